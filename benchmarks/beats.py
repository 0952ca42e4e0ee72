"""Beats and downbeats: against madmom on real songs, and against the truth on rendered ones."""

from statistics import mean

from benchmarks.common import argument_parser, print_table
from t3ms.datasets.sources import Source
from t3ms.metrics.timed import beat_f
from t3ms.transcription import track_band


def main() -> None:
    args = argument_parser(__doc__).parse_args()
    rows = []
    for name, truth in (("st500/valid", "madmom"), ("rwc_pop/valid", "the MIDI's own")):
        songs = Source(args.prepared / name).songs()
        pairs = [(song.labels, track_band(song.audio)) for song in songs]
        beats = mean(beat_f(ref.beats, own.beats, octaves=True) for ref, own in pairs)
        downbeats = mean(beat_f(ref.downbeats, own.downbeats, octaves=True) for ref, own in pairs)
        strict = mean(beat_f(ref.beats, own.beats, octaves=False) for ref, own in pairs)
        rows.append([name, len(songs), truth, beats, downbeats, strict])
    print_table(["set", "songs", "reference", "beat F", "downbeat F", "beat F, same tempo"], rows)


if __name__ == "__main__":
    main()
