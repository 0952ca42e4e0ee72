"""The Lightning module, which trains any of the networks."""

import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import torch
from pytorch_lightning import LightningModule
from pytorch_lightning.cli import LRSchedulerCallable, OptimizerCallable
from pytorch_lightning.utilities.types import OptimizerLRScheduler
from torch import Tensor

from t3ms.datasets.sources import LabelledSong
from t3ms.errors import InputError
from t3ms.files.jobs import Job
from t3ms.listening.interface import Decoding
from t3ms.listening.weights import load_weights
from t3ms.models.architectures import start_from
from t3ms.models.compact import CompactModel
from t3ms.models.network import Batch, Network
from t3ms.training.validation import song_loss, song_metrics

SongResult = tuple[int, str, dict[str, float]]  # source, audio path, metrics


class Training(LightningModule):
    """Trains a network, and scores it on whole songs.

    Args:
        network: The model.
        optimizer: Builds the optimiser.
        scheduler: Builds the learning-rate schedule, which moves on every step.
        weights: A weight file, or the name of a shipped model, to start from. Of several, each
            replaces what it holds of those before it.
        decoding: How whole songs are decoded.
        grid_values: Validate and test with values read off the labels' beats, not the predicted.
        compile: Compile the compact model's front end, which needs a C++ compiler.
        fixed_norms: Keep the statistics of batch normalisation as the starting weights have them.
            Small batches then add no noise, and the compact model trains in two thirds of the time.
        output: The folder into which `predict` writes score JSON.
    """

    def __init__(
        self,
        network: Network,
        optimizer: OptimizerCallable = torch.optim.Adam,
        scheduler: LRSchedulerCallable | None = None,
        weights: str | list[str] | None = None,
        decoding: Decoding = "overlap",
        grid_values: bool = False,
        compile: bool = False,
        output: Path = Path("out"),
        fixed_norms: bool = False,
    ) -> None:
        super().__init__()
        self.network, self.optimizer, self.scheduler = network, optimizer, scheduler
        self.decoding: Decoding = decoding
        self.grid_values, self.output, self.fixed_norms = grid_values, output, fixed_norms
        self.failures = 0
        self._results: list[SongResult] = []
        for name in [weights] if isinstance(weights, str) else weights or []:
            start_from(network, load_weights(name))
        if compile:
            network.compile_for_training()

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        settings = self.network.settings
        checkpoint["spectra"] = {name: settings[name] for name in self.network.first_spectra}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A run goes on with its own spectra and design, though its config may name neither."""
        self.network.keep_spectra(checkpoint.get("spectra", {}))
        has_syllables = any(
            key.startswith("network.syllables.") for key in checkpoint["state_dict"]
        )
        if type(self.network) is CompactModel and not has_syllables:
            self.network = CompactModel(**self.network.settings | {"design": 1})  # type: ignore[arg-type]

    def configure_optimizers(self) -> OptimizerLRScheduler:
        optimizer = self.optimizer(self.parameters())
        if self.scheduler is None:
            return optimizer
        scheduler = self.scheduler(optimizer)
        return {
            "optimizer": optimizer,
            "lr_scheduler": {"scheduler": scheduler, "interval": "step"},
        }

    def on_train_batch_start(self, batch: Batch, batch_idx: int) -> None:
        # A trained model's gradients are full of denormal floats, which slow a CPU by a fifth.
        torch.set_flush_denormal(True)
        if self.fixed_norms:  # here, since Lightning sets the mode of every layer after validating
            for layer in self.network.modules():
                if isinstance(layer, torch.nn.BatchNorm1d | torch.nn.BatchNorm2d):
                    layer.eval()

    def on_train_batch_end(self, outputs: object, batch: Batch, batch_idx: int) -> None:
        torch.set_flush_denormal(False)

    def training_step(self, batch: Batch) -> Tensor:
        self.network.steps_done = self.global_step
        losses = self.network.losses(batch)
        total = torch.stack(list(losses.values())).sum()
        terms = {f"train/{name}": loss for name, loss in (losses | {"loss": total}).items()}
        self.log_dict(terms, on_step=False, on_epoch=True, batch_size=1, sync_dist=True)
        return total

    def validation_step(self, song: LabelledSong, batch_idx: int, dataloader_idx: int = 0) -> None:
        cache = self.trainer.datamodule.cache  # type: ignore[attr-defined]
        with torch.autocast(self.device.type, enabled=False):  # as it will run for users
            metrics = song_metrics(self.network, song, cache, self.decoding, self.grid_values)
            metrics["loss"] = song_loss(self.network, song, cache)
        self._results.append((dataloader_idx, str(song.audio), metrics))

    def test_step(self, song: LabelledSong, batch_idx: int, dataloader_idx: int = 0) -> None:
        self.validation_step(song, batch_idx, dataloader_idx)

    def on_validation_epoch_end(self) -> None:
        self._log_means("val")

    def on_test_epoch_end(self) -> None:
        self._log_means("test")

    def predict_step(self, job: Job) -> None:
        from t3ms.training.prediction import predict_song  # the only stage that builds scores

        try:
            with torch.autocast(self.device.type, enabled=False):
                predict_song(self.network, job, self.output, self.decoding)
        except InputError as error:
            self.failures += 1
            print(error, file=sys.stderr)

    def _log_means(self, stage: str) -> None:
        """Log each source's mean over songs as `val/0/...`, and the mean of those as `val/...`."""
        gathered: list[Any] = [self._results]
        if self.trainer.world_size > 1:
            gathered = [None] * self.trainer.world_size
            torch.distributed.all_gather_object(gathered, self._results)
        self._results = []
        values: dict[str, dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for source, audio, metrics in (result for results in gathered for result in results):
            for name, value in metrics.items():
                if not np.isnan(value):
                    values[name][source][audio] = value  # DDP repeats songs to even the load
        for name, sources in values.items():
            means = {source: np.mean(list(songs.values())) for source, songs in sources.items()}
            logged = {f"{stage}/{source}/{name}": float(mean) for source, mean in means.items()}
            logged[f"{stage}/{name}"] = float(np.mean(list(means.values())))
            self.log_dict(logged, sync_dist=True)
