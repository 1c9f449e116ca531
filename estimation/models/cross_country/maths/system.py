"""The model as linear equations in (last state, this state, 1), and their derivative in reverse.

Each equation is a row r with r . (x[t-1], x[t], 1) = observed value + error. Every number is `Lanes`: one for each of
eight draws of the parameters.
"""

import math
from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import WIDTH, Vector, fill, in_lanes, lane, zeros
from estimation.models.cross_country.maths.parameters import (
    CORRELATION,
    FACTORS,
    GROWTH,
    INFLATION,
    MACRO_LOADING,
    NOISE,
    PARTNER,
    PERSISTENCE,
    VOLATILITY,
    CountryPanel,
    StructuralParameters,
    unpack,
    unpack_adjoint,
    zero_structure,
)
from estimation.models.cross_country.maths.pricing import BondPrices, price, price_adjoint

# Columns of an equation: the last state starts at 0.
NOW, ONE, COLUMNS = FACTORS, 2 * FACTORS, 2 * FACTORS + 1
# Rows: the nine standardised shocks start at 0.
START = FACTORS  # the standardised factors of the date before the sample
EXCHANGE = START + FACTORS  # + 4 * last joint regime + this one
YIELDS = EXCHANGE + 16  # + 2 * series + its country's regime


class LinearSystem(NamedTuple):
    rows: np.ndarray  # (equation, column)
    weights: np.ndarray  # (series,): one over the error's variance
    constant: Vector  # the part of -2 log likelihood that neither states nor regimes change


@kernel
def _stationary_correlation(values: np.ndarray, origin: int) -> float:
    """The ratio of a growth and an inflation factor's correlation to that of their shocks."""
    growth, inflation = values[PERSISTENCE + GROWTH[origin]], values[PERSISTENCE + INFLATION[origin]]
    return math.sqrt((1.0 - growth * growth) * (1.0 - inflation * inflation)) / (1.0 - growth * inflation)


