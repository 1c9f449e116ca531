"""How far series moved, how unusual that is, and whether they moved together. Tables are (date, series)."""

from functools import cached_property

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency
from estimation.market.spans import RHYTHMS, SPAN_DAYS, Span, rows_before

CLIP = 6.0
BETA_WEIGHT = 0.01
# A quote that has stood still for weeks has almost no volatility, and its next tick would be a record surprise.
_LEAST_SHARE_OF_LONG_RUN = 0.1
# A sharp move is this many standard deviations, and no mere tick. A panel of ten has about four such weeks a year.
SHARP, LEAST_SHARP_BP = 4.0, 10.0


def _taken(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    taken = values[rows]
    taken[rows < 0] = np.nan
    return taken


class Moves:
    """Every table uses only the rows up to its own date."""

    def __init__(
        self, levels: pd.DataFrame, frequency: Frequency, clip: float = CLIP, beta_weight: float = BETA_WEIGHT
    ) -> None:
        self.levels, self.frequency, self.rhythm = levels, frequency, RHYTHMS[frequency]
        self._clip, self._beta_weight = clip, beta_weight

    @cached_property
    def carried(self) -> pd.DataFrame:
        return self.levels.ffill(limit=self.rhythm.carry)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """d[t] = x[t] less the last quote before it. There is none across a gap too long to carry."""
        return self.levels - self.carried.shift()

    @cached_property
    def volatility(self) -> pd.DataFrame:
        """v[t] = the root of the exponentially weighted mean of d[s]^2, s <= t; at least a tenth of the mean |d|."""
        rhythm, sizes = self.rhythm, self.changes.abs()
        smoothing = {"halflife": rhythm.volatility_half_life, "min_periods": rhythm.least_changes, "ignore_na": True}
        recent = np.sqrt((sizes**2).ewm(**smoothing).mean())
        long_run = sizes.fillna(0).cumsum() / sizes.notna().cumsum()
        floored = np.maximum(recent, _LEAST_SHARE_OF_LONG_RUN * long_run)
        return floored.where(floored > 0)

    @cached_property
    def surprises(self) -> pd.DataFrame:
        """z[t] = d[t] / v[t-1], not clipped."""
        return self.changes / self.volatility.shift()

    def surprises_over(self, periods: int) -> pd.DataFrame:
        """(x[t] - x[t-h]) / (v[t-h] sqrt(h)) for h `periods`, with each series' last quote carried."""
        return self.carried.diff(periods) / (self.volatility.shift(periods) * np.sqrt(periods))

    @cached_property
    def common(self) -> pd.DataFrame:
        """c[t] = v[t-1] b[t-1] p[t], the part of d[t] that came with the market; the rest is the series' own.

        p is the mean of the other series' clipped z, and b = EW(z p) / EW(p^2) the series' beta on it.
        """
        z = self.surprises.clip(-self._clip, self._clip)
        others = z.count(axis=1) - 1
        peers = z.rsub(z.sum(axis=1), axis=0).div(others.where(others > 0), axis=0)
        weight = 1 - (1 - self._beta_weight) ** (SPAN_DAYS["year"] / self.rhythm.year)
        smoothing = {"alpha": weight, "min_periods": self.rhythm.least_changes, "ignore_na": True}
        variance = (peers**2).ewm(**smoothing).mean()
        beta = (z * peers).ewm(**smoothing).mean() / variance.where(variance > 1e-12)
        return (self.volatility * beta).shift() * peers

    @cached_property
    def last_rows(self) -> np.ndarray:
        """(series,): the position of each one's last quote."""
        return len(self.levels) - 1 - self.levels.notna().to_numpy()[::-1].argmax(axis=0)

    def periods_unchanged(self) -> np.ndarray:
        """(series,): how many of its last quotes in a row repeat the one before."""
        steps = self.changes.to_numpy()[::-1]
        before_any_move = ~np.logical_or.accumulate((steps != 0) & ~np.isnan(steps))
        return np.count_nonzero(before_any_move & (steps == 0), axis=0).astype(float)

    def latest(self, span: Span) -> pd.DataFrame:
        """By series, its change over `span` to its last quote, with:

        `rank`, the share of its earlier such changes that were smaller in size, each divided by the volatility at its
        start; `surprise`, the change in standard deviations; and `common`, the sum of its common parts.
        """
        starts = rows_before(self.levels.index, span, self.frequency)
        changes = self.levels.to_numpy() - _taken(self.carried.to_numpy(), starts)
        scaled = changes / _taken(self.volatility.to_numpy(), starts)
        ends = self.last_rows, np.arange(changes.shape[1])
        # Rounded, so that a tie is a tie in any unit.
        sizes = np.abs(scaled).round(9)
        earlier = np.count_nonzero(~np.isnan(sizes), axis=0) - 1
        smaller = (
            np.count_nonzero(sizes < sizes[ends], axis=0) + (np.count_nonzero(sizes == sizes[ends], axis=0) - 1) / 2
        )
        ranked = ~np.isnan(sizes[ends]) & (earlier >= 2 * self.rhythm.least_changes)
        common, known = self.common.to_numpy(), self.changes.notna().to_numpy()
        windows = [slice(starts[last] + 1, last + 1) for last in self.last_rows]
        sums = [common[rows, at][known[rows, at]].sum() for at, rows in enumerate(windows)]
        figures = {
            "change": changes[ends],
            "rank": np.where(ranked, smaller / np.maximum(earlier, 1), np.nan),
            "surprise": scaled[ends] / np.sqrt(self.rhythm.spans[span]),
            "common": np.where(np.isnan(changes[ends]), np.nan, sums),
        }
        return pd.DataFrame(figures, index=self.levels.columns)
