"""Telling the user what a run gained."""

from typing import Any

from pytorch_lightning import Callback, LightningModule, Trainer

Figures = dict[str, float]


class BeforeAndAfter(Callback):
    """Validate the last step, and print those figures beside the starting weights' own."""

    def __init__(self) -> None:
        self.before: Figures = {}
        self.after: Figures = {}

    def state_dict(self) -> dict[str, Figures]:
        return {"before": self.before, "after": self.after}

    def load_state_dict(self, state_dict: dict[str, Figures]) -> None:
        self.before, self.after = state_dict["before"], state_dict["after"]

    def on_train_batch_end(self, trainer: Trainer, *arguments: Any, **keywords: Any) -> None:
        if 0 < trainer.max_steps <= trainer.global_step:
            # Lightning validates in the middle of an epoch only when it is asked to stop.
            trainer.should_stop, trainer.check_val_every_n_epoch = True, 1

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        means = {
            name.removeprefix("val/"): float(figure)
            for name, figure in trainer.callback_metrics.items()
            if name.startswith("val/") and name.count("/") == 1
        }
        if trainer.sanity_checking:
            self.before = means
        else:
            self.after = means

    def on_fit_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if trainer.is_global_zero and self.after:
            print(f"\n{'Validation':<16}{'before':>8}{'after':>8}")
            for name, figure in self.after.items():
                before = f"{self.before[name]:.3f}" if name in self.before else "-"
                print(f"{name:<16}{before:>8}{figure:>8.3f}")
            print(f"The weights are in {trainer.default_root_dir}.")
