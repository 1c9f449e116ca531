"""Forecasts of the spreads' levels, with loadings and volatilities that go on drifting."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.inputs.frequency import dates_after
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.dynamics import median_and_band, propagate
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.result import tidy

_PATHS = 2000
# The model takes the global factors as given. Their future changes are resampled from this many last dates.
_RECENT_DATES = 63


def _last_levels(panel: SpreadPanel, last_changes: np.ndarray) -> np.ndarray:
    """(draw, spread): each last quote, carried to the last date by the sampler's draws of the missing changes."""
    levels = panel.levels[panel.spreads]
    unquoted = levels.bfill().isna().to_numpy()[-last_changes.shape[2] :].T
    moves = last_changes * panel.spread_sd[:, None] + panel.scaling.mean[: len(panel.spreads), None]
    return levels.ffill().iloc[-1].to_numpy() + (moves * unquoted).sum(axis=2)


def forecast(
    rng: np.random.Generator,
    panel: SpreadPanel,
    structure: LoadingLayout,
    draws: Mapping[str, np.ndarray],
    options: CreditPanelOptions,
) -> pd.DataFrame:
    """The median and band of each spread's level, from simulated paths.

    For each draw the loadings and log variances go on as random walks, and `propagate` runs the panel forward. The
    global factors' changes are resampled from their recent ones, less their mean.
    """
    spreads, steps, count = len(panel.spreads), options.horizon, len(draws["drift"])
    shape = (steps, -(-_PATHS // count), count)

    def mixed(roots: np.ndarray, independent: np.ndarray) -> np.ndarray:
        return np.einsum("dij,...dj->...di", roots, independent)

    drifts = mixed(np.linalg.cholesky(draws["drift"]), rng.standard_normal((*shape, len(structure.loadings))))
    log_steps = np.sqrt(draws["step_variance"]) * rng.standard_normal((*shape, spreads))
    sd = np.exp((draws["log_variance"][..., -1] + log_steps.cumsum(axis=0)) / 2)
    errors = mixed(np.linalg.inv(draws["rotation"]), sd * rng.standard_normal(sd.shape))
    recent = panel.news[spreads:, -_RECENT_DATES:].T
    global_changes = (recent - recent.mean(axis=0))[rng.integers(len(recent), size=shape)]
    changes = propagate(
        structure,
        panel.lags,
        draws["loadings"][..., -1] + drifts.cumsum(axis=0),
        np.concatenate([errors, global_changes], axis=-1),
        panel.news[:, -panel.lags.max() :].T[:, None, None],
        draws["factorisation"],
    )
    moves = (changes * panel.spread_sd + panel.scaling.mean[:spreads]).cumsum(axis=0)
    levels = (_last_levels(panel, draws["last_changes"]) + moves).reshape(steps, -1, spreads).transpose(1, 0, 2)
    live = panel.live()[-1]
    return tidy(
        *median_and_band(levels[..., live] / 100, options.band),
        date=dates_after(panel.dates[-1], options.frequency or "daily", steps),
        series=pd.Index(panel.spreads)[live],
    )
