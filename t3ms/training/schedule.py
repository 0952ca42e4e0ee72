"""The learning-rate schedule of the runs that are made on a CPU."""

from torch.optim import Optimizer
from torch.optim.lr_scheduler import LambdaLR

_WARM_SHARE = 0.04
_FLOOR = 0.01


class WarmDecay(LambdaLR):
    """A short rise and a straight fall over `steps`. A longer run goes on at a low rate."""

    def __init__(self, optimizer: Optimizer, steps: int) -> None:
        def factor(step: int) -> float:
            return max(min((step + 1) / (_WARM_SHARE * steps), 1 - step / steps), _FLOOR)

        super().__init__(optimizer, factor)
