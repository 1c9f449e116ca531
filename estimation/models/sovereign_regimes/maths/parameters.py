"""The parameters by name, as views of one vector. Regime 0 is calm, regime 1 crisis; the common factor comes last."""

from typing import NamedTuple

import numpy as np


class RegimeParameters(NamedTuple):
    """The paper's μ, α, β, σ², π, δᵃ, δᵇ and p, in percent."""

    intercept: np.ndarray  # (regime, series)
    own_loading: np.ndarray  # (regime, series)
    common_loading: np.ndarray  # (regime, series)
    noise_variance: np.ndarray  # (series,)
    ar: np.ndarray  # (factor,)
    arch: np.ndarray  # (factor,)
    garch: np.ndarray  # (factor,)
    stay: np.ndarray  # (regime,)

    def vector(self) -> np.ndarray:
        return np.concatenate([np.ravel(part) for part in self])

    def of_series(self, order: np.ndarray) -> "RegimeParameters":
        factors = np.append(order, -1)
        return RegimeParameters._make(
            [*(part[..., order] for part in self[:4]), *(part[factors] for part in self[4:7]), self.stay]
        )

    def relabelled(self) -> "RegimeParameters":
        """With the regime of larger loadings as the crisis. Intercepts are too weakly identified to label by."""
        calm, crisis = np.log(self.shock_size()).sum(axis=1)
        if crisis >= calm:
            return self
        return RegimeParameters._make([*(part[::-1] for part in self[:3]), *self[3:7], self.stay[::-1]])

    def shock_size(self) -> np.ndarray:
        """(regime, series): the unconditional standard deviation of the factors' shocks to a spread."""
        return np.hypot(self.own_loading, self.common_loading)


def parameter_count(series: int) -> int:
    return 10 * series + 5


def named(vector: np.ndarray) -> RegimeParameters:
    series = len(vector) // 10
    return RegimeParameters._make(
        [
            *vector[: 6 * series].reshape(3, 2, series),
            vector[6 * series : 7 * series],
            *vector[7 * series : -2].reshape(3, series + 1),
            vector[-2:],
        ]
    )


def positions(series: int) -> RegimeParameters:
    """Where each parameter stands in the vector."""
    return named(np.arange(parameter_count(series)))
