"""Forecasts from the last filtered state: exact means and probabilities, simulated bands."""

import numpy as np
import pandas as pd

from estimation.inference.summaries import mean_and_band
from estimation.inputs.frequency import dates_after
from estimation.models.sovereign_regimes.inputs.data import frequency
from estimation.models.sovereign_regimes.maths.paths import FilteredPaths
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.simulate import (
    draw_spreads,
    expected_spreads,
    next_factors,
    next_regime,
    transition,
)
from estimation.result import tidy

_PATHS = 10_000


def _simulated(paths: FilteredPaths, count: int, horizon: int, rng: np.random.Generator) -> np.ndarray:
    """(path, step, series)."""
    parameters, (mean, covariance, variance) = paths.parameters, paths.final
    regime = (rng.random(count) < paths.crisis[-1]).astype(int)
    by_regime = [
        rng.multivariate_normal(*each, count, check_valid="ignore") for each in zip(mean, covariance, strict=True)
    ]
    factors, variance, steps = np.array(by_regime)[regime, np.arange(count)], variance[regime], []
    for _ in range(horizon):
        regime = next_regime(parameters, regime, rng)
        factors, variance = next_factors(parameters, factors, variance, rng)
        steps.append(draw_spreads(parameters, regime, factors, rng))
    return np.stack(steps, axis=1)


def forecast(
    paths: FilteredPaths,
    drawn: list[FilteredPaths],
    spreads: pd.DataFrame,
    options: SovereignOptions,
    rng: np.random.Generator,
) -> dict[str, pd.DataFrame]:
    """Means are those at the estimate; bands also allow for the parameters `drawn` about it.

    The mean h periods ahead is the sum over regimes i, j of P(i now) (transition^h)[i, j] (intercept[j] + loadings[j] .
    ar^h f[i]), where f[i] is the factors' filtered mean in regime i.
    """
    parameters, mean = paths.parameters, paths.final[0]
    pairs = np.diag([1 - paths.crisis[-1], paths.crisis[-1]])  # (last regime, regime at the horizon)
    crisis, centres = [], []
    for _ in range(options.horizon):
        pairs, mean = pairs @ transition(parameters), parameters.ar * mean
        centres.append(np.einsum("ij,ijn->n", pairs, expected_spreads(parameters, np.arange(2), mean[:, None])))
        crisis.append(pairs[:, 1].sum())
    drawn = drawn or [paths]
    simulated = np.concatenate([_simulated(each, _PATHS // len(drawn), options.horizon, rng) for each in drawn])
    dates = dates_after(spreads.index[-1], frequency(options), options.horizon)
    return {
        "forecast": tidy(centres, *mean_and_band(simulated, options.band)[1:], date=dates, series=spreads.columns),
        "regime_forecast": tidy(crisis, date=dates),
    }
