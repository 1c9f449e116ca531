"""The one way to write a number: in findings, alerts, pages and briefings. Stored numbers keep their units.

Spreads are written in basis points, yields and term premia in percent, the changes of both in basis points, and
probabilities in percent. Nothing is written with an exponent.
"""

import math
from typing import NamedTuple

import numpy as np

MISSING = "–"
BP, PERCENT, INDEX = "bp", "percent", "index, 0 to 100"
MONEY, COUNT = "money", "count"
_MOST_DECIMALS = 8
_SUFFIXES = {BP: " bp", PERCENT: "%", "standard deviations": " sd"}
# A stress level is not rounded up to the threshold of a state that it has not reached.
_INDEX_THRESHOLDS = (30, 50, 75)


def is_share(unit: str) -> bool:
    """Whether the unit runs from 0 to 1, and so reads best as a percentage."""
    unit = unit.lower()
    return unit.startswith(("probability", "share", "fraction")) and "percent" not in unit and "%" not in unit


def money_unit(currency: str | None) -> str:
    return f"{MONEY} ({currency})" if currency else MONEY


def currency_of(unit: str) -> str | None:
    """Empty for money without a label, and None for any other unit."""
    return unit[len(MONEY) + 2 : -1] if unit == MONEY or unit.startswith(f"{MONEY} (") else None


def _money(value: float) -> str:
    """Three significant figures: more would claim a precision that no risk figure has."""
    value = float(f"{value:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{number(value / size, digits=max(0, 2 - math.floor(math.log10(abs(value) / size))))} {word}"
    return number(round(value, 2))


def number(value: float | None, unit: str = "", digits: int | None = None) -> str:
    """Three significant figures unless `digits` fixes the decimals. A probability is never rounded to certainty."""
    if value is None or not math.isfinite(value):
        return MISSING
    if is_share(unit) and digits is None:
        if unit.lower().startswith("probability") and not 0.005 < value < 0.995:
            return ">99%" if value > 0.5 else "<1%"
        return f"{number(100 * value, digits=0)}%"
    if digits is None and (value == round(value) or abs(value) < 10**-_MOST_DECIMALS):
        digits = 0
    elif digits is None:
        leading = math.floor(math.log10(abs(value)))
        digits = min(4, max(0, 2 - leading)) if leading >= -3 else min(1 - leading, _MOST_DECIMALS)
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def in_full(value: float, figures: int = 10) -> str:
    """As someone would type it."""
    return np.format_float_positional(value, precision=figures, fractional=False, trim="-")


def _basis_points(value: float) -> str:
    return number(value, digits=0 if abs(value) >= 9.95 else 1).removesuffix(".0")


class Notation(NamedTuple):
    """How a stored number is written: times `scale`, it is in `unit`."""

    unit: str
    scale: float = 1.0

    @classmethod
    def of(cls, stored_unit: str, *, spread: bool = False) -> "Notation":
        """`spread` says that a number stored in percent is a spread, or a part of one."""
        if spread and stored_unit in (PERCENT, "percentage points"):
            return cls(BP, 100.0)
        if spread and stored_unit == "squared percentage points":
            return cls("squared basis points", 1e4)
        return cls(BP if stored_unit == "basis points" else stored_unit)

    @property
    def suffix(self) -> str:
        if currency := currency_of(self.unit):
            return f" {currency}"
        return "%" if is_share(self.unit) else _SUFFIXES.get(self.unit, "")

    @property
    def typed_scale(self) -> float:
        """From the stored number to the one that a person reads and types."""
        return 100.0 if is_share(self.unit) else self.scale

    @property
    def of_changes(self) -> "Notation":
        """Only a probability changes by percentage points."""
        if is_share(self.unit):
            return Notation("pp", 100.0)
        return Notation(BP, 100.0) if self.unit == PERCENT else self

    def level(self, stored: float | None) -> str:
        if stored is None or not math.isfinite(value := stored * self.scale):
            return MISSING
        if is_share(self.unit):
            return number(value, self.unit)
        if currency_of(self.unit) is not None:
            return _money(value) + self.suffix
        if self.unit == INDEX:
            short = value < round(value) and round(value) in _INDEX_THRESHOLDS
            return number(math.floor(10 * value) / 10, digits=1) if short else number(value, digits=0)
        if self.unit == BP:
            return _basis_points(value) + self.suffix
        digits = {PERCENT: 2, "standard deviations": 1}.get(self.unit)
        return number(value, digits=digits) + self.suffix

    @property
    def change_suffix(self) -> str:
        return " pp" if is_share(self.unit) else self.of_changes.suffix

    def size(self, stored: float) -> str:
        """Of a change, without its sign."""
        unit, scale = self.of_changes
        size = abs(stored) * scale
        if unit == BP:
            return _basis_points(size) + self.change_suffix
        if currency_of(unit) is not None:
            return self.level(size)
        if unit == COUNT or (unit == INDEX and size >= 9.95):
            return number(size, digits=0)
        most_digits = 1 if unit in ("pp", INDEX, "standard deviations") else 3
        size = round(size, most_digits)
        digits = min(most_digits, max(0, 2 - math.floor(math.log10(size)))) if size else 0
        return number(size, digits=digits) + self.change_suffix

    def is_nothing(self, stored: float) -> bool:
        """Whether a change is zero to the digits written."""
        return self.size(stored) == f"0{self.change_suffix}"

    def change(self, stored: float | None) -> str:
        if stored is None or not math.isfinite(stored):
            return MISSING
        size = self.size(stored)
        return ("" if size == f"0{self.change_suffix}" else "+" if stored > 0 else "−") + size

    def threshold(self, stored: float, *, of_change: bool = False) -> str:
        """With the digits that were typed."""
        if currency_of(self.unit) is not None:
            return number(stored, digits=0 if stored == round(stored) else 2) + self.suffix
        if not of_change:
            return in_full(stored * self.typed_scale, 6) + self.suffix
        suffix = " percentage points" if is_share(self.unit) else self.change_suffix
        return in_full(stored * self.of_changes.scale, 6) + suffix


SPREADS, YIELDS, STRESS = Notation(BP), Notation(PERCENT), Notation(INDEX)
