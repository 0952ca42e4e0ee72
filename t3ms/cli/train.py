"""`t3ms-train`."""

import sys
from collections.abc import Sequence

from t3ms.errors import require_extra
from t3ms.guard import guarded


def main(arguments: Sequence[str] | None = None) -> int:
    def train() -> int:
        require_extra("train", "torch", "pytorch_lightning", "jsonargparse", "onnx")
        from t3ms.training.cli import run

        return run(None if arguments is None else list(arguments))

    return guarded(train)


if __name__ == "__main__":
    sys.exit(main())
