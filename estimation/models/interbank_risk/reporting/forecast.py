"""Forecasts from the filter's last state, with parameter, regime, shock and noise uncertainty."""

import numpy as np
import pandas as pd

from estimation.inference.summaries import banded, mean_and_band
from estimation.inputs.frequency import dates_after
from estimation.models.interbank_risk.update import FilteredDraws
from estimation.result import tidy

SIMULATED_PATHS = 4000


def _draw_regimes(probabilities: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (rng.random((len(probabilities), 1)) > probabilities.cumsum(axis=1)[:, :-1]).sum(axis=1)


def forecast(draws: FilteredDraws, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Each series' mean and band from simulated paths, and the regimes' exact probabilities p P^h.

    A path starts from one draw's filtered regime and factors, and follows the laws of motion. Regressors stay at their
    last values.
    """
    target, parameters, filtered = draws
    design, options = target.design, target.design.options
    dates = dates_after(target.frame.index[-1], options.frequency or "daily", options.horizon)
    size = len(design.factors)
    draw = np.arange(SIMULATED_PATHS) % len(parameters.transition)
    regime = _draw_regimes(filtered.probability[draw, -1], rng)
    roots = np.linalg.cholesky(filtered.last_covariances)[draw, regime]
    factors = filtered.last_means[draw, regime] + np.matvec(roots, rng.standard_normal((len(draw), size)))
    loadings, noise = draws.loadings[draw, :, :size], parameters.noise_precision[draw] ** -0.5
    driven = (draws.loadings[..., size:] @ target.paths[size:, -1])[draw]

    summaries, probabilities = [], [filtered.probability[:, -1]]
    for _ in dates:
        probabilities.append(np.vecmat(probabilities[-1], parameters.transition))
        regime = _draw_regimes(parameters.transition[draw, regime], rng)
        now = draw[:, None], np.arange(size), np.minimum(regime[:, None] & design.bit, 1)
        shocks = rng.standard_normal(factors.shape) / np.sqrt(parameters.shock_precision[now])
        factors = parameters.intercept[now] + parameters.persistence[now] * factors + shocks
        series = np.matvec(loadings, factors) + driven + noise * rng.standard_normal(noise.shape)
        summaries.append(mean_and_band(series, options.band))
    outputs = {"forecast": tidy(*np.stack(summaries, axis=1), date=dates, series=design.series)}
    if design.switching:
        ahead = np.stack(probabilities[1:], axis=1)
        outputs["forecast_state_probability"] = banded(ahead, options.band, date=dates, state=design.states)
    return outputs
