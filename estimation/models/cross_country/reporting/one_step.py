"""Each date's forecast from the date before, by a Kim filter in covariance form on a few of the frozen draws.

The particle filter integrates the factors out and never forms a forecast of one series, so this is a filter of its own.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import softmax

from estimation.models.cross_country.inference.names import has_regimes
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.maths.parameters import FACTORS, FREE, CountryPanel
from estimation.models.cross_country.maths.system import EXCHANGE, NOW, ONE, START, YIELDS, equation_rows
from estimation.models.cross_country.maths.transitions import transition_matrix
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.result import OneStep
from estimation.scrutiny.surprise import normal_rank

DRAWS = 4
_LEAST_CHANCE = 1e-200


def _equations(rows: np.ndarray, panel: CountryPanel, regimes: int) -> np.ndarray:
    """(draw, last regime, regime, series, last state and state and 1): yields, exchange rate, then macro series."""
    before, now = np.indices((regimes, regimes))[..., None]
    yields = YIELDS + 2 * np.arange(len(panel.periods)) + (now >> panel.country & 1)
    priced = rows[:, np.concatenate([yields, EXCHANGE + 4 * before + now], axis=-1)]
    macro = np.eye(ONE + 1)[NOW + FREE : ONE]
    return np.concatenate([priced, np.broadcast_to(macro, (*priced.shape[:3], *macro.shape))], axis=3)


def one_step(state: Mapping[str, np.ndarray], series: pd.DataFrame, options: CrossCountryOptions) -> OneStep:
    """Each series' forecast from the date before, and its error as a normal quantile.

    With x[t] = G x[t-1] + S e[t], a series is a + B x[t-1] + C x[t] + noise, by the two dates' regimes. A Kim (1994)
    filter makes the forecast a mixture of normals over those pairs and over the parameters' draws.
    """
    panel = data.panel_of(series, options, data.Centres(state["short_rate"], state["macro"]))
    values = np.array(state["values"][np.linspace(0, len(state["values"]) - 1, DRAWS).astype(int)])
    (rows, noise_weights), regimes = equation_rows(values, panel), 4 if has_regimes(options) else 1
    noise = np.pad(1 / noise_weights, ((0, 0), (0, FACTORS - FREE)))[:, None, None]
    shock = np.linalg.inv(rows[:, :FACTORS, NOW:ONE])[:, None, None]
    step, equations = -shock @ rows[:, None, None, :FACTORS, :NOW], _equations(rows, panel, regimes)
    on_last, on_shock = equations[..., :NOW] + equations[..., NOW:ONE] @ step, equations[..., NOW:ONE] @ shock
    fresh = on_shock @ on_shock.mT + noise[..., None] * np.eye(noise.shape[-1])

    start = rows[:, None, None, START : START + FACTORS, :NOW]
    mean, covariance = np.zeros((DRAWS, 1, 1, FACTORS)), np.linalg.inv(start.mT @ start)
    transition = transition_matrix(values) if regimes > 1 else np.ones((DRAWS, 5, 1))
    chance = transition[:, 4]
    observed = np.c_[panel.series, series[data.macro_columns(options)].to_numpy() - state["macro"]]
    chances, centres, variances = [], [], []
    for row in observed:
        # Axes: draw, last regime, regime.
        centre, spread = equations[..., ONE] + np.matvec(on_last, mean), on_last @ covariance @ on_last.mT + fresh
        chances.append(np.maximum(chance[..., None] * transition[:, :regimes], _LEAST_CHANCE))
        centres.append(centre)
        variances.append(np.einsum("...ii->...i", spread))
        seen = np.flatnonzero(~np.isnan(row))
        cross = (step @ covariance @ on_last.mT + shock @ on_shock.mT)[..., seen]
        spread, error = spread[..., seen[:, None], seen], row[seen] - centre[..., seen]
        solved = np.linalg.solve(spread, np.concatenate([cross.mT, error[..., None]], axis=-1))
        height = np.log(chances[-1]) - (np.vecdot(error, solved[..., -1]) + np.linalg.slogdet(spread)[1]) / 2
        means = np.matvec(step, mean) + np.matvec(cross, solved[..., -1])
        covariances = step @ covariance @ step.mT + shock @ shock.mT - cross @ solved[..., :-1]
        chance, weight = softmax(height, axis=(1, 2)).sum(axis=1), softmax(height, axis=1)[..., None]
        mean = (weight * means).sum(axis=1, keepdims=True)
        covariances += (means - mean)[..., None] * (means - mean)[..., None, :]
        mean, covariance = mean.swapaxes(1, 2), (weight[..., None] * covariances).sum(axis=1)[:, :, None]
        covariance = (covariance + covariance.mT) / 2

    weights, centre = np.array(chances)[..., None] / DRAWS, np.array(centres)
    scores = np.nan_to_num(observed[:, None, None, None] - centre) / np.sqrt(variances)
    expected, errors = (weights * centre).sum(axis=(1, 2, 3)), normal_rank(scores, np.log(weights), axis=(1, 2, 3))
    expected[:, len(panel.periods) + 1 :] += state["macro"]
    errors[0] = np.nan  # the first date has only the stationary distribution to go by
    used = [
        place for place in range(observed.shape[1]) if place != len(panel.periods) or data.exchange_columns(options)
    ]
    return OneStep.of(series, expected[:, used], errors[:, used])
