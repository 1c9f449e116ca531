"""Filtered paths and readings, with the parameters frozen at their posterior means."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from estimation.inference.summaries import normal_half_width
from estimation.inputs.frequency import on_calendar
from estimation.models.credit_panel.description import COMMON_MOVE, OWN_MOVE, VOLATILITY, readings
from estimation.models.credit_panel.inference.frozen import filtered, inflation_of, restored
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.carry_overs import averaging_weights, reading_weights
from estimation.models.credit_panel.maths.dynamics import error_sd, median_and_band
from estimation.models.credit_panel.maths.filtering import (
    FilteredLoadings,
)
from estimation.models.credit_panel.maths.same_day import same_day_common, shared_moves, window_moves
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.reporting.notes import gap_notes
from estimation.result import Fit, OneStep, Update, tidy
from estimation.scrutiny.surprise import normal_rank

_VOLATILITY_POINTS, _RANK_POINTS = 128, 32
_DATES_AT_ONCE = 256


def _hypercube(points: int, spreads: int) -> np.ndarray:
    """(point, spread, 1) standard normal values, the same at every call."""
    quantiles = special.ndtri((np.arange(points) + 0.5) / points)
    return np.random.default_rng(0).permuted(np.tile(quantiles, (spreads, 1)), axis=1).T[..., None]


def _one_step(
    panel: SpreadPanel, structure: LoadingLayout, paths: FilteredLoadings, state: Mapping[str, np.ndarray]
) -> OneStep:
    """A change is normal about Z[t] b[t-1] with variance Z P Z' + s diag(Omega), mixed over the log variances."""
    design = structure.membership * panel.factors(structure).T[1:, None]  # (date, spread, loading)
    expected = np.matvec(design, paths.mean[:-1]).T
    known = np.einsum("tnk,tkj,tnj->nt", design, paths.covariance[:-1] + state["drift"], design, optimize=True)
    reach = np.sqrt(paths.log_variance_sd[:-1] ** 2 + state["step_variance"]).T
    log_variance = paths.log_variance[:-1].T + _hypercube(_RANK_POINTS, len(panel.spreads)) * reach
    sd = np.sqrt(error_sd(state["rotation"], log_variance, inflation_of(panel, state)[1:]) ** 2 + known)
    errors = normal_rank(np.nan_to_num(panel.changes[:, 1:] - expected) / sd, -np.log(_RANK_POINTS), axis=0)
    levels = panel.levels[panel.spreads].iloc[panel.rows]
    ahead = levels.to_numpy()[:-1] + expected.T * panel.spread_sd + panel.scaling.mean[: len(panel.spreads)]
    return OneStep.of(levels.iloc[1:], ahead, np.where(np.isnan(ahead), np.nan, errors.T))


def _moves(panel: SpreadPanel, structure: LoadingLayout, paths: FilteredLoadings, fit: Fit) -> dict[str, np.ndarray]:
    """The average spread's move over the window, as what was shared (carried over, or on the day) and the rest."""
    loadings, names = paths.mean.T, np.array(structure.loadings)
    market_wide = (names == "common") | np.char.startswith(names, "global_")
    pushes = (structure.membership * market_wide) @ (loadings * panel.factors(structure))
    pushes += same_day_common(panel, structure, loadings, fit.state["rotation"], paths.log_variance.T, with_mean=True)
    weights, shared = averaging_weights(panel) / panel.spread_sd, shared_moves(panel, pushes, fit.options.window)
    parts = {COMMON_MOVE: shared, OWN_MOVE: window_moves(panel, fit.options.window) - shared}
    return {name: (weights * part).sum(axis=1) * np.array([[1.0], [np.nan], [np.nan]]) for name, part in parts.items()}


def _volatilities(
    panel: SpreadPanel, paths: FilteredLoadings, state: Mapping[str, np.ndarray], band: float, since: int = 0
) -> np.ndarray:
    """(median and band, spread then their average, date), over one fixed Latin hypercube of the log variances."""
    points = _hypercube(_VOLATILITY_POINTS, len(panel.spreads))
    weights, inflation, parts = averaging_weights(panel).T, inflation_of(panel, state), []
    for first in range(since, len(inflation), _DATES_AT_ONCE):
        dates = slice(first, first + _DATES_AT_ONCE)
        log_variance = paths.log_variance[dates].T + points * paths.log_variance_sd[dates].T
        sd = error_sd(state["rotation"], log_variance, inflation[dates])
        average = (sd * weights[:, dates]).sum(axis=1, keepdims=True)
        parts.append(median_and_band(np.concatenate([sd * panel.spread_sd[:, None], average], axis=1), band))
    return np.concatenate(parts, axis=-1)


def latest(fit: Fit, table: pd.DataFrame) -> dict[str, float]:
    panel, structure = restored(fit, table)
    paths = filtered(panel, structure, fit.state, fit.options)
    values = {name: part[0, -1] for name, part in _moves(panel, structure, paths, fit).items()}
    values[VOLATILITY] = _volatilities(panel, paths, fit.state, fit.options.band, len(panel.dates) - 1)[0, -1, -1]
    return values | {
        name: each[-1] @ paths.mean[-1] for name, each in reading_weights(panel, structure, fit.options).items()
    }


def update(fit: Fit, table: pd.DataFrame) -> Update:
    options = fit.options
    panel, structure = restored(fit, table)
    paths = filtered(panel, structure, fit.state, options)
    reach = normal_half_width(options.band) * np.array([0, -1, 1])

    volatilities = _volatilities(panel, paths, fit.state, options.band)
    values = {VOLATILITY: volatilities[:, -1]} | _moves(panel, structure, paths, fit)
    for name, weights in reading_weights(panel, structure, options).items():
        sd = np.sqrt(np.einsum("tj,tjk,tk->t", weights, paths.covariance, weights))
        values[name] = (weights * paths.mean).sum(axis=1) + reach[:, None] * sd
    # A date without any spread brings no news of the loadings, and keeps the readings of the date before.
    calendar = on_calendar(table, options.frequency, "last").loc[panel.dates[0] :].index
    latest = panel.dates.searchsorted(calendar, side="right") - 1
    names = [reading.name for reading in readings(options) if reading.name in values]
    table_of_readings = tidy(*np.stack([values[name][:, latest] for name in names], axis=1), name=names, date=calendar)

    loadings = paths.mean + reach[:, None, None] * np.sqrt(np.einsum("tkk->tk", paths.covariance))
    by_spread = np.where(panel.live(), volatilities[:, :-1].transpose(0, 2, 1) / 100, np.nan)
    outputs = {
        "filtered_loadings": tidy(*loadings, date=panel.dates, loading=structure.loadings),
        "filtered_volatility": tidy(*by_spread, date=panel.dates, series=panel.spreads).dropna(subset="value"),
    }
    return Update(table_of_readings, outputs, gap_notes(panel), one_step=_one_step(panel, structure, paths, fit.state))
