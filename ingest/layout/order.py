"""A date that breaks the order of its neighbours is more often a slip than a late addition."""

import contextlib
import datetime as dt

import numpy as np

from ingest.errors import listed, quoted
from ingest.grid import Grid
from ingest.options import ReadOptions, Report

_LEAST_DATES, _MOST_STRAYS = 5, 0.03
_A_YEAR_ON = 350  # days


def _strays(days: np.ndarray) -> np.ndarray:
    """The positions without which the rest rise, if they are few. At either end, a leap of a year among days is one."""
    steps = np.diff(days)
    if np.median(steps) <= 0:
        return np.array([], int)
    found = []
    for at in np.flatnonzero(steps < 0).tolist():
        fits_without_first = at == 0 or days[at - 1] <= days[at + 1]
        found.append(at if fits_without_first else at + 1)
    found += [
        at for at, step in ((0, steps[0]), (len(steps), steps[-1])) if step > max(_A_YEAR_ON, 10 * np.median(steps))
    ]
    few = len(found) <= max(2, _MOST_STRAYS * len(days))
    return np.unique(found).astype(int) if few and (np.diff(np.delete(days, found)) >= 0).all() else np.array([], int)


def _likely(days: np.ndarray, at: int) -> dt.date | None:
    """The date between its neighbours from which it differs only in its year, or its month, or by a swap."""
    steps = np.diff(days).astype(int)
    rising, at = (days, at) if np.median(steps) > 0 else (days[::-1], len(days) - 1 - at)
    reach, day = dt.timedelta(4 * int(np.median(np.abs(steps)))), rising[at].item()
    low = rising[at - 1].item() if at else rising[1].item() - reach
    high = rising[at + 1].item() if at + 1 < len(days) else low + reach
    for parts in [
        (end.year, *rest)
        for end in (low, high)
        for rest in ((day.month, day.day), (end.month, day.day), (day.day, day.month))
    ]:
        with contextlib.suppress(ValueError):
            if low < (guess := dt.date(*parts)) < high:
                return guess
    return None


def in_order(
    grid: Grid, rows: np.ndarray, texts: list[str], days: np.ndarray, options: ReadOptions, report: Report
) -> np.ndarray:
    """Which rows to keep. Those out of order are named either way."""
    numbers, kept = days.astype(int), np.ones(len(rows), bool)
    if len(rows) < _LEAST_DATES:
        return kept
    if not len(strays := _strays(numbers if np.median(np.diff(numbers)) >= 0 else -numbers)):
        return kept
    named = listed(
        (
            f"{grid.row_name(rows[at])} "
            f"({quoted(texts[rows[at]])}{f', perhaps {guess}' if (guess := _likely(days, at)) else ''})"
            for at in strays
        ),
        4,
    )
    if options.out_of_order == "drop":
        kept[strays] = False
        report.skipped.append(f"Out of order, and left out as set: {named}.")
    else:
        report.notes.append(
            f"Check the date, which is out of order and was sorted into place: {named}. If it is mistyped, correct it, "
            "or set out_of_order to drop."
        )
    report.decide(
        "out_of_order", options.out_of_order or "keep", f"Dates out of order: {len(strays)}.", ["keep", "drop"]
    )
    return kept
