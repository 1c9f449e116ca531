"""Many draws of the parameters at once: their bond prices and their factors' covariances."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from estimation.models.cross_country.maths.parameters import (
    FACTORS,
    MACRO_LOADING,
    PARTNER,
    StructuralParameters,
    unpack,
)
from estimation.models.cross_country.maths.pricing import price

# (country, joint regime): that country's own regime.
OWN_REGIME = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])


class Market(NamedTuple):
    short_rate: np.ndarray  # (country,): its mean
    per_year: float


class Curves(NamedTuple):
    """Every array starts with the draw. A bond's log price is minus (intercept + loading . factors) / per_year."""

    values: np.ndarray
    structure: StructuralParameters
    terms: np.ndarray  # (maturity,), in periods
    intercept: np.ndarray  # (draw, maturity, country, regime)
    loading: np.ndarray  # (draw, maturity, country, regime, factor)

    def yields(self, country: int, factors: np.ndarray, regimes: np.ndarray) -> np.ndarray:
        """One country's yields (draw, date, maturity): (A(n, s) + B(n, s) . f) / n, in its regime s.

        `factors` is (draw, date, factor) and `regimes`, the joint ones, (draw, date).
        """
        low, high = (
            self.intercept[:, None, :, country, regime] + factors @ self.loading[:, :, country, regime].mT
            for regime in range(2)
        )
        return np.where(OWN_REGIME[country, regimes, None], high, low) / self.terms


def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    return getattr(function, "py_func", function)


def curves_of(values: np.ndarray, market: Market, terms: np.ndarray, *, compiled: bool = True) -> Curves:
    """Without `compiled` it is slow, but spares a process that needs one draw from compiling."""
    unpacked, priced = (unpack, price) if compiled else (_interpreted(unpack), _interpreted(price))
    structures, intercepts, loadings = [], [], []
    for draw in values:
        structures.append(unpacked(draw))
        prices = priced(structures[-1], market.short_rate, market.per_year, int(terms.max()))
        intercepts.append(prices.intercept[terms])
        loadings.append(prices.loading[terms])
    stacked = StructuralParameters(*map(np.array, zip(*structures, strict=True)))
    return Curves(values, stacked, terms, np.array(intercepts), np.array(loadings))


def shock_root(structure: StructuralParameters) -> np.ndarray:
    """The paper's L (draw, factor, shock), in f[t] = G f[t-1] + L e[t] with e standard normal.

    It is diagonal, except that each growth shock also moves the inflation factor of the same origin.
    """
    root = structure.own[:, None] * np.eye(FACTORS)
    root[:, PARTNER, range(FACTORS)] += structure.spill
    return root


def shock_covariance(structure: StructuralParameters) -> np.ndarray:
    root = shock_root(structure)
    return root @ root.mT


def stationary_covariance(structure: StructuralParameters) -> np.ndarray:
    """The factors' unconditional covariance (draw, factor, factor).

    G is diagonal, so V = G V G' + L L' has the solution V[i, j] = (L L')[i, j] / (1 - G[i] G[j]).
    """
    return shock_covariance(structure) / (1 - structure.persistence[:, None] * structure.persistence[:, :, None])


def common_macro(values: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The common factors' part in the four macro series (draw, date, series), from `factors` (draw, date, factor).

    Domestic growth and inflation load on their common factor with 1, and the foreign ones with the paper's g_c and
    pi_c.
    """
    exposure = np.ones((len(values), 1, 4))
    exposure[:, 0, 1::2] = values[:, MACRO_LOADING : MACRO_LOADING + 2]
    return exposure * factors[..., [3, 3, 4, 4]]
