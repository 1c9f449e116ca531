"""Forecasts from the last filtered state: exact means and probabilities, simulated bands."""

import numpy as np
import pandas as pd

from estimation.inference.summaries import mean_and_band
from estimation.inputs.frequency import dates_after
from estimation.models.sovereign_regimes.data import frequency
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.paths import Paths
from estimation.models.sovereign_regimes.simulate import (
    draw_spreads,
    expected_spreads,
    next_factors,
    next_regime,
    transition,
)
from estimation.result import tidy

_PATHS = 10_000


def forecast(
    paths: Paths, spreads: pd.DataFrame, options: SovereignOptions, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    parameters, (mean, covariance, variance) = paths.parameters, paths.final
    regime = (rng.random(_PATHS) < paths.crisis[-1]).astype(int)
    by_regime = [
        rng.multivariate_normal(*each, _PATHS, check_valid="ignore") for each in zip(mean, covariance, strict=True)
    ]
    factors, variance = np.array(by_regime)[regime, np.arange(_PATHS)], variance[regime]
    pairs = np.diag([1 - paths.crisis[-1], paths.crisis[-1]])  # (last regime, regime at the horizon)
    crisis, steps = [], []
    for _ in range(options.horizon):
        pairs, mean = pairs @ transition(parameters), parameters.ar * mean
        centre = np.einsum("ij,ijn->n", pairs, expected_spreads(parameters, np.arange(2), mean[:, None]))
        regime = next_regime(parameters, regime, rng)
        factors, variance = next_factors(parameters, factors, variance, rng)
        steps.append([centre, *mean_and_band(draw_spreads(parameters, regime, factors, rng), options.band)[1:]])
        crisis.append(pairs[:, 1].sum())
    dates = dates_after(spreads.index[-1], frequency(options), options.horizon)
    value, lower, upper = np.moveaxis(np.array(steps), 1, 0)
    return {
        "forecast": tidy(value, lower, upper, date=dates, series=spreads.columns),
        "regime_forecast": tidy(crisis, date=dates),
    }
