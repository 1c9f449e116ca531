"""Dates that only the whole column explains: 1990.2 is a quarter among 1990.1 to 1990.4, and `Dec.` follows a year."""

import datetime as dt
import re
from collections.abc import Callable

from ingest.dates import MONTHS, plain, written_date

_YEAR = r"(1[6-9]\d\d|2[01]\d\d)"
_NUMBERED = re.compile(rf"{_YEAR}(?:([.,:]?)(\d+))?")
_COUNTED = re.compile(rf"{_YEAR}(?:[-/:_ ]|(?=\d\d)|\.(?=0[1-4]$))(\d{{1,3}})")
_QUARTER = re.compile(r"[qt] ?[1-4]|[1-4]q|i{1,3}|iv")


def is_period_name(text: str) -> bool:
    word = plain(text).rstrip(".")
    return word in MONTHS or bool(_QUARTER.fullmatch(word))


def _counted(mark: str, digits: str) -> float:
    return int(digits or 0) if mark or len(digits) == 1 else 0


def _hundredths(mark: str, digits: str) -> float:
    """A spreadsheet shows October, 1871.10, as 1871.1."""
    return int(digits.ljust(2, "0")) if mark in (".", ",") else 0


def _fraction(periods: int) -> Callable[[str, str], float]:
    def count(mark: str, digits: str) -> float:
        exact = periods * float(f"0.{digits}") + 1 if mark in (".", ",") or not digits else 0
        return round(exact) if abs(exact - round(exact)) < 0.06 else 0

    return count


_NUMBERINGS = ((4, _counted), (12, _hundredths), (12, _counted), (4, _fraction(4)), (12, _fraction(12)))


def _is_calendar(periods: list[tuple[int, float]], a_year: int) -> bool:
    """Whether they are distinct, and nearly every period of a span that passes a year's end."""
    places = {year * a_year + count for year, count in periods}
    valid = all(1 <= count <= a_year for _, count in periods) and len({year for year, _ in periods}) > 1
    return valid and len(periods) == len(places) > max(2, 0.8 * (max(places) - min(places) + 1))


def _numbered_periods(texts: list[str]) -> dict[str, str]:
    found = {text: match for text in dict.fromkeys(texts) if len(text) < 24 and (match := _NUMBERED.fullmatch(text))}
    if sum(text[:4].isdigit() for text in set(texts)) > len(found):
        return {}
    for a_year, count_of in _NUMBERINGS:
        periods = [(int(match[1]), count_of(match[2] or "", match[3] or "")) for match in found.values()]
        if periods and _is_calendar(periods, a_year):
            letter = "Q" if a_year == 4 else "M"
            return {text: f"{year}{letter}{count}" for text, (year, count) in zip(found, periods, strict=True)}
    return {}


def _counted_periods(texts: list[str]) -> dict[str, str]:
    """200101 to 200104 are quarters if no year has more, half-years if none has three, and weeks if they pass 12."""
    found = {text: match for text in dict.fromkeys(texts) if len(text) < 9 and (match := _COUNTED.fullmatch(text))}
    if not found or sum(text[:4].isdigit() for text in set(texts)) > len(found):
        return {}
    periods = [(int(match[1]), int(match[2])) for match in found.values()]
    most, years = max(count for _, count in periods), len({year for year, _ in periods})
    if all(len(match[2]) == 3 for match in found.values()):
        days = {
            text: dt.date(year, 1, 1) + dt.timedelta(count - 1)
            for text, (year, count) in zip(found, periods, strict=True)
        }
        sound = 31 < most <= 366 and min(count for _, count in periods) > 0 and len(periods) > 20 * years
        return {text: day.isoformat() for text, day in days.items()} if sound else {}
    weekly = 13 < most <= 53 and len(periods) > 12 * years and all("." not in text for text in found)
    letter = (
        "W"
        if weekly
        else next(
            (each for each, count in (("H", 2), ("Q", 4)) if most == count and _is_calendar([*periods], count)), ""
        )
    )
    return (
        {text: f"{year}{letter}{count}" for text, (year, count) in zip(found, periods, strict=True)} if letter else {}
    )


def _with_years(texts: list[str]) -> list[str]:
    """A year written once stands for the later months or quarters below it."""
    complete, above = [], None
    for text in texts:
        if above and len(text) < 12 and is_period_name(text):
            stamp = written_date(f"{above.year} {text}")
            if stamp and stamp.kind == above.kind and stamp.month > above.month:
                text = f"{above.year} {text}"
        if text:
            stamp = written_date(text)
            above = stamp if stamp and stamp.kind in ("month", "quarter") and stamp.year > 99 else None
        complete.append(text)
    return complete


def spelled_out(texts: list[str]) -> list[str]:
    """A date column's texts, with those that depend on the others written in full."""
    if numbered := _numbered_periods(texts) or _counted_periods(texts):
        return [numbered.get(text, text) for text in texts]
    return _with_years(texts) if any(len(text) < 12 and is_period_name(text) for text in texts[:200]) else texts
