"""CTC over symbols that are several labels at once (Deng et al., equations 6 and 7)."""

import torch
from torch import Tensor
from torch.nn.functional import ctc_loss, logsigmoid


def multilabel_ctc(blank_logits: Tensor, labels: list[Tensor], targets: Tensor) -> Tensor:
    """-log p(targets) for one excerpt; 0 if it has too few frames for them.

    Args:
        blank_logits: (frames,).
        labels: For each label, its log-probabilities (frames, classes) where a frame is not blank.
        targets: (symbols, labels), the class of each.
    """
    frames = len(blank_logits)
    symbols, order = targets.unique(dim=0, return_inverse=True)
    if len(order) + int((order[1:] == order[:-1]).sum()) > frames:
        return blank_logits.sum() * 0
    joint = sum(each[:, symbols[:, index]] for index, each in enumerate(labels))
    scores = torch.cat(
        [logsigmoid(blank_logits)[:, None], logsigmoid(-blank_logits)[:, None] + joint], 1
    )
    # Only the symbols that occur are scored. torch's gradient is right only for a whole
    # distribution, so normalise them, and give back what that took.
    totals = scores.logsumexp(-1, keepdim=True)
    lengths = torch.tensor(frames), torch.tensor(len(order))
    return ctc_loss(scores - totals, order + 1, *lengths, reduction="sum") - totals.sum()
