"""Risk indicators (a loading times its factor), and each spread's move split among them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.inference.summaries import banded, mean_and_band
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.result import tidy

LEAST_MONTHS = 12


class Quotes(NamedTuple):
    """A spread's quotes from which moves are measured. The first may precede the results: its position is negative."""

    levels: pd.Series
    positions: np.ndarray


def quotes_of(panel: SpreadPanel, spread: int) -> Quotes:
    levels = panel.levels.iloc[:, spread]
    rows = np.flatnonzero(levels.notna())
    rows = rows[max(int(np.searchsorted(rows, panel.rows.start)) - 1, 0) :]
    return Quotes(levels.iloc[rows], rows - panel.rows.start)


def components(structure: LoadingLayout) -> list[str]:
    return [*structure.components, "mean", "same_day_common", "residual"]


def split_moves(
    panel: SpreadPanel, spread: int, quotes: Quotes, indicators: np.ndarray, same_day: np.ndarray
) -> np.ndarray:
    """(draw, component, move) in basis points, for the moves between consecutive `quotes`.

    `indicators` (draw, component, date) are the spread's own, from the first date after the first quote to the last,
    and so is `same_day` (date,). The residual is the spread's own shock.
    """
    first = max(quotes.positions[0] + 1, 0)
    starts = np.maximum(quotes.positions[:-1] + 1, 0) - first
    explained = np.add.reduceat(indicators, starts, axis=-1) * panel.spread_sd[spread]
    trend = np.broadcast_to(panel.scaling.mean[spread] * np.diff(quotes.positions), explained[:, 0].shape)
    shared = np.broadcast_to(np.add.reduceat(same_day, starts) * panel.spread_sd[spread], trend.shape)
    residual = np.diff(quotes.levels) - trend - shared - explained.sum(axis=1)
    return np.concatenate([explained, np.stack([trend, shared, residual], axis=1)], axis=1)


def dates_between(quotes: Quotes) -> np.ndarray:
    return np.arange(max(quotes.positions[0] + 1, 0), quotes.positions[-1] + 1)


def _summarised(draws: Callable[[int], np.ndarray], count: int, band: float) -> np.ndarray:
    """(mean and band, date, item), one item's draws at a time."""
    return np.stack([mean_and_band(draws(item), band) for item in range(count)], axis=-1)


def indicator_outputs(
    panel: SpreadPanel, structure: LoadingLayout, loadings: np.ndarray, band: float
) -> dict[str, pd.DataFrame]:
    factors, names = panel.factors(structure), structure.loadings
    paths = _summarised(lambda k: loadings[:, k], len(names), band)
    daily = _summarised(lambda k: loadings[:, k] * factors[k], len(names), band)
    cumulated = _summarised(lambda k: np.cumsum(loadings[:, k] * factors[k], axis=1), len(names), band)
    return {
        "loadings": tidy(*paths, date=panel.dates, loading=names),
        "indicators": tidy(*daily, date=panel.dates, indicator=names),
        "cumulated_indicators": tidy(*cumulated, date=panel.dates, indicator=names),
    }


def contributions(
    panel: SpreadPanel, structure: LoadingLayout, loadings: np.ndarray, same_day: np.ndarray, spread: int, band: float
) -> dict[str, pd.DataFrame]:
    """One spread's moves between quotes, split by component, by day and cumulated.

    A component's part is its loading times its factor, in basis points. `loadings` is (draw, loading, date) and
    `same_day` (spread, date).
    """
    quotes, own = quotes_of(panel, spread), structure.loadings_of(spread)
    days = dates_between(quotes)
    indicators = (loadings[:, own] * panel.factors(structure)[own])[..., days]
    moves = split_moves(panel, spread, quotes, indicators, same_day[spread, days])
    keys = {"date": quotes.levels.index[1:], "series": [panel.spreads[spread]]}
    by_date = moves.transpose(0, 2, 1)[:, :, None]
    daily = banded(by_date, band, **keys, component=components(structure))
    np.cumsum(moves, axis=-1, out=moves)
    return {
        "changes_bp": tidy(np.diff(quotes.levels)[:, None], **keys),
        "contributions_bp": daily,
        "cumulated_contributions_bp": banded(by_date, band, **keys, component=components(structure)),
    }


def explained_share(panel: SpreadPanel, structure: LoadingLayout, mean_loadings: np.ndarray) -> float:
    """The share of the variance of the standardised changes y that the factors explain, within the sample.

    It is 1 - sum of (y - fitted)^2 / sum of y^2, at `mean_loadings` (loading, date).
    """
    residuals = panel.changes - structure.membership @ (mean_loadings * panel.factors(structure))
    return float(1 - np.nansum(residuals**2) / np.nansum(panel.changes**2))


def correlations(
    table: pd.DataFrame, panel: SpreadPanel, structure: LoadingLayout, loadings: np.ndarray, options: CreditPanelOptions
) -> tuple[pd.DataFrame | None, list[str]]:
    """Monthly sums of the common indicator, alone and with each region's, against other columns' monthly changes.

    Also returns the columns that have too few months.
    """
    months, starts = np.unique(panel.dates.to_period("M"), return_index=True)
    factors = panel.factors(structure)
    chosen = [k for k, name in enumerate(structure.loadings) if name == "common" or name.startswith("region_")]
    monthly = np.stack([np.add.reduceat(loadings[:, k] * factors[k], starts, axis=1) for k in chosen], axis=1)
    monthly[:, 1:] += monthly[:, :1]
    names = ["common", *(f"common_plus_{structure.loadings[k]}" for k in chosen[1:])]
    changes = table[options.correlates].groupby(table.index.to_period("M")).last().reindex(months).diff()
    found = {}
    for name, column in changes.items():
        seen = column.notna().to_numpy()
        if seen.sum() >= LEAST_MONTHS and column.std() > 0:
            ours, theirs = monthly[..., seen], column.to_numpy()[seen]
            with np.errstate(invalid="ignore"):
                found[name] = ours @ (theirs - theirs.mean()) / (seen.sum() * ours.std(axis=-1) * theirs.std())
    left_out = [name for name in changes.columns if name not in found]
    if not found:
        return None, left_out
    return banded(np.stack(list(found.values()), axis=-1), options.band, indicator=names, series=list(found)), left_out
