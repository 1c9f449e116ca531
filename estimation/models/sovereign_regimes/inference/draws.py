"""Draws of the parameters about the estimate, for bands that allow for not knowing them.

A normal approximation is too narrow here: the intercepts grow far less certain as a factor nears a random walk. So a
short Hamiltonian chain, shaped by that approximation, explores the surface itself.
"""

from collections.abc import Callable

import numpy as np

from estimation.inference.hamiltonian import hamiltonian_draws
from estimation.models.sovereign_regimes.inference.coordinates import to_parameters
from estimation.models.sovereign_regimes.maths.likelihood import Objective, evaluate, new_workspace

DRAWS = 32
# The standard deviation of a normal prior about the estimate, in the coordinates, which keeps flat directions proper.
WIDEST = 2.0


def parameter_draws(
    objective: Objective,
    estimate: np.ndarray,
    root: np.ndarray,
    rng: np.random.Generator,
    report: Callable[[float], None],
) -> np.ndarray:
    """Draws (draw, parameter) from the objective, times a normal prior of width `WIDEST` about the estimate.

    The chain moves in z, where the coordinates are `estimate` + `root` z, and `root` is (coordinate, free coordinate).
    """
    work, slope = new_workspace(objective), np.empty(len(estimate))

    def log_density(place: np.ndarray) -> tuple[float, np.ndarray]:
        away = root @ place
        value = evaluate(objective, estimate + away, work, slope) - away @ away / (2 * WIDEST**2)
        return value, (slope - away / WIDEST**2) @ root

    places = hamiltonian_draws(log_density, root.shape[1], DRAWS, rng, report)
    return np.array([to_parameters(objective, estimate + root @ place).vector() for place in places])
