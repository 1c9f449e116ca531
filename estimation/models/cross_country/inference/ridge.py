"""A Gibbs step for the levels of the common factors' prices of risk.

They trade off against each other along a long ridge. It narrows towards its ends, where Hamiltonian paths get stuck.
Shifting a price equally in both countries and regimes moves only intercepts, so the three shifts are exactly normal.
"""

import numpy as np

from estimation.models.cross_country.inference.priors import risk_coordinates
from estimation.models.cross_country.inference.target import Target
from estimation.models.cross_country.maths.parameters import COMMON

_PROBE = 0.01
# Overrelaxation (Adler 1981): landing across the conditional mean carries a chain further along the ridge.
_REFLECTION = -0.7


class RidgeStep:
    def __init__(self, target: Target) -> None:
        self._target, self._shifts = target, np.zeros((len(COMMON) + 1, len(target.prior.mean)))
        for shift, factor in zip(self._shifts, COMMON, strict=False):
            shift[risk_coordinates(target.prior.source, factor)] = _PROBE

    def move(self, rng: np.random.Generator, points: np.ndarray, regimes: np.ndarray) -> None:
        """The slopes g along the shifts, here and after each, give their precision P and their mean P^-1 g.

        With reflection a, the move is (1 - a) P^-1 g + sqrt(1 - a^2) P^-1/2 noise. `points` is (chain, coordinate).
        """
        probes, shifts = (points[:, None] + self._shifts).reshape(-1, points.shape[1]), self._shifts[:-1]
        gradients = self._target.evaluate_all(probes, np.repeat(regimes, len(self._shifts), axis=0))[1]
        slopes = (gradients @ shifts.T).reshape(len(points), -1, len(shifts))
        precision = slopes[:, -1:] - slopes[:, :-1]
        noise = np.matvec(np.linalg.cholesky(precision), rng.standard_normal((len(points), len(shifts))))
        pull = (1 - _REFLECTION) * slopes[:, -1] + np.sqrt(1 - _REFLECTION**2) * noise
        points += np.linalg.solve(precision, pull[..., None])[..., 0] @ shifts
