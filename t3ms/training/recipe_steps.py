"""The steps that make the shipped weights, in order. Each is a module and its arguments."""

_C, _P = "data/corpora", "data/prepared"
_PREPARE, _GENERATE = "t3ms.datasets.prepare", "t3ms.datasets.generate"
_BLEND, FIT = "t3ms.training.blending", "t3ms.cli.train fit --config"
_VOICES = f"--voices {_P}/pjs {_P}/ssvd/train {_P}/mir1k"
_WORDS = "--text runs/start/words.txt"
_TEACHER = "--model runs/large/last.safetensors"
SHIPPED = "t3ms/listening/shipped"


def _start(name: str) -> str:
    return f"runs/start/{name}.safetensors"


def _blend(name: str, share: float, output: str) -> str:
    """A point between the starting weights and the run's end forgets less than that end."""
    return f"{_BLEND} {_start(name)} runs/{name}/last.safetensors --share {share} -o {output}"


STEPS = {
    # People's labels, put into shape with the help of the starting weights
    "align": f"{_PREPARE} hooktheory {_C}/hooktheory/train {_P}/hooktheory"
    f" --model {_start('large')}",
    "st500": f"{_PREPARE} st500 {_C}/st500/train {_P}/st500/train --model {_start('beats')}",
    "ssvd": f"{_PREPARE} ssvd {_C}/ssvd/train {_P}/ssvd/train",
    "pjs": f"{_PREPARE} pjs {_C}/pjs/train {_P}/pjs --model {_start('compact')}",
    "mir1k": f"{_PREPARE} mir1k {_C}/mir1k/voice {_P}/mir1k --every 2 --model {_start('compact')}",
    # The large model learns first. It then aligns the lead sheets again, and labels other records
    "large": f"{FIT} large",
    "align-again": f"{_PREPARE} hooktheory {_C}/hooktheory/train {_P}/hooktheory {_TEACHER}",
    "unlabelled": f"{_PREPARE} unlabelled {_C}/unlabelled {_P}/unlabelled {_TEACHER}",
    "gtzan": f"{_PREPARE} gtzan {_C}/gtzan/train {_P}/gtzan {_TEACHER}",
    "ultrastar": f"{_PREPARE} ultrastar {_C}/ultrastar {_P}/ultrastar {_TEACHER}",
    # Voices that the real sets lack
    "resung": f"{_GENERATE} resung {_P}/resung --clips 30 {_VOICES}",
    "tones": f"{_GENERATE} tones {_P}/tones --clips 50",
    "vowels": f"{_GENERATE} vowels {_P}/vowels --clips 160 --seed 1",
    "church": f"{_GENERATE} church {_P}/church --clips 100 --wettest 10 {_VOICES}",
    "talk": f"{_GENERATE} talk {_P}/talk --clips 24 {_VOICES} {_WORDS}",
    "announced": f"{_GENERATE} announced {_P}/announced --clips 48 --seed 1 {_VOICES} {_WORDS}",
    "compact": f"{FIT} compact",
    "ship-compact": _blend("compact", 0.85, f"{SHIPPED}/compact.safetensors"),
    "blend-large": _blend("large", 0.7, "runs/large/blend.safetensors"),
    "ship-large": f"{_BLEND} runs/large/blend.safetensors {SHIPPED}/compact.safetensors --share 1"
    f" -o {SHIPPED}/large.safetensors",
    # Beats and chords
    "gtzan-beats": f"{_PREPARE} beat_files {_C}/gtzan {_P}/gtzan-beats",
    "ultrastar-beats": f"{_PREPARE} beats {_C}/ultrastar {_P}/ultrastar-beats"
    f" --model {_start('beats')}",
    "bands": f"t3ms.datasets.bands -o {_P}/bands --train 100 --valid 0",
    "rwc-pop": f"{_PREPARE} render {_C}/rwc_pop {_P}/rwc_pop --chords {_C}/rwc_pop_chords"
    " --songs 40",
    "plain-chords": f"{_GENERATE} chords {_P}/plain-chords --clips 40",
    "beats": f"{FIT} beats",
    "ship-beats": _blend("beats", 1, f"{SHIPPED}/beats.safetensors"),
    "chords": f"{FIT} chords",
    "ship-chords": _blend("chords", 0.7, f"{SHIPPED}/chords.safetensors"),
}
