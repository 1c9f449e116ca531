"""Filtered historical simulation (Hull and White, 1998; Barone-Adesi, Giannopoulos and Vosper, 1999)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.models.portfolio_risk.maths.history import History

LEAST_SCENARIOS = 100
_DATES_A_BLOCK = 250
# One scenario would make a position's part of the value at risk a matter of chance, so its neighbours count too.
_NEIGHBOURS = 0.005


class Tail(NamedTuple):
    """By date; NaN before there are `LEAST_SCENARIOS`. Losses are positive."""

    value_at_risk: np.ndarray
    expected_shortfall: np.ndarray
    scenarios: np.ndarray


def _tail(ordered: np.ndarray, counts: np.ndarray, levels: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """From losses (date, scenario), of which each row's first `counts` are known and rise.

    A quantile q lies at the place q (n - 1), between two losses. Shortfall is the mean of those from its place on.
    """
    place, rows = levels[0] * (counts - 1), np.arange(len(ordered))
    low, high = ordered[rows, np.floor(place).astype(int)], ordered[rows, np.ceil(place).astype(int)]
    ranks = np.arange(ordered.shape[1])
    beyond = (ranks >= _first_beyond(levels[1], counts)[:, None]) & (ranks < counts[:, None])
    return low + (place % 1) * (high - low), np.mean(ordered, axis=1, where=beyond)


def _first_beyond(level: float, counts: np.ndarray) -> np.ndarray:
    return np.ceil(np.round(level * (counts - 1), 9)).astype(int)


class HistoricalSimulation:
    """The loss at date t in the scenario that ended at s <= t is L[t, s] = sum_i pv01[i] v[t, i] z[s, i]."""

    def __init__(self, history: History, exposures: pd.Series, horizon: int) -> None:
        self._history, self._options = history, history.options
        standardised, proxied = history.standardised(horizon)
        self._ends = np.flatnonzero(~np.isnan(standardised).any(axis=1))
        self._standardised, self._proxied = standardised[self._ends], proxied[self._ends]
        self._pv01 = exposures[history.held].to_numpy()

    def forecasts(self, last: int | None = None) -> Tail:
        """The tail at every date, or only at the `last` few.

        Over the latest `window` scenarios s, value at risk is a quantile of L[t, s], and expected shortfall is the mean
        of the losses from its own quantile on.
        """
        dates, options = len(self._history.dates), self._options
        stops = np.searchsorted(self._ends, np.arange(dates), side="right")
        starts, weights = np.maximum(stops - options.window, 0), self._history.volatility * self._pv01
        tail = Tail(np.full(dates, np.nan), np.full(dates, np.nan), stops - starts)
        wanted = np.flatnonzero((tail.scenarios >= LEAST_SCENARIOS) & ~np.isnan(weights).any(axis=1))
        wanted = wanted[wanted >= dates - (last or dates)]
        for first in range(0, len(wanted), _DATES_A_BLOCK):
            rows = wanted[first : first + _DATES_A_BLOCK]
            span = np.arange(starts[rows[0]], stops[rows[-1]])
            losses = weights[rows] @ self._standardised[span[0] : span[-1] + 1].T
            losses[(span < starts[rows, None]) | (span >= stops[rows, None])] = np.inf  # sorts them to the end
            losses.sort(axis=1)
            levels = options.confidence, options.shortfall_confidence
            tail.value_at_risk[rows], tail.expected_shortfall[rows] = _tail(losses, tail.scenarios[rows], levels)
        return tail

    def tail_moves(self) -> tuple[pd.Series, pd.Series]:
        """Each series' mean move at the last date in the scenarios about the value at risk, and in the shortfall's.

        Times the pv01s, they add up to those two figures.
        """
        options = self._options
        moves = self._standardised[-options.window :] * self._history.volatility[-1]
        losses = moves @ self._pv01
        order, count = np.argsort(losses, kind="stable"), len(losses)
        place, reach = options.confidence * (count - 1), max(_NEIGHBOURS * count, 1)
        about = moves[order[np.abs(np.arange(count) - place) <= reach]].mean(axis=0)
        if loss := about @ self._pv01:
            about *= np.quantile(losses, options.confidence) / loss
        beyond = moves[order[_first_beyond(options.shortfall_confidence, np.array(count)) :]].mean(axis=0)
        return pd.Series(about, self._history.held), pd.Series(beyond, self._history.held)

    def proxied_shares(self) -> pd.Series:
        """By series, the share of the last date's scenarios in which a proxy stands in."""
        return pd.Series(self._proxied[-self._options.window :].mean(axis=0), self._history.held)


def worst_periods(losses: pd.Series, horizon: int, most: int) -> pd.DataFrame:
    """The largest `losses` over `horizon` periods, each dated at its end, of which no two overlap."""
    values, chosen = losses.to_numpy(), list[int]()
    for end in np.argsort(-values, kind="stable").tolist():
        if len(chosen) == most or not values[end] > 0:
            break
        if all(abs(end - other) >= horizon for other in chosen):
            chosen.append(end)
    ends = np.array(chosen, int)
    dates = {"first_date": losses.index[ends - horizon], "last_date": losses.index[ends]}
    return pd.DataFrame(dates | {"value": values[ends]})
