"""Our changes to the pretrained speech encoder, small enough to ship.

Each of its matrices and kernels gains a product of two thin ones (LoRA, Hu et al. 2021).
Loading adds them to the pretrained weights (`tuning_change`), so they cost users no time.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from torch import Tensor, nn

from t3ms.listening.speech.encoder import MEL_BANDS


class LowRank(nn.Module):
    """Its output is added to a pretrained layer's, and is zero at first."""

    def __init__(self, down: nn.Linear | nn.Conv1d, up: nn.Linear | nn.Conv1d) -> None:
        super().__init__()
        self.down, self.up = down, up
        nn.init.zeros_(up.weight)

    def forward(self, states: Tensor) -> Tensor:
        added: Tensor = self.up(self.down(states))
        return added

    def add_to_output(self, layer: nn.Module, inputs: tuple[Tensor], output: Tensor) -> Tensor:
        return output + self.forward(*inputs)


def speech_tuning(width: int, layers: int, rank: int) -> nn.ModuleDict:
    """A `LowRank` under the name of each of `SpeechEncoder`'s layers; none if `rank` is 0."""

    def linear(inputs: int, outputs: int) -> LowRank:
        return LowRank(nn.Linear(inputs, rank, bias=False), nn.Linear(rank, outputs, bias=False))

    def convolution(inputs: int, stride: int) -> LowRank:
        down = nn.Conv1d(inputs, rank, 3, stride, padding=1, bias=False)
        return LowRank(down, nn.Conv1d(rank, width, 1, bias=False))

    def layer() -> nn.ModuleDict:
        attention = {f"{part}_proj": linear(width, width) for part in ("q", "k", "v", "out")}
        fed = {"fc1": linear(width, 4 * width), "fc2": linear(4 * width, width)}
        return nn.ModuleDict({"self_attn": nn.ModuleDict(attention), **fed})

    if not rank:
        return nn.ModuleDict()
    return nn.ModuleDict(
        {
            "conv1": convolution(MEL_BANDS, 1),
            "conv2": convolution(width, 2),
            "layers": nn.ModuleList(layer() for _ in range(layers)),
        }
    )


@contextmanager
def tuned(encoder: nn.Module, tuning: nn.Module) -> Iterator[None]:
    """Meanwhile, the encoder's layers have the changes. Its own weights are shared, and stay."""
    with ExitStack() as hooks:
        for name, change in tuning.named_modules():
            if isinstance(change, LowRank):
                layer = encoder.get_submodule(name)
                hooks.enter_context(layer.register_forward_hook(change.add_to_output))
        yield
