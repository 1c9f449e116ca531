"""Forecasts of the curve and the macro series, free or given paths for some of them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inference.summaries import banded
from estimation.inputs.frequency import dates_after
from estimation.inputs.table import listed
from estimation.models.term_premia.inputs.data import grid_of
from estimation.models.term_premia.maths.affine import AffineParameters, square
from estimation.models.term_premia.maths.filtering import filter_states, since_complete
from estimation.models.term_premia.maths.pricing import FACTORS
from estimation.models.term_premia.options import LONGEST_HORIZON, ResolvedOptions
from estimation.result import Fit

HEADLINES = ["term_premium", "expected_rate"]
_DRAWS = 200
_PATHS = 2000
_MOST_CONDITIONS = 2 * LONGEST_HORIZON


def forecast_names(options: ResolvedOptions) -> list[str]:
    return [*options.yields, *options.macro, *HEADLINES]


def read_paths(paths: Mapping[str, str], options: ResolvedOptions, horizon: int, option: str) -> np.ndarray:
    """From texts like `3 3.5 _ 4` to (period, series), NaN where free."""
    names = forecast_names(options)
    targets = np.full((horizon, len(names)), np.nan)
    for name, text in paths.items():
        if name not in names:
            raise InputError(f"A scenario cannot set '{name}'. Choose from: {listed(names, 40)}.", option)
        try:
            values = np.array([np.nan if word == "_" else float(word) for word in text.split()])
        except ValueError:
            values = np.array([])
        if np.isnan(values).all() or np.isinf(values).any():
            raise InputError(f"The path of '{name}' cannot be read. Give one number a period, as 3 3.5 4.", option)
        if len(values) > horizon:
            raise InputError(
                f"The path of '{name}' has {len(values)} periods, and the horizon {horizon}. "
                "Shorten the path, or lengthen the horizon.",
                option,
            )
        if name not in options.macro and np.nanmax(np.abs(values)) > 100:
            raise InputError(f"The path of '{name}' goes beyond 100 percent. Give rates in percent.", option)
        targets[: len(values), names.index(name)] = values
    pinned = ~np.isnan(targets)
    if pinned[:, [name not in options.macro for name in names]].sum(axis=1).max() > FACTORS:
        raise InputError("Three rates fix the whole curve. Set at most three in any one period.", option)
    grid = grid_of(options)
    headline = list(grid.periods).index(grid.periods_in(options.headline_maturity))
    if pinned[:, [headline, -2, -1]].all(axis=1).any():
        raise InputError(f"The premium and the expected rate determine '{names[headline]}'. Set two of them.", option)
    if pinned.sum() > _MOST_CONDITIONS:
        raise InputError(f"The scenario sets {pinned.sum()} values. Set at most {_MOST_CONDITIONS}.", option)
    return targets


def forecast(fitted: Fit, series: pd.DataFrame, targets: np.ndarray) -> pd.DataFrame:
    options = fitted.options
    dates = dates_after(series.index[-1], options.frequency, len(targets))
    return banded(forecast_paths(fitted, series, targets), options.band, date=dates, series=forecast_names(options))


def forecast_paths(fitted: Fit, series: pd.DataFrame, targets: np.ndarray) -> np.ndarray:
    """Simulated paths (path, period, series), with parameter, state and shock uncertainty.

    The state follows the VAR. Where `targets` (period, series) holds a number, the shocks are drawn from their normal
    distribution given those conditions (Waggoner and Zha 1999).
    """
    options, parameters = fitted.options, AffineParameters.stored_in(fitted.state).thinned(_DRAWS)
    filtered = filter_states(fitted, since_complete(series), parameters)
    loadings, grid = filtered.loadings, filtered.grid
    headline = [grid.periods_in(options.headline_maturity)]
    design = np.concatenate(
        [loadings.observed(grid.periods), loadings.term_premium(headline), loadings.expected_rate(headline)], axis=1
    )
    whole, horizon = square(parameters.transition), len(targets)
    draws, width, _ = whole.shape
    impact = np.pad(parameters.shock_root, ((0, 0), (1, 0), (1, 0)))

    # Mirrored pairs make the mean exact. Period 0 holds the uncertainty about the last state.
    rng = np.random.default_rng(0)
    half = rng.standard_normal((draws, -(-_PATHS // (2 * draws)), horizon + 1, width))
    shocks = np.concatenate([half, -half], axis=1)
    pinned = ~np.isnan(targets)
    if pinned.any():
        for draw in range(draws):
            start = filtered.last_mean[draw], filtered.last_root[draw]
            _condition(shocks[draw], targets, design[draw], whole[draw], impact[draw], start)

    errors = np.zeros((draws, half.shape[1], design.shape[1]))
    orthogonal = np.eye(len(grid.periods)) - np.linalg.pinv(fitted.state["weights"]) @ fitted.state["weights"]
    errors[:, :, : len(orthogonal)] = rng.standard_normal((*half.shape[:2], len(orthogonal))) @ orthogonal
    errors = np.concatenate([errors, -errors], axis=1) * parameters.error_sd[:, None, None]
    states = filtered.last_mean[:, None] + shocks[:, :, 0] @ filtered.last_root.mT
    paths = np.empty((*shocks.shape[:2], *targets.shape))
    for period in range(horizon):
        states = states @ whole.mT + shocks[:, :, period + 1] @ impact.mT
        paths[:, :, period] = states @ design.mT + errors * ~pinned[period]
    return paths.reshape(-1, *targets.shape)


def _condition(
    shocks: np.ndarray,
    targets: np.ndarray,
    design: np.ndarray,
    whole: np.ndarray,
    impact: np.ndarray,
    start: tuple[np.ndarray, np.ndarray],
) -> None:
    """Move standard normal shocks (path, period, state) the least distance that meets the targets."""
    periods, series = np.nonzero(~np.isnan(targets))
    span = periods.max() + 2
    ahead = np.empty((span, *design.shape))
    ahead[0] = design
    for lag in range(1, span):
        ahead[lag] = ahead[lag - 1] @ whole
    lags = periods[:, None] + 1 - np.arange(span)
    effects = np.where(lags[:, :, None] >= 0, (ahead @ impact)[lags, series[:, None]], 0)
    effects[:, 0] = ahead[periods + 1, series] @ start[1]
    effects = effects.reshape(len(periods), -1)
    size = np.linalg.norm(effects, axis=1)
    gaps = targets[periods, series] - ahead[periods + 1, series] @ start[0]
    gaps = (gaps - shocks[:, :span].reshape(len(shocks), -1) @ effects.T) / size
    effects /= size[:, None]
    moves = np.linalg.solve(effects @ effects.T, gaps.T).T @ effects
    shocks[:, :span] += moves.reshape(len(shocks), span, -1)
