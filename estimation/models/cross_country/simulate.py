"""Simulating the model forward, for forecasts and for a sample of two invented countries."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.inputs.maturities import maturity_label
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.maths.curves import (
    OWN_REGIME,
    Curves,
    Market,
    common_macro,
    curves_of,
    shock_root,
    stationary_covariance,
)
from estimation.models.cross_country.maths.returns import along, forward_premium
from estimation.models.cross_country.maths.transitions import transition_matrix

COUNTRIES = ("alder", "birch")
YEARS = (0.25, 0.5, 1, 2, 5, 10)
SHORT_RATE = np.array([4.5, 5.0])
_MACRO_MEANS = np.array([2.5, 2.2, 2.3, 2.6])
# By country and regime; the columns are the factors. All figures are quarterly.
_LOADINGS = (
    (0.16, 0.50, 0, 0.12, 0.35, 0.03, 0, 0.05, 0),
    (0.45, 0.22, 0, 0.30, 0.55, 0.08, 0, 0.15, 0),
    (0.14, 0, 0.55, 0.28, 0.25, 0, 0.02, 0, 0.04),
    (0.48, 0, 0.25, 0.10, 0.50, 0, 0.09, 0, 0.14),
)
_RISK_PRICES = (
    (-0.11, -0.010, 0, -0.04, -0.06, 0.005, 0, -0.005, 0),
    (-0.14, 0.005, 0, -0.05, -0.05, -0.005, 0, 0.000, 0),
    (-0.12, 0, -0.010, -0.05, -0.05, 0, 0.000, 0, 0.005),
    (-0.13, 0, 0.010, -0.04, -0.07, 0, 0.005, 0, -0.005),
)


class SimulatedPaths(NamedTuple):
    """Each is (draw, date, ...)."""

    series: np.ndarray  # the yields, then the exchange rate's change
    macro: np.ndarray  # less the means
    factors: np.ndarray
    regimes: np.ndarray


class SimulatedCountries(NamedTuple):
    table: pd.DataFrame
    values: np.ndarray
    factors: np.ndarray
    regimes: np.ndarray


def _choose(rng: np.random.Generator, chances: np.ndarray) -> np.ndarray:
    return (rng.random((len(chances), 1)) > chances.cumsum(axis=1)[:, :-1]).sum(axis=1)


def stationary_start(rng: np.random.Generator, curves: Curves) -> tuple[np.ndarray, np.ndarray]:
    root = np.linalg.cholesky(stationary_covariance(curves.structure))
    factors = np.matvec(root, rng.standard_normal(root.shape[:2]))
    return factors, _choose(rng, transition_matrix(curves.values)[:, 4])


def simulate_paths(
    rng: np.random.Generator,
    curves: Curves,
    market: Market,
    country: np.ndarray,
    start: tuple[np.ndarray, np.ndarray],
    dates: int,
) -> SimulatedPaths:
    """One path a draw, after the factors and joint regimes in `start`. `country` (yield,) says whose each term is.

    Factors follow f[t] = G f[t-1] + L e[t], and the series the equations of `assemble`.
    """
    structure, draws = curves.structure, np.arange(len(curves.values))
    transition, shocks = transition_matrix(curves.values), rng.standard_normal((len(draws), dates, at.FACTORS))
    moves = shocks @ shock_root(structure).mT
    factors, regimes = (np.repeat(first[:, None], dates + 1, axis=1) for first in start)
    for date in range(dates):
        factors[:, date + 1] = structure.persistence * factors[:, date] + moves[:, date]
        regimes[:, date + 1] = _choose(rng, transition[draws, regimes[:, date]])
    before, now = factors[:, :-1], factors[:, 1:]
    home, abroad = (
        along(structure.risk[:, side], OWN_REGIME[side, regimes[:, 1:]]) + structure.slope[:, None] * before
        for side in range(2)
    )
    exchange = forward_premium(structure, market, before, regimes[:, :-1]) / market.per_year
    exchange += 100 * ((abroad - home) * ((abroad + home) / 2 + shocks)).sum(axis=-1)
    yields = np.where(country, *(curves.yields(side, now, regimes[:, 1:]) for side in (1, 0)))
    series = np.dstack([yields, exchange])
    series += curves.values[:, None, at.NOISE :] * rng.standard_normal(series.shape)
    return SimulatedPaths(series, now[..., at.FREE :] + common_macro(curves.values, now), now, regimes[:, 1:])


def example_values(yields: int, per_year: int = 4) -> np.ndarray:
    values, step = np.zeros(at.NOISE + yields + 1), 4 / per_year
    values[at.PERSISTENCE : at.NEUTRAL] = np.power([0.93, 0.94, 0.92, 0.6, 0.7, 0.3, 0.35, 0.5, 0.4], step)
    values[at.NEUTRAL : at.VOLATILITY] = np.power([0.99, 0.4, 0.7], step)
    values[at.VOLATILITY : at.CORRELATION] = 1, 1, 1, 1.3, 0.6, 1.4, 1.5, 0.6, 0.8
    values[at.CORRELATION : at.STAY] = 0.3, -0.1, 0.1, 0.9, 1.1
    values[at.STAY : at.LOADING] = np.power([0.92, 0.91, 0.91, 0.92], step)
    values[at.LOADING : at.NOISE] = np.sqrt(step) * np.ravel([_LOADINGS, _RISK_PRICES])
    values[at.NOISE :] = *np.full(yields, 0.03), 2.8 * np.sqrt(step)
    return values


def simulate(seed: int, dates: int = 96, per_year: int = 4, years: Sequence[float] = YEARS) -> SimulatedCountries:
    rng, market = np.random.default_rng(seed), Market(SHORT_RATE, per_year)
    values = example_values(2 * len(years), per_year)
    terms = np.tile(np.round(np.array(years) * per_year).astype(int), 2)
    curves = curves_of(values[None], market, terms, compiled=False)
    paths = simulate_paths(rng, curves, market, np.repeat([0, 1], len(years)), stationary_start(rng, curves), dates)
    changes = np.column_stack([paths.series[0, :, -1], (paths.macro[0] + _MACRO_MEANS) / per_year])
    levels = 100 * np.exp(changes.cumsum(axis=0) / 100)
    names = [f"{name}_{maturity_label(each)}" for name in COUNTRIES for each in years]
    names += ["{1}_per_{0}".format(*COUNTRIES)]
    names += [f"{name}_{kind}" for kind in ("real_gdp", "prices") for name in COUNTRIES]
    index = pd.date_range(end="2025-12-31", periods=dates, freq=f"{12 // per_year}ME", name="date", unit="us")
    table = pd.DataFrame(np.column_stack([paths.series[0, :, :-1], levels]).round(4), index=index, columns=names)
    return SimulatedCountries(table, values, paths.factors[0], paths.regimes[0])


def sample(seed: int) -> pd.DataFrame:
    return simulate(seed).table
