import torch

from t3ms.training.data import collate


def memorise(network, recordings, labels, steps, rate=0.01):
    """Train on these few examples alone."""
    pairs = zip(recordings, labels, strict=True)
    batch = collate([network.example(network.features(samples), each) for samples, each in pairs])
    optimizer = torch.optim.Adam(network.parameters(), rate)
    for step in range(steps):
        optimizer.param_groups[0]["lr"] = rate * min(1, 3 * (1 - step / steps))
        optimizer.zero_grad()
        sum(network.losses(batch).values()).backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimizer.step()
    network.eval()
