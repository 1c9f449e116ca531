"""A Gibbs step for the levels of the common factors' prices of risk.

They trade off against each other along a long ridge. It narrows towards its ends, where Hamiltonian paths get stuck.
Shifting a price equally in both countries and regimes moves only intercepts, so the three shifts are exactly normal.
"""

import numpy as np

from estimation.models.cross_country.parameters import COMMON
from estimation.models.cross_country.priors import risk_coordinates
from estimation.models.cross_country.target import Target

_PROBE = 0.01
# Overrelaxation (Adler 1981): landing across the conditional mean carries a chain further along the ridge.
_REFLECTION = -0.7


class RidgeStep:
    def __init__(self, target: Target) -> None:
        self._target, self._shifts = target, np.zeros((len(COMMON), len(target.prior.mean)))
        for shift, factor in zip(self._shifts, COMMON, strict=True):
            shift[risk_coordinates(target.prior.source, factor)] = _PROBE

    def move(self, rng: np.random.Generator, point: np.ndarray, regimes: np.ndarray) -> None:
        probes = (point, *(point + self._shifts))
        slopes = np.array([self._target.evaluate(each, regimes)[1] for each in probes]) @ self._shifts.T
        root = np.linalg.inv(np.linalg.cholesky(slopes[0] - slopes[1:]))
        noise = np.sqrt(1 - _REFLECTION**2) * rng.standard_normal(len(COMMON))
        point += ((1 - _REFLECTION) * root @ slopes[0] + noise) @ root @ self._shifts
