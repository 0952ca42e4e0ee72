"""How near the pitch curve is to Praat's for solo singers, and to MIR-1K's labels in mixes."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import argument_parser, print_table
from t3ms.arranging.building import build_score
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.reading import load_audio
from t3ms.audio.recording import Recording
from t3ms.audio.voice_curve import voice_curve
from t3ms.datasets.remeasuring import pitch_curve as praat_curve
from t3ms.music.score import performance_of
from t3ms.training.evidence_cache import EvidenceCache

_SECONDS = 30
_SONGS = slice(7, None, 14)  # the options were chosen on songs 0, 14, 28 and so on

Curves = Iterator[tuple[np.ndarray, np.ndarray]]  # the truth, with 0 where unvoiced, and ours


def solo_curves(folder: Path, cache: EvidenceCache) -> Curves:
    for audio in sorted(folder.glob("*.opus")):
        samples = load_audio(audio).samples
        notes = performance_of(build_score(cache.heard(audio), ScoreOptions())).notes
        yield praat_curve(samples), voice_curve(samples, notes).pitches


def mixed_curves(corpus: Path, cache: EvidenceCache, band_db: float) -> Curves:
    for path in sorted((corpus / "pitch").iterdir())[_SONGS]:
        voice, band = (
            load_audio(corpus / part / f"{path.stem}.opus", end_s=_SECONDS).samples
            for part in ("voice", "backing")
        )
        count, gain = min(len(voice), len(band)), 10 ** (band_db / 20) * voice.std() / band.std()
        mix = voice[:count] + band[:count] * np.float32(gain)
        heard = cache.pipeline.decode(cache.pipeline.listen(Recording(mix)))
        ours = voice_curve(mix, heard.notes).pitches[::2]  # the labels are 20 ms apart
        labels = np.loadtxt(path)[: len(ours)]
        yield labels, ours[: len(labels)]


def row(name: str, curves: Iterable[tuple[np.ndarray, np.ndarray]]) -> list[object]:
    true, ours = map(np.concatenate, zip(*curves, strict=True))
    errors, is_voiced = 100 * np.abs(ours - true), true > 0
    shares = errors[is_voiced] <= 50, ours[is_voiced] > 0, ours[~is_voiced] > 0
    return [name, *(float(each.mean()) for each in shares), np.nanmedian(errors[is_voiced])]


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    cache = EvidenceCache(args.model, folder=args.prepared / "evidence")
    sets = {"ssvd/valid": solo_curves(args.corpora / "ssvd/valid", cache)}
    for band_db in (-5, 0, 5):
        sets[f"MIR-1K, band at {band_db:+} dB"] = mixed_curves(
            args.corpora / "mir1k", cache, band_db
        )
    header = ["set", "within 50 cents", "voicing recall", "false alarms", "median error, cents"]
    print_table(header, (row(name, curves) for name, curves in sets.items()))


if __name__ == "__main__":
    main()
