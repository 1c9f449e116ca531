"""A rule's course over a series of dates: when it is met, how far, and when it clears. No database, and no words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from db.tables.monitors import Rule

_LAST_BITS = 12


class Course(NamedTuple):
    """Arrays have one entry a date. `measure` is what the threshold is set against: a level, or the size of a move."""

    rule: Rule
    measure: pd.Series
    # Of unusual moves, in basis points: volatility rises in a crash, so in standard deviations none would seem worse.
    largest_move: pd.Series | None = None

    @property
    def is_level(self) -> bool:
        return self.rule.condition in ("above", "below")

    def _beyond(self, level: float) -> pd.Series:
        return ((self.measure - level) * (-1 if self.rule.condition == "below" else 1)).round(_LAST_BITS)

    @property
    def excess(self) -> np.ndarray:
        return self._beyond(self.rule.threshold).to_numpy()

    @property
    def severity(self) -> np.ndarray:
        return self.excess if self.largest_move is None else self.largest_move.to_numpy()

    @property
    def met(self) -> np.ndarray:
        if not self.is_level:
            return self.excess >= 0
        return (pd.Series(self.excess > 0).rolling(self.rule.periods).sum() == self.rule.periods).to_numpy()

    @property
    def clear(self) -> np.ndarray:
        beyond = self._beyond(self.rule.threshold if self.rule.clears_at is None else self.rule.clears_at)
        back, periods = ~(beyond > 0 if self.is_level else beyond >= 0), self.rule.clears_after or 1
        return (back.rolling(periods).sum() == periods).to_numpy()

    def escalates_at(self, told: float) -> float:
        """The severity at which an alert that told of `told` is sent again: twice as large, and by no small step."""
        if self.largest_move is not None:
            return 2 * told
        if not self.is_level:
            return self.rule.threshold + 2 * told
        steps = [step for step in (abs(self.rule.threshold) / 2, self.measure.std()) if step > 0]
        return told + max(told, min(steps, default=np.inf))


class Spell(NamedTuple):
    """Positions among the dates. `cleared` is None while it lasts."""

    first: int
    worst: int
    cleared: int | None


def spells(course: Course, start: int = 0, *, under_way: bool = False) -> list[Spell]:
    """From `start` on. With `under_way`, the first one began earlier."""
    met, clear, severity = course.met, course.clear, np.nan_to_num(course.severity, nan=-np.inf)
    found: list[Spell] = []
    while under_way or met[start:].any():
        first = start if under_way else start + int(met[start:].argmax())
        cleared = first + int(clear[first:].argmax()) if clear[first:].any() else None
        found.append(Spell(first, first + int(severity[first : max(cleared or len(met), first + 1)].argmax()), cleared))
        if cleared is None:
            break
        start, under_way = cleared + 1, False
    return found
