"""Which new or revised values of a table are too implausible to publish from. It needs no model and no unit."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

# A value is implausible at three times, or a third of, the last one, if the change is also this many usual moves, and
# this many times as unusual as the peers' median.
_RATIO, _USUAL_MOVES, _PEERS = 3.0, 12.0, 4.0
# Rates do collapse towards zero and growth through it, as in 2008 and 2020, so such a move needs far more. A zero, a
# flipped sign or a slipped decimal point needs less in a series that keeps clear of zero; a slip by two places least.
_COLLAPSE_MOVES, _SLIP_MOVES, _HUNDREDFOLD_MOVES = 40.0, 4.0, 2.0
# How near a ratio must be to a power of ten, in its logarithm, and the least ratio that passes for 100.
_SLIP, _HUNDREDFOLD = 0.13, 40.0
_HALF_LIFE, _LEAST_CHANGES, _RECENT, _LEAST_TICKS = 20, 8, 20, 12
# Beyond either, the fault is the version's.
MOST_JUMPS, MOST_CELLS = 200, 5000


class Cell(NamedTuple):
    column: str
    date: pd.Timestamp
    value: float
    previous: float


class Screening(NamedTuple):
    """If `columns` is not empty, they are wrong throughout, `factor` times too large where that is known."""

    cells: list[Cell]
    columns: list[str]
    factor: float | None = None


def tens(ratio: np.ndarray) -> np.ndarray:
    """How many places a decimal point has slipped: 0 if a ratio is near no other power of ten."""
    with np.errstate(divide="ignore", invalid="ignore"):
        exponent = np.log10(ratio)
        return np.where(np.abs(exponent - exponent.round()) < _SLIP, np.abs(exponent.round()), 0)


class Jumps(NamedTuple):
    """Of each quote against the one before it. Arrays are (date, series)."""

    previous: np.ndarray
    ratio: np.ndarray
    size: np.ndarray  # in the series' usual moves, as known the date before
    reach: np.ndarray  # the value over the largest recent one, in size
    clear_of_zero: np.ndarray  # whether its recent values kept to one side of zero, and far from it

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Jumps":
        previous = table.ffill().shift()
        moves = (table - previous).abs()
        recent = moves.ewm(halflife=_HALF_LIFE, min_periods=_LEAST_CHANGES, ignore_na=True).mean().shift()
        # A quote that has stood still has no usual move, and a new series none yet.
        low, high = (getattr(previous.rolling(_RECENT, min_periods=2), end)() for end in ("min", "max"))
        largest = np.maximum(low.abs(), high.abs())
        usual = np.maximum(recent, 0.2 * moves.expanding().mean().shift()).fillna(np.maximum(high - low, largest / 20))
        tick = moves.where(moves > 1e-9 * largest).cummin().ffill().shift().fillna(0)
        clear = ((low > high / 5) | (high < low / 5)) & (previous.abs() > _LEAST_TICKS * tick)
        with np.errstate(divide="ignore", invalid="ignore"):
            parts = previous, table / previous, moves / usual.where(largest > 0), table.abs() / largest, clear
        return cls(*(each.to_numpy() for each in parts))

    def peers(self) -> np.ndarray:
        """The median size of the other series' jumps; 0 without any."""
        sizes = np.sort(self.size, axis=1)
        others, rows = np.count_nonzero(~np.isnan(sizes), axis=1)[:, None] - 1, np.arange(len(sizes))[:, None]
        middle = np.maximum(others - 1, 0) // 2
        at, above = sizes[rows, middle], sizes[rows, np.minimum(middle + 1, sizes.shape[1] - 1)]
        return np.where(others > 0, np.where(self.size > at, at, above), 0.0)

    def slipped(self) -> np.ndarray:
        flipped = (np.abs(self.ratio + 1) < _SLIP) & (self.size > _USUAL_MOVES)
        return ((tens(self.ratio) > 0) | (self.ratio == 0) | flipped) & self.clear_of_zero & (self.size > _SLIP_MOVES)

    def implausible(self, peers: np.ndarray, *, together: np.ndarray | bool = False) -> np.ndarray:
        """`together` marks the dates on which the peers slipped too, so that they are no witnesses."""
        soared = (self.ratio > _RATIO) & (self.size > _USUAL_MOVES) & (self.clear_of_zero | (self.reach > 1.5 * _RATIO))
        collapsed = ((self.ratio < 1 / _RATIO) | (self.ratio > _RATIO)) & (self.size > _COLLAPSE_MOVES)
        hundredfold = (np.abs(self.ratio) > _HUNDREDFOLD) & (self.size > _USUAL_MOVES) & (self.reach > _RATIO)
        vanished = (np.abs(self.ratio) < 1 / _HUNDREDFOLD) & self.clear_of_zero & (self.size > _HUNDREDFOLD_MOVES)
        alone = self.size > _PEERS * peers
        return (alone & (soared | collapsed)) | ((alone | together) & (self.slipped() | vanished)) | hundredfold

    def together(self) -> np.ndarray:
        quoted = np.count_nonzero(~np.isnan(self.ratio), axis=1)
        return (2 * np.count_nonzero(self.slipped(), axis=1) > np.maximum(quoted, 2))[:, None]


