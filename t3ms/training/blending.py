"""`python -m t3ms.training.blending FIRST SECOND -o FILE`: a weighted mean of two weight files.

Where the second run started from the first, a point between them often beats both.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from t3ms.errors import InputError
from t3ms.guard import guarded
from t3ms.listening.speech.encoder import is_tuning_gain
from t3ms.listening.weights import Weights, halved, load_weights, save_weights


def blend(first: Weights, second: Weights, share: float, path: Path) -> Weights:
    """`first`, moved by `share` toward `second`, which may hold only some of its tensors.

    So a share of 1 puts a compact model into a large one. If `second` is a large model whose
    speech encoder is not tuned, the changes that `first` makes to it shrink.
    """
    tensors, goals = dict(first.tensors), dict(second.tensors)
    if second.architecture == "large":
        goals = {k: np.zeros_like(a) for k, a in tensors.items() if is_tuning_gain(k)} | goals
    for name, theirs in goals.items():
        if name not in tensors or tensors[name].shape != theirs.shape:
            raise InputError(f"{second.path}: does not fit {first.path}, at {name}")
        tensors[name] = np.array((1 - share) * tensors[name] + share * theirs, theirs.dtype)
    return replace(first, path=path, tensors=halved(tensors))


def _run(args: argparse.Namespace) -> int:
    if not 0 <= args.share <= 1:
        raise InputError(f"--share {args.share:g}: should be from 0 to 1")
    first, second = load_weights(args.first), load_weights(args.second)
    save_weights(blend(first, second, args.share, args.output))
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m t3ms.training.blending", description=__doc__)
    parser.add_argument("first")
    parser.add_argument("second")
    parser.add_argument("--share", type=float, default=0.5, help="of the second")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    args = parser.parse_args(arguments)
    return guarded(lambda: _run(args))


if __name__ == "__main__":
    sys.exit(main())
