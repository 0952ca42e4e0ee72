"""`python -m t3ms.training.recipe`: make the shipped weights, from the top of a checkout.

Run it again after an interruption: finished steps are skipped, and a training run resumes.
"""

import argparse
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.guard import guarded
from t3ms.training.recipe_steps import FIT, STEPS

START_COMMIT = "5697973"
_START_FILES = {
    f"{name}.safetensors": f"t3ms/inference/shipped/{name}.safetensors"
    for name in ("compact", "large", "beats", "chords")
} | {"words.txt": "docs/method.md"}  # any English will do, for synthetic talk
_RUNS = Path("runs")
_BF16 = ("--trainer.precision", "bf16-mixed", "--model.optimizer.bf16", "true")


def fetch_start() -> None:
    """Take the starting weights out of git's history."""
    for name, stored in _START_FILES.items():
        if not (_RUNS / "start" / name).exists():
            shown = subprocess.run(["git", "show", f"{START_COMMIT}:{stored}"], capture_output=True)
            if shown.returncode:
                raise InputError(f"{Path.cwd()}: is not a clone of t3ms with its whole history")
            write_atomically(_RUNS / "start" / name, shown.stdout)


def run_steps(steps: Mapping[str, str], training_flags: Sequence[str] = ()) -> int:
    """Each in its own process. A step is finished once its command stands in `runs/done`."""
    for name, command in steps.items():
        done, checkpoint = _RUNS / "done" / name, _RUNS / name / "resume.ckpt"
        if done.exists() and done.read_text() == command:
            continue
        flags = [*training_flags] if command.startswith(FIT) else []
        flags += ["--ckpt_path", str(checkpoint)] if checkpoint.exists() else []
        print(f"{name}: python -m {command}", *flags, flush=True)
        if status := subprocess.run([sys.executable, "-m", *command.split(), *flags]).returncode:
            return status
        write_atomically(done, command)
    return 0


def _run(names: list[str], bf16: bool) -> int:
    if unknown := [name for name in names if name not in STEPS]:
        raise InputError(f"{unknown[0]}: is not one of the steps {', '.join(STEPS)}")
    fetch_start()
    return run_steps({name: STEPS[name] for name in names or STEPS}, _BF16 if bf16 else ())


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m t3ms.training.recipe", description=__doc__)
    parser.add_argument("steps", nargs="*", help=f"only these, of: {', '.join(STEPS)}")
    parser.add_argument("--bf16", action="store_true", help="faster with avx512_bf16 or AMX")
    args = parser.parse_args(arguments)
    return guarded(lambda: _run(args.steps, args.bf16))


if __name__ == "__main__":
    sys.exit(main())
