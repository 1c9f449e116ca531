"""Bond prices by the log-linear recursion, in annual percent, and its derivative in reverse."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.parameters import FACTORS, PARTNER, Structure


class Prices(NamedTuple):
    """A bond's yield is (intercept + loading . factors) / periods: the paper's A and B."""

    intercept: np.ndarray  # (periods, country, regime)
    loading: np.ndarray  # (periods, country, regime, factor)


@kernel(reorder=True)
def price(structure: Structure, short_rate: np.ndarray, per_year: float, longest: int) -> Prices:
    intercept, loading = np.zeros((longest + 1, 2, 2)), np.zeros((longest + 1, 2, 2, FACTORS))
    persistence, own, spill, slope, stay, short_loading, risk = structure
    convexity = 0.5 / (100.0 * per_year)
    for term in range(longest):
        for country in range(2):
            first, second = intercept[term, country, 0], intercept[term, country, 1]
            stay_first, stay_second = stay[country, 0], stay[country, 1]
            for factor in range(FACTORS):
                held_first, held_second = loading[term, country, 0, factor], loading[term, country, 1, factor]
                shock_first = own[factor] * held_first + spill[factor] * loading[term, country, 0, PARTNER[factor]]
                shock_second = own[factor] * held_second + spill[factor] * loading[term, country, 1, PARTNER[factor]]
                first -= shock_first * (risk[country, 0, factor] + convexity * shock_first)
                second -= shock_second * (risk[country, 1, factor] + convexity * shock_second)
                next_first = persistence[factor] * held_first - slope[factor] * shock_first
                next_second = persistence[factor] * held_second - slope[factor] * shock_second
                gap = next_first - next_second
                loading[term + 1, country, 0, factor] = (
                    short_loading[country, 0, factor] + next_second + stay_first * gap
                )
                loading[term + 1, country, 1, factor] = (
                    short_loading[country, 1, factor] + next_first - stay_second * gap
                )
            intercept[term + 1, country, 0] = short_rate[country] + second + stay_first * (first - second)
            intercept[term + 1, country, 1] = short_rate[country] + first - stay_second * (first - second)
    return Prices(intercept, loading)


@kernel(reorder=True)
def price_adjoint(structure: Structure, prices: Prices, per_year: float, by_price: Prices, adjoint: Structure) -> None:
    """Add to `adjoint` what the derivatives in `by_price` imply. `by_price` is used up."""
    persistence, own, spill, slope, stay, _, risk = structure
    intercept, loading = prices
    by_intercept, by_loading = by_price
    convexity = 0.5 / (100.0 * per_year)
    for term in range(intercept.shape[0] - 2, -1, -1):
        for country in range(2):
            for regime in range(2):
                # This regime is reached by staying in it, or by leaving the other.
                other = 1 - regime
                staying, arriving = stay[country, regime], 1.0 - stay[country, other]
                from_same, from_other = by_intercept[term + 1, country, regime], by_intercept[term + 1, country, other]
                by_level = staying * from_same + arriving * from_other
                by_intercept[term, country, regime] += by_level
                level, by_staying, by_arriving = intercept[term, country, regime], 0.0, 0.0
                for factor in range(FACTORS):
                    held, partner = (
                        loading[term, country, regime, factor],
                        loading[term, country, regime, PARTNER[factor]],
                    )
                    shock = own[factor] * held + spill[factor] * partner
                    charge = risk[country, regime, factor] + convexity * shock
                    level -= shock * charge
                    same = by_loading[term + 1, country, regime, factor]
                    across = by_loading[term + 1, country, other, factor]
                    carried = persistence[factor] * held - slope[factor] * shock
                    by_staying += same * carried
                    by_arriving += across * carried
                    by_carried = staying * same + arriving * across
                    by_shock = -by_level * (charge + convexity * shock) - by_carried * slope[factor]
                    adjoint.loading[country, regime, factor] += same
                    adjoint.risk[country, regime, factor] -= by_level * shock
                    adjoint.persistence[factor] += by_carried * held
                    adjoint.slope[factor] -= by_carried * shock
                    adjoint.own[factor] += by_shock * held
                    adjoint.spill[factor] += by_shock * partner
                    by_loading[term, country, regime, factor] += (
                        by_carried * persistence[factor] + by_shock * own[factor]
                    )
                    by_loading[term, country, regime, PARTNER[factor]] += by_shock * spill[factor]
                adjoint.stay[country, regime] += by_staying + from_same * level
                adjoint.stay[country, other] -= by_arriving + from_other * level
