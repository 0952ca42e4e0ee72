"""Both searches against brute force."""

from itertools import product

import numpy as np
import pytest

from t3ms.music.viterbi import viterbi, viterbi_switching


def brute_force(emissions, transitions):
    def total(path):
        moves = (transitions[at][path[at - 1], path[at]] for at in range(1, len(path)))
        return emissions[range(len(path)), path].sum() + sum(moves)

    best = max(product(range(emissions.shape[1]), repeat=len(emissions)), key=total)
    return total(best), list(best)


@pytest.mark.parametrize("steps", [1, 2, 5, 6])
def test_the_best_path_is_found(steps):
    rng = np.random.default_rng(steps)
    emissions, transitions = rng.normal(size=(steps, 3)), rng.normal(size=(steps, 3, 3))
    transitions[:, 0, 1] = -np.inf
    score, path = viterbi(emissions, transitions.__getitem__)
    best, states = brute_force(emissions, transitions)
    assert (score, path.tolist()) == (pytest.approx(best), states)
    costs = rng.random(steps)
    switches = -costs[:, None, None] * (1 - np.eye(3))
    assert viterbi_switching(emissions, costs).tolist() == brute_force(emissions, switches)[1]
