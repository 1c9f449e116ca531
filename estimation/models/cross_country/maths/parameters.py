"""Where each parameter sits in the flat vector, and the arrays that pricing makes of it.

The five factors that stay free when the macro series are observed come first. A joint regime is
domestic + 2 * foreign, each 0 or 1.
"""

import math
from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import zeros_of

FACTORS = 9
FREE = 5
# Each holds the common, the domestic and the foreign factor of its kind.
LATENT, GROWTH, INFLATION = (0, 1, 2), (3, 5, 6), (4, 7, 8)
COMMON = (0, 3, 4)
LOCAL = ((1, 5, 7), (2, 6, 8))
# The factors that a country's bonds load on, the free ones first.
PRICED = np.array([[0, 1, 3, 4, 5, 7], [0, 2, 3, 4, 6, 8]], dtype=np.uint64)
# A growth shock also moves the inflation factor of the same origin.
PARTNER = np.array([0, 1, 2, 4, 4, 7, 8, 7, 8])

PERSISTENCE = 0  # (factor,): the paper's G
NEUTRAL = PERSISTENCE + FACTORS  # (common factor,): the diagonal of G - L Phi
VOLATILITY = NEUTRAL + 3  # (factor,): Lambda
CORRELATION = VOLATILITY + FACTORS  # (origin,): rho
MACRO_LOADING = CORRELATION + 3  # g_c and pi_c
STAY = MACRO_LOADING + 2  # (country, regime): the diagonal of Pi
LOADING = STAY + 4  # (country, regime, factor): beta
RISK = LOADING + 4 * FACTORS  # (country, regime, factor): lambda
NOISE = RISK + 4 * FACTORS  # (series,): each yield, then the exchange rate


class StructuralParameters(NamedTuple):
    persistence: np.ndarray  # (factor,)
    own: np.ndarray  # (factor,): the diagonal of L, the root of the shocks' covariance
    spill: np.ndarray  # (factor,): the entry of L by which this shock moves its partner
    slope: np.ndarray  # (factor,): the diagonal of Phi
    stay: np.ndarray  # (country, regime)
    loading: np.ndarray  # (country, regime, factor)
    risk: np.ndarray  # (country, regime, factor)


@kernel
def zero_structure(values: np.ndarray) -> StructuralParameters:
    vectors, blocks = zeros_of(values, (4, FACTORS)), zeros_of(values, (2, 2, 2, FACTORS))
    return StructuralParameters(
        vectors[0], vectors[1], vectors[2], vectors[3], zeros_of(values, (2, 2)), blocks[0], blocks[1]
    )


@kernel
def unpack(values: np.ndarray) -> StructuralParameters:
    """The arrays of the model, from `values` (parameter,), which holds floats or lanes.

    For growth and inflation with volatilities a and b and correlation rho, L = [[a, 0], [b rho, b sqrt(1 - rho^2)]].
    The slope of a common factor's price of risk is Phi = (G - G_neutral) / L, on the diagonal.
    """
    persistence, own, spill, slope, stay, loading, risk = zero_structure(values)
    for factor in range(FACTORS):
        persistence[factor] = values[PERSISTENCE + factor]
        own[factor] = values[VOLATILITY + factor]
    for origin in range(3):
        correlation = values[CORRELATION + origin]
        spill[GROWTH[origin]] = own[INFLATION[origin]] * correlation
        own[INFLATION[origin]] *= math.sqrt(1.0 - correlation * correlation)
    for kind in range(3):
        factor = COMMON[kind]
        slope[factor] = (persistence[factor] - values[NEUTRAL + kind]) / own[factor]
    for country in range(2):
        for regime in range(2):
            pair = 2 * country + regime
            stay[country, regime] = values[STAY + pair]
            for factor in range(FACTORS):
                loading[country, regime, factor] = values[LOADING + FACTORS * pair + factor]
                risk[country, regime, factor] = values[RISK + FACTORS * pair + factor]
    return StructuralParameters(persistence, own, spill, slope, stay, loading, risk)


@kernel
def unpack_adjoint(
    values: np.ndarray, structure: StructuralParameters, adjoint: StructuralParameters, gradient: np.ndarray
) -> None:
    """The reverse-mode derivative of `unpack`: gradient (parameter,) += (d structure / d values)' adjoint.

    An *adjoint* holds the derivative of the log likelihood in each entry of the array that it mirrors.
    """
    for kind in range(3):
        factor = COMMON[kind]
        pull = adjoint.slope[factor] / structure.own[factor]
        adjoint.persistence[factor] += pull
        adjoint.own[factor] -= pull * structure.slope[factor]
        gradient[NEUTRAL + kind] -= pull
    for origin in range(3):
        inflation, correlation = INFLATION[origin], values[CORRELATION + origin]
        rest = math.sqrt(1.0 - correlation * correlation)
        by_own, by_spill = adjoint.own[inflation], adjoint.spill[GROWTH[origin]]
        gradient[CORRELATION + origin] += values[VOLATILITY + inflation] * (by_spill - by_own * correlation / rest)
        adjoint.own[inflation] = by_own * rest + by_spill * correlation
    for factor in range(FACTORS):
        gradient[PERSISTENCE + factor] += adjoint.persistence[factor]
        gradient[VOLATILITY + factor] += adjoint.own[factor]
    for country in range(2):
        for regime in range(2):
            pair = 2 * country + regime
            gradient[STAY + pair] += adjoint.stay[country, regime]
            for factor in range(FACTORS):
                gradient[LOADING + FACTORS * pair + factor] += adjoint.loading[country, regime, factor]
                gradient[RISK + FACTORS * pair + factor] += adjoint.risk[country, regime, factor]


class CountryPanel(NamedTuple):
    """The data as the kernels read it.

    The state of a date is the five free factors, then domestic and foreign growth, then domestic and foreign
    inflation, less their means. Row 0 of `known` and `hidden` is the date before the sample.
    """

    series: np.ndarray  # (date, series): yields, then the exchange rate's change; NaN where missing
    known: np.ndarray  # (date + 1, state): the observed part of the state, zero elsewhere
    hidden: np.ndarray  # (date + 1, state): what must be integrated out
    wide: np.ndarray  # (date,): a macro value is missing at this date or the one before
    counts: np.ndarray  # (series,): values observed
    country: np.ndarray  # (yield,)
    periods: np.ndarray  # (yield,): maturity
    short_rate: np.ndarray  # (country,): the paper's delta
    per_year: float
    longest: int  # of `periods`
    observations: int  # of every kind
    power: float = 1.0  # on the likelihood; below 1 only while searching for modes
