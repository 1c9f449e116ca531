"""A Gibbs step for the levels of the common factors' prices of risk.

They trade off against each other along a long ridge. It narrows towards its ends, where Hamiltonian paths get stuck.
Shifting a price equally in both countries and regimes moves only intercepts, so the three shifts are exactly normal.
"""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.linalg import cholesky, solve_lower, solve_upper
from estimation.models.cross_country.parameters import COMMON, Panel
from estimation.models.cross_country.posterior import Prior, log_posterior
from estimation.models.cross_country.priors import risk_coordinates
from estimation.models.cross_country.target import Target

_PROBE = 0.01
# Overrelaxation (Adler 1981): landing across the conditional mean carries a chain further along the ridge.
_REFLECTION = -0.7


@kernel
def _shift(
    prior: Prior, panel: Panel, regimes: np.ndarray, shifts: np.ndarray, noise: np.ndarray, point: np.ndarray
) -> None:
    """The slopes along the shifts, here and after each, give their precision and their mean."""
    count, size = shifts.shape
    slopes, probe, gradient = np.zeros((count + 1, count)), np.empty(size), np.empty(size)
    for row in range(count + 1):
        for index in range(size):
            probe[index] = point[index] + (shifts[row, index] if row < count else 0.0)
        log_posterior(prior, panel, regimes, probe, gradient)
        for column in range(count):
            for index in range(size):
                slopes[row, column] += gradient[index] * shifts[column, index]
    root, move = slopes[:count], slopes[count]
    for row in range(count):
        for column in range(count):
            root[row, column] = move[column] - root[row, column]
    if not cholesky(root):
        raise FloatingPointError("the precision of the prices of risk is not positive definite")
    solve_lower(root, move)
    for row in range(count):
        move[row] = (1.0 - _REFLECTION) * move[row] + np.sqrt(1.0 - _REFLECTION**2) * noise[row]
    solve_upper(root, move)
    for row in range(count):
        for index in range(size):
            point[index] += move[row] * shifts[row, index]


class RidgeStep:
    def __init__(self, target: Target) -> None:
        self._target, self._shifts = target, np.zeros((len(COMMON), len(target.prior.mean)))
        for shift, factor in zip(self._shifts, COMMON, strict=True):
            shift[risk_coordinates(target.prior.source, factor)] = _PROBE

    def move(self, rng: np.random.Generator, point: np.ndarray, regimes: np.ndarray) -> None:
        noise = rng.standard_normal(len(COMMON))
        _shift(self._target.prior, self._target.panel, regimes, self._shifts, noise, point)
