"""What the lagged factors leave unexplained, split into shocks that the spreads shared on the day and their own."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.specifications import LoadingLayout


def shared_shocks(residuals: np.ndarray, rotation: np.ndarray, log_variance: np.ndarray) -> np.ndarray:
    """The part of each residual that the other spreads' residuals of that date predict.

    c[i] = E(u[i] | the others) = u[i] - (P u)[i] / P[i, i], where P inverts A^-1 H A^-1' on the spreads quoted.
    `residuals` u and `log_variance` log H are (spread, date), and so is c. Where u is NaN, c is zero.
    """
    quoted, mixing = ~np.isnan(residuals.T), np.linalg.inv(rotation)
    covariance = (mixing * np.exp(log_variance.T.astype(float))[:, None]) @ mixing.T
    precision = np.linalg.inv(np.where(quoted[:, :, None] & quoted[:, None], covariance, np.eye(len(rotation))))
    known = np.nan_to_num(residuals.T)
    return (known - np.matvec(precision, known) / np.einsum("tii->ti", precision)).T


def same_day_common(
    panel: SpreadPanel,
    structure: LoadingLayout,
    loadings: np.ndarray,
    rotation: np.ndarray,
    log_variance: np.ndarray,
    *,
    with_mean: bool = False,
) -> np.ndarray:
    """(spread, date), standardised, at `loadings` (loading, date). A change across a gap falls on the day it shows.

    `with_mean` counts each spread's mean change as part of its shocks, for a split that has no place of its own for it.
    """
    quoted = panel.levels[panel.spreads].notna().to_numpy()[panel.rows].T
    news = np.where(quoted, panel.news[: len(panel.spreads), panel.rows], np.nan)
    news += with_mean * (panel.scaling.mean[: len(panel.spreads)] / panel.spread_sd)[:, None]
    return shared_shocks(news - structure.membership @ (loadings * panel.factors(structure)), rotation, log_variance)


def smoothed_same_day(panel: SpreadPanel, structure: LoadingLayout, state: Mapping[str, np.ndarray]) -> np.ndarray:
    """At the posterior means."""
    return same_day_common(panel, structure, state["loadings"], state["rotation"], state["log_variance"])


def window_moves(panel: SpreadPanel, window: int) -> np.ndarray:
    """(date, spread) in basis points, over the last `window` dates with results."""
    changes = panel.levels[panel.spreads].ffill().diff().iloc[panel.rows]
    return changes.fillna(0.0).rolling(window, min_periods=1).sum().to_numpy()


def shared_moves(panel: SpreadPanel, pushes: np.ndarray, window: int) -> np.ndarray:
    """(date, spread) in basis points: `pushes` (spread, date) summed over the window, between zero and the move.

    Unbounded, one spread's jump would count as a common move of all the others, which they then resisted.
    """
    moves = window_moves(panel, window)
    summed = pd.DataFrame(pushes.T * panel.spread_sd).rolling(window, min_periods=1).sum().to_numpy()
    return np.clip(summed, np.minimum(moves, 0), np.maximum(moves, 0))
