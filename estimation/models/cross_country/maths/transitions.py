"""The joint law of the two countries' regimes."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.maths.parameters import STAY


@kernel
def _fill_transitions(stays: np.ndarray, joint: np.ndarray) -> None:
    for draw in range(len(stays)):
        for country in range(2):
            first, second = stays[draw, 2 * country], stays[draw, 2 * country + 1]
            for before in range(5):
                to_second = second if before >> country & 1 else 1.0 - first
                if before == 4:
                    to_second /= 2.0 - first - second
                for now in range(4):
                    joint[draw, before, now] *= to_second if now >> country & 1 else 1.0 - to_second


def transition_matrix(values: np.ndarray) -> np.ndarray:
    """From each joint regime to the next and, in the last row, the stationary distribution: (..., 5, 4).

    The countries switch independently, so an entry is the product of theirs. With probabilities of staying p (low) and
    q (high), a country is in its high regime a share (1 - p) / (2 - p - q) of the time.
    """
    joint = np.ones((*values.shape[:-1], 5, 4))
    _fill_transitions(values[..., STAY : STAY + 4].reshape(-1, 4).copy(), joint.reshape(-1, 5, 4))
    return joint
