"""Exporting weights that `t3ms transcribe --model` loads."""

from pathlib import Path

from pytorch_lightning import Callback, LightningModule, Trainer

from t3ms.listening.weights import StoredGraph
from t3ms.models.architectures import save_network
from t3ms.models.network import Network
from t3ms.models.onnx_export import trace_graphs

_BEST_WHEN_LOWEST = ("loss", "/ner", "/per", "/ver")


class ExportWeights(Callback):
    """Keep `last.safetensors` and `best.safetensors` in the run's folder.

    Args:
        monitor: The logged metric that decides which is best. Losses and error rates are best
            when lowest.
    """

    def __init__(self, monitor: str = "val/note_f") -> None:
        self.monitor = monitor
        self.best: float | None = None
        self._graphs: dict[str, StoredGraph] | None = None

    def state_dict(self) -> dict[str, float | None]:
        return {"best": self.best}

    def load_state_dict(self, state_dict: dict[str, float | None]) -> None:
        self.best = state_dict["best"]

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.state.fn != "fit" or trainer.sanity_checking:
            return
        if self.monitor in trainer.callback_metrics:
            sign = -1 if self.monitor.endswith(_BEST_WHEN_LOWEST) else 1
            merit = sign * float(trainer.callback_metrics[self.monitor])
            if self.best is None or merit > self.best:
                self.best = merit
                self._export(trainer, pl_module, "best")

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._export(trainer, pl_module, "last")

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._export(trainer, pl_module, "last")

    def _export(self, trainer: Trainer, module: LightningModule, name: str) -> None:
        assert isinstance(module.network, Network)
        if trainer.is_global_zero:
            if self._graphs is None:  # they hold no weights, so one trace serves the whole run
                self._graphs = trace_graphs(module.network)
            path = Path(trainer.default_root_dir, f"{name}.safetensors")
            save_network(module.network, path, self._graphs)