def _rescaled(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """By column, the power of ten by which most of its known values were revised, or all its new ones continue."""
    old, factors = before.reindex_like(after), {}
    with np.errstate(divide="ignore", invalid="ignore"):
        revised = (after / old).where((after != old) & (old != 0))
        for name in revised.columns[revised.count() >= 3]:
            ratios = revised[name].dropna().to_numpy()
            if np.mean(tens(ratios) >= 1) > 0.5 and (
                len(ratios) > old[name].count() / 2 or tens(np.median(ratios)) >= 2
            ):
                factors[name] = 10 ** np.round(np.log10(np.abs(np.median(ratios))))
        later = after[after.index > before.index[-1]].head(5)
        step = later.abs().median() / before.ffill().tail(3).abs().median().reindex(after.columns)
    stepped = step[
        (tens(step.to_numpy()) >= 2)
        & ((later.count() >= 3) | ((tens(step.to_numpy()) >= 2).sum() > max(step.count() / 2, 1)))
    ]
    return pd.Series(dict(10 ** np.log10(stepped).round()) | factors, dtype=float)


def _in_column(quotes: pd.Series, fresh: np.ndarray, peers: np.ndarray, together: np.ndarray) -> Iterator[list[Cell]]:
    """One jump at a time, with the values that stay where it went, since a held value is no yardstick for the next."""
    table = quotes.to_frame().copy()
    while len(rows := np.flatnonzero((jumps := Jumps.of(table)).implausible(peers, together=together)[:, 0] & fresh)):
        values, previous = table.iloc[:, 0].to_numpy(), jumps.previous[rows[0], 0]
        later = rows[0] + np.flatnonzero(~np.isnan(values[rows[0] :]))
        stays = fresh[later] & (np.abs(values[later] - values[rows[0]]) < np.abs(values[later] - previous) / _RATIO)
        run = later[: max(int(np.append(stays, False).argmin()), 1)]
        yield [Cell(str(quotes.name), table.index[row], values[row], previous) for row in run]
        table.iloc[run, 0] = np.nan


def screen(before: pd.DataFrame, after: pd.DataFrame) -> Screening:
    """`before` is the table as last trusted. Series that it lacks have no past here, and pass."""
    after = after[after.columns.intersection(before.columns, sort=False)]
    if len(factors := _rescaled(before, after)):
        return Screening([], list(factors.index), float(factors.iloc[0]))
    old = before.reindex_like(after)
    # A small revision of a real jump is no news.
    fresh = after.notna() & (after != old) & ~((after / old > 1 / _RATIO) & (after / old < _RATIO))
    if not fresh.any(axis=None):
        return Screening([], [])
    first = max(int(fresh.any(axis=1).argmax()) - 15 * _HALF_LIFE, 0)
    after, marks = after.iloc[first:], fresh.to_numpy()[first:]
    runs: list[list[Cell]] = []
    jumps = Jumps.of(after)
    peers, together = jumps.peers(), jumps.together()
    for column in np.flatnonzero((jumps.implausible(peers, together=together) & marks).any(axis=0)):
        runs += islice(
            _in_column(after.iloc[:, column], marks[:, column], peers[:, [column]], together), MOST_JUMPS + 1
        )
        if len(runs) > MOST_JUMPS or sum(map(len, runs)) > MOST_CELLS:
            return Screening([], list(dict.fromkeys(run[0].column for run in runs)))
    return Screening([cell for run in runs for cell in run], [])
