"""How much talk before a take, or a strong echo, changes the notes of a lone voice."""

from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from benchmarks.common import argument_parser, load_transcriber, print_table
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.audio.recording import SAMPLE_RATE, Recording, Samples
from t3ms.datasets.generated.talking import read_by_espeak, read_by_piper
from t3ms.metrics.timed import note_metrics
from t3ms.music.notes import Note
from t3ms.music.score import performance_of

_SAID = (
    "Okay, so this is the idea that I had on the train this morning. It might be the chorus, I am"
    " not sure yet. Is it recording? Right, here we go, this is the second take."
)
_TALK_S = 6


def with_echo(voice: Samples, rng: Generator) -> Samples:
    """Each repeat comes 0.2 to 0.45 s later, and is 5 to 9 dB weaker."""
    delay, gain = int(rng.uniform(0.2, 0.45) * SAMPLE_RATE), 10 ** (rng.uniform(-9, -5) / 20)
    rows = np.pad(voice, (0, -len(voice) % delay)).reshape(-1, delay)
    return lfilter([1], [1, -gain], rows, axis=0).ravel().astype(np.float32)


def after_talk(voice: Samples, rng: Generator) -> Samples:
    read = read_by_espeak if rng.random() < 0.5 else read_by_piper
    talk = read(" ".join(_SAID.split()[rng.integers(10) :]), rng)
    talk = np.resize(talk, _TALK_S * SAMPLE_RATE)
    return np.concatenate([talk * (0.7 * voice.std() / talk.std()), voice])


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    transcriber = load_transcriber(args)

    def sung(samples: Samples, audio: Path, start_s: float = 0) -> list[Note]:
        score = transcriber.transcribe(Recording(samples), audio, ScoreOptions())
        notes = (note for note in performance_of(score).notes if not note.spoken)
        return [Note(n.onset - start_s, n.offset - start_s, n.pitch) for n in notes]

    rows = []
    for folder in ("pjs/valid", "singreal"):
        figures = []
        for seed, audio in enumerate(sorted((args.corpora / folder).glob("*.opus"))):
            voice, rng = load_audio(audio).samples, np.random.default_rng(seed)
            plain, echoed = sung(voice, audio), sung(with_echo(voice, rng), audio)
            announced = sung(after_talk(voice, rng), audio, _TALK_S)
            kept = [note for note in announced if note.onset >= 0]
            same = [note_metrics(plain, notes)["onset_pitch_f"] for notes in (kept, echoed)]
            figures.append([len(announced) - len(kept), *same])
        rows.append([f"{len(figures)} of `{folder}`", *np.mean(figures, axis=0).tolist()])
    print_table(["Clips", "Notes in the talk", "Same notes after talk", "With an echo"], rows)


if __name__ == "__main__":
    main()