@kernel
def _factor_rows(
    values: np.ndarray, structure: StructuralParameters, prices: BondPrices, panel: CountryPanel
) -> np.ndarray:
    """The equations in terms of the nine factors."""
    rows = zeros((YIELDS + 2 * len(panel.periods), COLUMNS))
    persistence, own, spill, slope, _, loading, risk = structure
    for factor in range(FACTORS):
        rows[factor, NOW + factor] = 1.0 / own[factor]
        rows[factor, factor] = -persistence[factor] / own[factor]
        rows[START + factor, factor] = (
            math.sqrt(1.0 - persistence[factor] * persistence[factor]) / values[VOLATILITY + factor]
        )
    for origin in range(3):
        growth, inflation = GROWTH[origin], INFLATION[origin]
        rows[inflation, NOW + growth] = -spill[growth] / (own[growth] * own[inflation])
        rows[inflation, growth] = -persistence[growth] * rows[inflation, NOW + growth]
        correlation = values[CORRELATION + origin] * _stationary_correlation(values, origin)
        rest = math.sqrt(1.0 - correlation * correlation)
        rows[START + inflation, inflation] /= rest
        rows[START + inflation, growth] = -correlation / rest * rows[START + growth, growth]
    for now in range(4):
        for factor in range(FACTORS):
            at_home, abroad = risk[0, now % 2, factor], risk[1, now // 2, factor]
            gap = 100.0 * (abroad - at_home)
            for column in range(ONE):
                rows[EXCHANGE + now, column] += gap * rows[factor, column]
            rows[EXCHANGE + now, factor] += gap * slope[factor]
            rows[EXCHANGE + now, ONE] += 0.5 * gap * (abroad + at_home)
        for before in range(3, -1, -1):
            row = EXCHANGE + 4 * before + now
            for column in range(ONE + 1):
                rows[row, column] = rows[EXCHANGE + now, column]
            for factor in range(FACTORS):
                rows[row, factor] += (loading[1, before // 2, factor] - loading[0, before % 2, factor]) * (
                    1.0 / panel.per_year
                )
            rows[row, ONE] += (panel.short_rate[1] - panel.short_rate[0]) / panel.per_year
    for series in range(len(panel.periods)):
        term, country = panel.periods[series], panel.country[series]
        for regime in range(2):
            row = YIELDS + 2 * series + regime
            rows[row, ONE] = prices.intercept[term, country, regime] * (1.0 / term)
            for factor in range(FACTORS):
                rows[row, NOW + factor] = prices.loading[term, country, regime, factor] * (1.0 / term)
    return rows


@kernel(reorder=True)
def assemble(
    values: np.ndarray, structure: StructuralParameters, prices: BondPrices, panel: CountryPanel
) -> LinearSystem:
    """The rows of every equation. With f the factors, s the regimes and k periods a year, they are:

        shocks: e[t] = L^-1 (f[t] - G f[t-1]), standard normal
        yields: y[t, n] = (A(n, s[t]) + B(n, s[t]) . f[t]) / n + error
        exchange rate: x[t] = (r_foreign[t-1] - r_domestic[t-1]) / k + 100 gap . (mean + Phi f[t-1] + e[t]) + error

    Here `gap` is the foreign less the domestic lambda(s[t]), and `mean` their average. The local macro factors are then
    replaced by the observed series less their common part.
    """
    rows = _factor_rows(values, structure, prices, panel)
    constant = fill(panel.observations * np.log(2.0 * np.pi))
    for factor in range(FACTORS):
        constant -= 2.0 * (
            len(panel.wide) * math.log(rows[factor, NOW + factor]) + math.log(rows[START + factor, factor])
        )
    # A local macro factor is its series less the common factor's part.
    for row in range(rows.shape[0]):
        for half in range(0, ONE, NOW):
            rows[row, half + 3] -= rows[row, half + 5] + values[MACRO_LOADING] * rows[row, half + 6]
            rows[row, half + 4] -= rows[row, half + 7] + values[MACRO_LOADING + 1] * rows[row, half + 8]
    weights = zeros((len(panel.counts),))
    for series in range(len(weights)):
        weights[series] = 1.0 / (values[NOISE + series] * values[NOISE + series])
        constant -= panel.counts[series] * math.log(weights[series])
    return LinearSystem(rows, weights, constant)


@kernel
def build_system(values: np.ndarray, panel: CountryPanel) -> LinearSystem:
    structure = unpack(values)
    return assemble(values, structure, price(structure, panel.short_rate, panel.per_year, panel.longest), panel)


@kernel
def equation_rows(values: np.ndarray, panel: CountryPanel) -> tuple[np.ndarray, np.ndarray]:
    """The rows (draw, equation, column) and weights (draw, series) as floats, for `values` (draw, parameter)."""
    rows, weights = (
        np.empty((len(values), YIELDS + 2 * len(panel.periods), COLUMNS)),
        np.empty((len(values), len(panel.counts))),
    )
    for first in range(0, len(values), WIDTH):
        system = build_system(in_lanes(values, first), panel)
        for draw in range(first, min(first + WIDTH, len(values))):
            for series in range(weights.shape[1]):
                weights[draw, series] = lane(system.weights[series], draw - first)
            for row in range(rows.shape[1]):
                for column in range(COLUMNS):
                    rows[draw, row, column] = lane(system.rows[row, column], draw - first)
    return rows, weights


@kernel
def _start_adjoint(values: np.ndarray, rows: np.ndarray, by_row: np.ndarray, gradient: np.ndarray) -> None:
    """Of the stationary distribution's equations and determinant, through the logs of the factors' precisions."""
    for factor in range(FACTORS):
        by_log = 1.0 + by_row[START + factor, factor] * rows[START + factor, factor]
        if PARTNER[factor] != factor:
            by_log += by_row[START + PARTNER[factor], factor] * rows[START + PARTNER[factor], factor]
        persistence = values[PERSISTENCE + factor]
        gradient[VOLATILITY + factor] -= by_log / values[VOLATILITY + factor]
        gradient[PERSISTENCE + factor] -= by_log * persistence / (1.0 - persistence * persistence)
    for origin in range(3):
        growth, inflation, ratio = GROWTH[origin], INFLATION[origin], _stationary_correlation(values, origin)
        correlation = values[CORRELATION + origin] * ratio
        rest = 1.0 - correlation * correlation
        pull = (1.0 + by_row[START + inflation, inflation] * rows[START + inflation, inflation]) * correlation / rest
        pull -= by_row[START + inflation, growth] * rows[START + growth, growth] / (rest * math.sqrt(rest))
        gradient[CORRELATION + origin] += pull * ratio
        first, second = values[PERSISTENCE + growth], values[PERSISTENCE + inflation]
        shared = 1.0 / (1.0 - first * second)
        gradient[PERSISTENCE + growth] += pull * correlation * (second * shared - first / (1.0 - first * first))
        gradient[PERSISTENCE + inflation] += pull * correlation * (first * shared - second / (1.0 - second * second))


@kernel(reorder=True)
def _exchange_adjoint(
    structure: StructuralParameters,
    rows: np.ndarray,
    per_year: float,
    by_row: np.ndarray,
    adjoint: StructuralParameters,
) -> None:
    for now in range(4):
        for before in range(4):
            row = EXCHANGE + 4 * before + now
            for factor in range(FACTORS):
                adjoint.loading[1, before // 2, factor] += by_row[row, factor] * (1.0 / per_year)
                adjoint.loading[0, before % 2, factor] -= by_row[row, factor] * (1.0 / per_year)
            if before:
                for column in range(ONE + 1):
                    by_row[EXCHANGE + now, column] += by_row[row, column]
        row = EXCHANGE + now
        for factor in range(FACTORS):
            at_home, abroad = structure.risk[0, now % 2, factor], structure.risk[1, now // 2, factor]
            gap = 100.0 * (abroad - at_home)
            by_gap = by_row[row, factor] * structure.slope[factor]
            for column in range(ONE):
                by_gap += by_row[row, column] * rows[factor, column]
                by_row[factor, column] += gap * by_row[row, column]
            adjoint.slope[factor] += gap * by_row[row, factor]
            adjoint.risk[1, now // 2, factor] += 100.0 * (by_gap + by_row[row, ONE] * abroad)
            adjoint.risk[0, now % 2, factor] -= 100.0 * (by_gap + by_row[row, ONE] * at_home)


@kernel
def assemble_adjoint(
    values: np.ndarray,
    structure: StructuralParameters,
    prices: BondPrices,
    panel: CountryPanel,
    by_row: np.ndarray,
    gradient: np.ndarray,
) -> None:
    """The reverse-mode derivative of `assemble`, `price` and `unpack`, added to `gradient` (parameter,).

    `by_row` (equation, column) is the log likelihood's derivative in the rows, and is used up. The derivatives of the
    determinants in the constant are added too.
    """
    rows = _factor_rows(values, structure, prices, panel)
    for row in range(rows.shape[0]):
        for half in range(0, ONE, NOW):
            for kind in range(2):
                pull, domestic = by_row[row, half + 3 + kind], half + 5 + 2 * kind
                by_row[row, domestic] -= pull
                by_row[row, domestic + 1] -= pull * values[MACRO_LOADING + kind]
                gradient[MACRO_LOADING + kind] -= pull * rows[row, domestic + 1]
    adjoint, by_price = zero_structure(values), BondPrices(zeros(prices.intercept.shape), zeros(prices.loading.shape))
    for series in range(len(panel.periods)):
        term, country = panel.periods[series], panel.country[series]
        for regime in range(2):
            row = YIELDS + 2 * series + regime
            by_price.intercept[term, country, regime] += by_row[row, ONE] * (1.0 / term)
            for factor in range(FACTORS):
                by_price.loading[term, country, regime, factor] += by_row[row, NOW + factor] * (1.0 / term)
    price_adjoint(structure, prices, panel.per_year, by_price, adjoint)
    _exchange_adjoint(structure, rows, panel.per_year, by_row, adjoint)
    _start_adjoint(values, rows, by_row, gradient)
    persistence, own = structure.persistence, structure.own
    for factor in range(FACTORS):
        pull = by_row[factor, NOW + factor] - persistence[factor] * by_row[factor, factor]
        adjoint.own[factor] -= (pull / own[factor] + len(panel.wide)) / own[factor]
        adjoint.persistence[factor] -= by_row[factor, factor] / own[factor]
    for origin in range(3):
        growth, inflation = GROWTH[origin], INFLATION[origin]
        entry = rows[inflation, NOW + growth]
        pull = by_row[inflation, NOW + growth] - persistence[growth] * by_row[inflation, growth]
        adjoint.persistence[growth] -= by_row[inflation, growth] * entry
        adjoint.spill[growth] -= pull / (own[growth] * own[inflation])
        adjoint.own[growth] -= pull * entry / own[growth]
        adjoint.own[inflation] -= pull * entry / own[inflation]
    unpack_adjoint(values, structure, adjoint, gradient)
