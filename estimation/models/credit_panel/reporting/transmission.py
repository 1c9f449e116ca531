"""How shocks travel, with the loadings held at one date's values: impulse responses and spillovers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.inference.summaries import banded
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.dynamics import propagate
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.options import CreditPanelOptions


def _responses(
    panel: SpreadPanel, structure: LoadingLayout, loadings: np.ndarray, impact: np.ndarray, horizon: int
) -> np.ndarray:
    """(horizon, draw, shock, spread), to impacts (draw, shock, series) on the first few series."""
    impulses = np.zeros((horizon + 1, *impact.shape[:2], len(panel.lags)))
    impulses[0, ..., : impact.shape[2]] = impact
    return propagate(structure, panel.lags, loadings[:, None], impulses)


def level_responses(
    panel: SpreadPanel,
    structure: LoadingLayout,
    loadings: np.ndarray,
    rotation: np.ndarray,
    shocks: list[int],
    horizon: int,
) -> np.ndarray:
    """(draw, shock, spread, horizon) in basis points, to a lasting rise of one standard deviation of a series' changes.

    A spread's shock moves the later spreads on the same date, through A.
    """
    spreads = len(panel.spreads)
    impact = np.tile(np.eye(len(panel.lags)), (len(loadings), 1, 1))
    impact[:, :spreads, :spreads] = np.linalg.inv(rotation).transpose(0, 2, 1)
    changes = _responses(panel, structure, loadings, impact[:, shocks], horizon)
    return np.moveaxis(changes.cumsum(axis=0) * panel.spread_sd, 0, -1)


def variance_shares(
    panel: SpreadPanel, structure: LoadingLayout, draws: Mapping[str, np.ndarray], date: int, horizon: int
) -> np.ndarray:
    """The generalised decomposition of Diebold and Yilmaz (2012), shaped (draw, spread, source).

    With the errors' covariance S and the responses R[h] at `date`, source j's share in spread i is the sum over h <
    `horizon` of (R[h] S)[i, j]^2 / S[j, j]. Each row is then scaled to add up to 1.
    """
    mixing = np.linalg.inv(draws["rotation"])
    covariance = mixing * np.exp(draws["log_variance"][:, None, :, date]) @ mixing.transpose(0, 2, 1)
    impact = covariance / np.sqrt(np.einsum("dii->di", covariance))[..., None]
    squares = (_responses(panel, structure, draws["loadings"][..., date], impact, horizon - 1) ** 2).sum(axis=0)
    return (squares / squares.sum(axis=1, keepdims=True)).transpose(0, 2, 1)


def transmission_outputs(
    panel: SpreadPanel, structure: LoadingLayout, draws: Mapping[str, np.ndarray], options: CreditPanelOptions
) -> dict[str, pd.DataFrame]:
    band, horizon, spreads, shocks = options.band, options.horizon, panel.spreads, list(panel.levels.columns)
    responses, spillovers = [], []
    for date in sorted({panel.position(day, "response_dates") for day in (*options.response_dates, None)}):
        day, every = panel.dates[[date]], list(range(len(shocks)))
        paths = level_responses(panel, structure, draws["loadings"][..., date], draws["rotation"], every, horizon)
        responses.append(
            banded(paths[:, None], band, date=day, shock=shocks, series=spreads, horizon=range(horizon + 1))
        )
        shares = variance_shares(panel, structure, draws, date, horizon)
        spillovers.append(banded(shares[:, None], band, date=day, series=spreads, source=spreads))
    return {"responses_bp": pd.concat(responses), "spillovers": pd.concat(spillovers)}
