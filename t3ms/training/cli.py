"""The LightningCLI behind `t3ms-train`."""

import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

from jsonargparse import Namespace
from pytorch_lightning.cli import LightningArgumentParser, LightningCLI
from pytorch_lightning.plugins.io import TorchCheckpointIO
from pytorch_lightning.utilities.exceptions import SIGTERMException

from t3ms.errors import InputError
from t3ms.training.data import SongData
from t3ms.training.module import Training
from t3ms.training.overlays import with_bases

CONFIG_VERSION = 1


class TensorsOnlyIO(TorchCheckpointIO):
    """Reads checkpoints with torch's restricted loader, which runs no code from the file."""

    def load_checkpoint(
        self,
        path: str | Path,
        map_location: Callable[..., Any] | None = lambda storage, _: storage,
        weights_only: bool | None = None,
    ) -> dict[str, Any]:
        try:
            checkpoint = super().load_checkpoint(path, map_location, weights_only=True)
        except (UnpicklingError, RuntimeError, EOFError, LookupError, ValueError):
            checkpoint = {}
        if not isinstance(checkpoint, dict) or "state_dict" not in checkpoint:
            raise InputError(f"{path}: is not a checkpoint that t3ms-train wrote")
        return checkpoint


class TrainingCLI(LightningCLI):
    def add_arguments_to_parser(self, parser: LightningArgumentParser) -> None:
        parser.add_argument("--version", type=int, default=1, help="The config format's version.")

    def parse_arguments(self, parser: LightningArgumentParser, args: Any) -> None:
        super().parse_arguments(parser, with_bases(sys.argv[1:] if args is None else args))

    def _parse_ckpt_path(self) -> None:
        """Lightning would read settings from the checkpoint here, but ours hold none."""

    def before_instantiate_classes(self) -> None:
        version = self.config[self.subcommand].version
        if version > CONFIG_VERSION:
            raise InputError(f"the config has version {version}, which needs a newer t3ms")
        config = self.config[self.subcommand]
        _add_defaults(config.trainer)
        if config.trainer.num_sanity_val_steps is None:  # every song, for the figures "before"
            config.trainer.num_sanity_val_steps = -1 if config.model.weights else 0


def _add_defaults(trainer: Namespace) -> None:
    """CSV logs, a checkpoint to resume from, a bar and a summary, unless told otherwise."""
    folder = trainer.default_root_dir or "."
    if trainer.logger in (None, True):
        trainer.logger = _built("pytorch_lightning.loggers.CSVLogger", save_dir=folder, name="logs")
    callbacks = trainer.callbacks or []
    callbacks = callbacks if isinstance(callbacks, list) else [callbacks]
    resume = _built(
        "pytorch_lightning.callbacks.ModelCheckpoint",
        dirpath=folder,
        filename="resume",
        enable_version_counter=False,
        save_on_train_epoch_end=True,
    )
    # Lightning's other bar counts epochs, and shows "0/-2" in a run that is limited by steps.
    bar = _built("pytorch_lightning.callbacks.TQDMProgressBar")
    for kind, default, is_wanted in (
        ("ModelCheckpoint", resume, trainer.enable_checkpointing is not False),
        ("ProgressBar", bar, trainer.enable_progress_bar is not False),
        ("BeforeAndAfter", _built("t3ms.training.summary.BeforeAndAfter"), True),
    ):
        if is_wanted and not any(each.class_path.endswith(kind) for each in callbacks):
            callbacks = [*callbacks, default]
    trainer.callbacks = callbacks


def _built(class_path: str, **arguments: object) -> Namespace:
    return Namespace(class_path=class_path, init_args=Namespace(**arguments))


def run(arguments: list[str] | None = None) -> int:
    """Run one subcommand, and return the exit status."""
    warnings.filterwarnings("ignore", ".*does not have many workers")
    warnings.filterwarnings("ignore", ".*args parameter is intended")  # overlays go in that way
    try:
        cli = TrainingCLI(
            Training,
            SongData,
            args=arguments,
            auto_configure_optimizers=False,
            save_config_kwargs={"overwrite": True},
            trainer_defaults={
                "plugins": [{"class_path": "t3ms.training.cli.TensorsOnlyIO"}],
            },
        )
    except SIGTERMException:  # which exits with 0, as if the run were finished
        return 128 + signal.SIGTERM
    assert isinstance(cli.model, Training)
    return int(cli.model.failures > 0)
