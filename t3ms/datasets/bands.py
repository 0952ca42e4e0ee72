"""`python -m t3ms.datasets.bands`: render generated bands, for the beat and chord networks."""

import argparse
import sys
from functools import partial
from pathlib import Path

from t3ms.datasets.generated.bands.songs import render_song
from t3ms.datasets.generated.rendering import DEFAULT_SOUNDFONT, side_by_side
from t3ms.guard import guarded


def _run(args: argparse.Namespace) -> int:
    songs = [(split, n) for split in ("valid", "train") for n in range(getattr(args, split))]
    side_by_side(
        [
            partial(render_song, split, number, args.output, args.soundfont)
            for split, number in songs
            if not (args.output / split / f"{number:03}.json").exists()
        ]
    )
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m t3ms.datasets.bands", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--train", type=int, default=160, help="songs of about 30 s")
    parser.add_argument("--valid", type=int, default=240, help="songs of about 55 s")
    parser.add_argument("--soundfont", type=Path, default=DEFAULT_SOUNDFONT)
    args = parser.parse_args(arguments)
    return guarded(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
