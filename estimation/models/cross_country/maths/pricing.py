"""Bond prices by the log-linear recursion, in annual percent, and its derivative in reverse."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import shaped, zeros_of
from estimation.models.cross_country.maths.parameters import FACTORS, PARTNER, PRICED, StructuralParameters


class BondPrices(NamedTuple):
    """A bond's yield is (intercept + loading . factors) / periods: the paper's A and B."""

    intercept: np.ndarray  # (periods, country, regime)
    loading: np.ndarray  # (periods, country, regime, factor)


@kernel(reorder=True)
def price(structure: StructuralParameters, short_rate: np.ndarray, per_year: float, longest: int) -> BondPrices:
    """Equation 2.15 of Ahn, Chib and Kang (2012), for floats or lanes.

    With E over the next regime and k periods a year, and from A(0) = B(0) = 0:

        A(n+1) = delta + E[A(n) - B(n) L lambda - |B(n) L|^2 / 200k]
        B(n+1) = beta + E[B(n)] (G - L Phi)
    """
    intercept = zeros_of(structure.own, (longest + 1, 2, 2))
    loading = zeros_of(structure.own, (longest + 1, 2, 2, FACTORS))
    persistence, own, spill, slope, stay, short_loading, risk = structure
    convexity = 0.5 / (100.0 * per_year)
    for term in range(longest):
        for country in range(2):
            first, second = intercept[term, country, 0], intercept[term, country, 1]
            stay_first, stay_second = stay[country, 0], stay[country, 1]
            for place in range(6):
                factor = PRICED[country, place]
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
    return BondPrices(intercept, loading)


@kernel
def _level_adjoint(
    structure: StructuralParameters, intercept: np.ndarray, by_intercept: np.ndarray, adjoint: StructuralParameters
) -> None:
    """Carry the derivatives in A(n) down to every shorter term. They do not depend on the loadings' derivatives."""
    stay = structure.stay
    for country in range(2):
        for term in range(len(intercept) - 2, -1, -1):
            low, high = by_intercept[term + 1, country, 0], by_intercept[term + 1, country, 1]
            by_intercept[term, country, 0] += stay[country, 0] * low + (1.0 - stay[country, 1]) * high
            by_intercept[term, country, 1] += stay[country, 1] * high + (1.0 - stay[country, 0]) * low
            gap = intercept[term, country, 0] - intercept[term, country, 1]
            adjoint.stay[country, 0] += low * gap
            adjoint.stay[country, 1] -= high * gap


@kernel
def price_adjoint(
    structure: StructuralParameters,
    prices: BondPrices,
    per_year: float,
    by_price: BondPrices,
    adjoint: StructuralParameters,
) -> None:
    """Reverse-mode derivative of `price`: add to `adjoint` what those in `by_price` imply. `by_price` is used up.

    One factor is followed through all terms at a time, so that its sums stay in registers. Growth comes before the
    inflation factor that its shock moves.
    """
    _level_adjoint(structure, prices.intercept, by_price.intercept, adjoint)
    terms, convexity = len(prices.intercept), 0.5 / (100.0 * per_year)
    loading, by_loading = (
        shaped(prices.loading, (terms, 2, 2, FACTORS)),
        shaped(by_price.loading, (terms, 2, 2, FACTORS)),
    )
    by_intercept = shaped(by_price.intercept, (terms, 2, 2))
    for country in range(2):
        stay_low, stay_high = structure.stay[country, 0], structure.stay[country, 1]
        for place in range(6):
            factor = PRICED[country, place]
            partner, persistence, slope = (
                np.uint64(PARTNER[factor]),
                structure.persistence[factor],
                structure.slope[factor],
            )
            own, spill = structure.own[factor], structure.spill[factor]
            risk_low, risk_high = structure.risk[country, 0, factor], structure.risk[country, 1, factor]
            by_persistence = by_slope = by_own = by_spill = by_risk_low = by_risk_high = 0.0
            by_short_low = by_short_high = by_stay_low = by_stay_high = 0.0
            # The derivatives in A(n+1), and in B(n+1) for this factor, by regime.
            low, high = by_loading[terms - 1, country, 0, factor], by_loading[terms - 1, country, 1, factor]
            for term in range(terms - 2, -1, -1):
                level_low, level_high = by_intercept[term + 1, country, 0], by_intercept[term + 1, country, 1]
                held_low, held_high = loading[term, country, 0, factor], loading[term, country, 1, factor]
                other_low, other_high = loading[term, country, 0, partner], loading[term, country, 1, partner]
                shock_low, shock_high = own * held_low + spill * other_low, own * held_high + spill * other_high
                charge_low, charge_high = risk_low + convexity * shock_low, risk_high + convexity * shock_high

                carried_gap = persistence * (held_low - held_high) - slope * (shock_low - shock_high)
                charged_gap = shock_high * charge_high - shock_low * charge_low
                by_stay_low += low * carried_gap + level_low * charged_gap
                by_stay_high -= high * carried_gap + level_high * charged_gap
                by_short_low, by_short_high = by_short_low + low, by_short_high + high

                # A regime is reached by staying in it, or by leaving the other.
                by_level_low = stay_low * level_low + (1.0 - stay_high) * level_high
                by_carried_low = stay_low * low + (1.0 - stay_high) * high
                by_level_high, by_carried_high = level_low + level_high - by_level_low, low + high - by_carried_low
                by_shock_low = -(by_level_low * (charge_low + convexity * shock_low) + by_carried_low * slope)
                by_shock_high = -(by_level_high * (charge_high + convexity * shock_high) + by_carried_high * slope)
                by_risk_low -= by_level_low * shock_low
                by_risk_high -= by_level_high * shock_high
                by_persistence += by_carried_low * held_low + by_carried_high * held_high
                by_slope -= by_carried_low * shock_low + by_carried_high * shock_high
                by_own += by_shock_low * held_low + by_shock_high * held_high
                by_spill += by_shock_low * other_low + by_shock_high * other_high
                low = by_loading[term, country, 0, factor] + by_carried_low * persistence + by_shock_low * own
                high = by_loading[term, country, 1, factor] + by_carried_high * persistence + by_shock_high * own
                by_loading[term, country, 0, partner] += by_shock_low * spill
                by_loading[term, country, 1, partner] += by_shock_high * spill
            adjoint.persistence[factor] += by_persistence
            adjoint.slope[factor] += by_slope
            adjoint.own[factor] += by_own
            adjoint.spill[factor] += by_spill
            adjoint.stay[country, 0] += by_stay_low
            adjoint.stay[country, 1] += by_stay_high
            adjoint.risk[country, 0, factor] += by_risk_low
            adjoint.risk[country, 1, factor] += by_risk_high
            adjoint.loading[country, 0, factor] += by_short_low
            adjoint.loading[country, 1, factor] += by_short_high
