"""Simulated yield curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from estimation.inputs.maturities import maturity_label
from estimation.models.term_premia.maths.affine import AffineParameters, Loadings
from estimation.models.term_premia.maths.pricing import FACTORS

MACRO = ["inflation", "growth", "bank_asset_growth"]
YEARS = (0.25, 1, 2, 3, 4, 5, 7, 10)
NEUTRAL_SPEEDS = np.array([0.02, 0.4, 1.2])
# Level, slope and curvature in the manner of Nelson and Siegel, then the macro series; all in yearly terms.
_MEAN = np.array([6.5, -2.3, -0.5, 2.6, 2.3, 6.0])
_SPEEDS = np.array(
    [
        [0.25, 0.0, 0.0, -0.15, 0.0, 0.02],
        [0.0, 0.6, -0.25, -0.15, -0.3, -0.06],
        [0.0, 0.0, 1.1, 0.0, -0.1, 0.0],
        [0.0, 0.03, 0.0, 0.45, -0.12, 0.0],
        [0.0, 0.2, 0.0, 0.1, 0.7, -0.03],
        [0.0, 0.2, 0.0, 0.0, -0.4, 0.5],
    ]
)
_VOLATILITY = np.array(
    [
        [0.75, 0, 0, 0, 0, 0],
        [-0.5, 0.7, 0, 0, 0, 0],
        [0.2, 0.1, 1.8, 0, 0, 0],
        [0.15, 0.1, 0, 0.85, 0, 0],
        [0.2, 0.4, 0.1, 0, 1.4, 0],
        [0, 0.2, 0, 0, 0.6, 3.2],
    ]
)


class SimulatedCurves(NamedTuple):
    table: pd.DataFrame
    term_premium: np.ndarray  # (date, maturity)


def example_parameters(step: float) -> AffineParameters:
    slopes = linalg.expm(-step * _SPEEDS)
    speeds = np.diag(NEUTRAL_SPEEDS)
    speeds[1, 2] = -0.7
    neutral = np.zeros((4, 4))
    neutral[0, 1:3], neutral[1, 0], neutral[1:, 1:] = 1, 0.14 * step, linalg.expm(-step * speeds)
    transition = np.c_[_MEAN - slopes @ _MEAN, slopes]
    return AffineParameters(transition[None], np.sqrt(step) * _VOLATILITY[None], neutral[None], np.array([0.05]))


def simulate_states(
    rng: np.random.Generator, parameters: AffineParameters, first: np.ndarray, dates: int
) -> np.ndarray:
    """(date, state) from the first draw of `parameters`, beginning with `first`."""
    states = np.tile(first, (dates, 1))
    shocks = rng.standard_normal((dates, len(first) - 1)) @ parameters.shock_root[0].T
    for date in range(1, dates):
        states[date, 1:] = parameters.transition[0] @ states[date - 1] + shocks[date]
    return states


def simulate(seed: int, dates: int = 432, a_year: int = 12, years: Sequence[float] = YEARS) -> SimulatedCurves:
    rng, parameters = np.random.default_rng(seed), example_parameters(1 / a_year)
    periods = np.round(np.array(years) * a_year).astype(int)
    loadings = Loadings(parameters, 1 / a_year, int(periods[-1]))
    states = simulate_states(rng, parameters, np.r_[1, _MEAN], dates)
    design = loadings.observed(periods)[0]
    values = states @ design.T
    unpriced = linalg.null_space(design[: len(years), 1 : 1 + FACTORS].T)
    errors = rng.standard_normal((dates, len(years))) @ unpriced @ unpriced.T
    values[:, : len(years)] += parameters.error_sd[0] * errors
    index = pd.date_range(end="2025-12-31", periods=dates, freq=f"{12 // a_year}ME", name="date", unit="us")
    names = [f"y_{maturity_label(each)}" for each in years]
    table = pd.DataFrame(values.round(4), index=index, columns=names + MACRO)
    return SimulatedCurves(table, states @ loadings.term_premium(periods)[0].T)


def sample(seed: int) -> pd.DataFrame:
    return simulate(seed).table
