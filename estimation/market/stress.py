"""Stress scores: each spread's symptoms ranked in its own history. Tables are (date, series), in basis points."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency
from estimation.market.spans import RHYTHMS
from estimation.market.watched import DECIMALS_OF_BP

State = Literal["calm", "elevated", "high", "severe"]
STATES: dict[State, float] = {"calm": 0, "elevated": 30, "high": 50, "severe": 75}
YEARS_FOR_TRUST = 5


class Method(NamedTuple):
    """`half_life` and `carry` are in periods; None takes the frequency's own."""

    half_life: float | None = None
    carry: int | None = None
    widening_years: float = 2.0
    least_years: float = 1.0
    episode_start: float = STATES["high"]
    episode_end: float = STATES["elevated"]


def state_of(stress: float) -> State:
    return next(state for state in reversed(STATES) if stress >= STATES[state])


def shares_of(values: pd.DataFrame, weights: pd.Series) -> pd.DataFrame:
    """Each series' weight over that of all which have a value at the date."""
    counted = values.notna() * weights
    return counted.div(counted.sum(axis=1), axis=0)


def mean_of(values: pd.DataFrame, weights: pd.Series) -> pd.Series:
    cells, aligned = values.to_numpy(dtype=float), weights.reindex(values.columns).to_numpy()
    known = ~np.isnan(cells) @ aligned
    return pd.Series(np.where(np.isnan(cells), 0.0, cells) @ aligned / np.where(known > 0, known, np.nan), values.index)


class Stress:
    """Every table uses only the rows up to its own date."""

    def __init__(
        self,
        spreads: pd.DataFrame,
        frequency: Frequency,
        weights: Mapping[str, float] | None = None,
        method: Method | None = None,
    ) -> None:
        self.spreads, self.method, self.rhythm = spreads, method or Method(), RHYTHMS[frequency]
        self.weights = pd.Series({name: (weights or {}).get(name, 1.0) for name in spreads}, dtype=float)
        self.carry = self.rhythm.carry if self.method.carry is None else self.method.carry
        self.least_values = max(round(self.method.least_years * self.rhythm.year), 2)

    def carried(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.ffill(limit=self.carry) if self.carry else table

    def symptoms(self) -> dict[str, pd.DataFrame]:
        """level = x[t]; widening = x[t] - min x over two years; turbulence = EW mean of |x[t] - last quote|."""
        spreads, half_life = self.spreads, self.method.half_life or self.rhythm.turbulence_half_life
        lowest = spreads.rolling(pd.Timedelta(days=round(365 * self.method.widening_years))).min()
        steps = (spreads - spreads.ffill().shift()).abs().round(DECIMALS_OF_BP)
        turbulence = steps.ewm(halflife=half_life, ignore_na=True).mean().where(steps.notna())
        return {"level": spreads, "widening": (spreads - lowest).round(DECIMALS_OF_BP), "turbulence": turbulence}

    @cached_property
    def scores(self) -> pd.DataFrame:
        """100 x rank(level) x rank(widening) x rank(turbulence), each rank among the series' own values so far."""
        from estimation.kernels.ranks import expanding_rank  # pages use this module's names, and need no numba

        product = np.full(self.spreads.shape, 100.0, order="F")
        for symptom in self.symptoms().values():
            product *= expanding_rank(symptom.to_numpy(), self.least_values)
        return self.carried(pd.DataFrame(product, self.spreads.index, self.spreads.columns, copy=False))

    @cached_property
    def index(self) -> pd.Series:
        """The weighted mean score, on the dates that have one."""
        return mean_of(self.scores, self.weights).dropna()

    @cached_property
    def in_episode(self) -> pd.Series:
        """An episode starts at `episode_start`, and lasts until the index is below `episode_end`."""
        index, method = self.index, self.method
        switches = np.select([index >= method.episode_start, index < method.episode_end], [1.0, 0.0], np.nan)
        return pd.Series(switches, index.index).ffill().fillna(0).astype(bool)

    def episodes(self) -> pd.DataFrame:
        """The first and last date of each, and its peak as `value`. One that is under way ends at the last date."""
        edges = np.flatnonzero(np.diff(np.r_[0, self.in_episode, 0])).reshape(-1, 2)
        dates, values = self.index.index, self.index.to_numpy()
        peaks = np.array([values[first:stop].max() for first, stop in edges], dtype=float)
        return pd.DataFrame({"first_date": dates[edges[:, 0]], "last_date": dates[edges[:, 1] - 1], "value": peaks})

    def short_histories(self) -> pd.Series:
        """The share of today's weight of each scored series that has under five years of quotes."""
        if self.index.empty:
            return pd.Series(dtype=float)
        today = self.index.index[-1]
        shares = shares_of(self.scores.loc[[today]], self.weights).iloc[0]
        first = self.spreads.notna().idxmax()
        return shares[(shares > 0) & (first > today - pd.DateOffset(years=YEARS_FOR_TRUST))]
