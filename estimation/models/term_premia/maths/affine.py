"""Yields, premia and prices of risk as linear functions of the state (1, factors, macro), draw by draw.

The factors P are three principal components of the yields, and Z holds them and the macro series. Following Joslin,
Priebsch and Singleton (2014), macro series move expectations but not prices:

    real world: Z[t] = K0 + K1 Z[t-1] + Sigma e[t]
    risk-neutral: P[t] = Q0 + Q1 P[t-1] + Sigma[:3, :3] e[t], and the short rate is r[t] = rho0 + rho1 . P[t]
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimation.models.term_premia.maths.pricing import FACTORS


class AffineParameters(NamedTuple):
    """The first axis is the draw; maximum likelihood has one."""

    transition: np.ndarray  # (draw, variable, 1 + variable)
    shock_root: np.ndarray  # (draw, variable, variable), lower
    neutral: np.ndarray  # (draw, 4, 4): the short rate, then the factors' risk-neutral mean, on (1, factors)
    error_sd: np.ndarray  # (draw,)

    @classmethod
    def stored_in(cls, state: Mapping[str, np.ndarray], prefix: str = "") -> "AffineParameters":
        return cls(*(np.asarray(state[prefix + name]) for name in cls._fields))

    def thinned(self, most: int) -> "AffineParameters":
        stride = -(-len(self.transition) // most)
        return AffineParameters(*(array[::stride] for array in self))


def square(transition: np.ndarray) -> np.ndarray:
    """The transition of the whole state, whose first element stays one."""
    first = np.broadcast_to(np.eye(1, transition.shape[2]), (len(transition), 1, transition.shape[2]))
    return np.concatenate([first, transition], axis=1)


def _summed_rates(
    short_rate: np.ndarray, transition: np.ndarray, shock_root: np.ndarray, step: float, longest: int
) -> tuple[np.ndarray, np.ndarray]:
    """Over 0 to `longest` periods: the sum of expected short rates (draw, period, state), and its convexity."""
    whole, sums = square(transition), np.zeros((len(transition), longest + 1, transition.shape[2]))
    for period in range(longest):
        sums[:, period + 1] = short_rate + (sums[:, period, None] @ whole)[:, 0]
    exposure = sums[:, :-1, 1:] @ shock_root
    convexity = np.zeros(sums.shape[:2])
    convexity[:, 1:] = -step / 200 * np.einsum("dps,dps->dp", exposure, exposure).cumsum(axis=1)
    return sums, convexity


class Loadings:
    """Each method takes maturities in periods and gives (draw, maturity, state), in percent a year."""

    def __init__(self, parameters: AffineParameters, step: float, longest: int) -> None:
        self.parameters, self.step = parameters, step
        transition, root, neutral, _ = parameters
        macro = ((0, 0), (0, 0), (0, transition.shape[1] - FACTORS))
        padded = np.pad(neutral, macro)
        self._expected, self._convexity = _summed_rates(padded[:, 0], transition, root, step, longest)
        priced, convexity = _summed_rates(neutral[:, 0], neutral[:, 1:], root[:, :FACTORS, :FACTORS], step, longest)
        priced[:, :, 0] += convexity
        self._priced = np.pad(priced, macro)
        # The factors' real-world less risk-neutral drift: the paper's (lambda0, lambda1).
        self.risk_drift = transition[:, :FACTORS] - padded[:, 1:]
        self.price_of_risk = np.linalg.solve(root[:, :FACTORS, :FACTORS], self.risk_drift)

    def fitted_yield(self, periods: ArrayLike) -> np.ndarray:
        """The risk-neutral mean of the next n short rates, plus the convexity under that measure."""
        return _averaged(self._priced, periods)

    def expected_rate(self, periods: ArrayLike) -> np.ndarray:
        """The real-world expectation of (r[t] + ... + r[t+n-1]) / n."""
        return _averaged(self._expected, periods)

    def convexity(self, periods: ArrayLike) -> np.ndarray:
        """-step Var(r[t] + ... + r[t+n-1]) / (200 n) under the real-world measure. It does not depend on the state."""
        return _averaged(self._convexity[:, :, None], periods) * np.eye(1, self._priced.shape[2])

    def term_premium(self, periods: ArrayLike) -> np.ndarray:
        return self.fitted_yield(periods) - self.expected_rate(periods) - self.convexity(periods)

    def forward_premium(self, periods: ArrayLike) -> np.ndarray:
        """The premium over the last year before each maturity.

        From m to n periods it is (n premium(n) - m premium(m)) / (n - m).
        """
        ends = np.asarray(periods)
        starts = np.maximum(ends - round(1 / self.step), 0)
        gained = ends[:, None] * self.term_premium(ends) - starts[:, None] * self.term_premium(np.maximum(starts, 1))
        return gained / (ends - starts)[:, None]

    def excess_return(self, periods: ArrayLike) -> np.ndarray:
        """The expected excess return from holding the bond for one period, without convexity.

        It is -(n - 1) B(n - 1) . (lambda0 + lambda1 Z), where B(n) holds the n-period yield's loadings on the factors.
        """
        return -self._priced[:, np.asarray(periods) - 1, 1 : 1 + FACTORS] @ self.risk_drift

    def sharpe_ratio(self, states: np.ndarray) -> np.ndarray:
        """The maximal Sharpe ratio (draw, date), annualised, at `states` (draw, date, state).

        It is |Sigma^-1 (lambda0 + lambda1 Z)| / sqrt(step), over the factors (Duffee 2010).
        """
        prices = evaluate(self.price_of_risk, states)
        return np.sqrt(np.einsum("dft,dft->dt", prices, prices) / self.step)

    def observed(self, periods: ArrayLike) -> np.ndarray:
        """The yields, then the macro series."""
        draws, _, width = self._priced.shape
        macro = np.eye(width)[1 + FACTORS :]
        return np.concatenate([self.fitted_yield(periods), np.broadcast_to(macro, (draws, *macro.shape))], axis=1)


def _averaged(sums: np.ndarray, periods: ArrayLike) -> np.ndarray:
    return sums[:, np.asarray(periods)] / np.asarray(periods)[:, None]


def evaluate(loadings: np.ndarray, states: np.ndarray) -> np.ndarray:
    """(draw, row, state) at states (draw, date, state) gives (draw, row, date)."""
    return loadings @ states.mT
