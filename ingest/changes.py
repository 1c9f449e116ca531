"""Adding newer rows to a table, and saying how two versions differ."""

import datetime as dt

import numpy as np
import pandas as pd
from pydantic import BaseModel

from ingest.errors import IngestError, listed
from ingest.limits import check_cells
from ingest.periods import PERIOD_CODES, frequency_of, period_ends, stands_for_periods

_MOST_REVISIONS = 200
_TOLERATED_LOSS = 0.02  # publishers do withdraw the odd value


class Revision(BaseModel):
    date: dt.date
    column: str
    before: float
    after: float | None


class Changes(BaseModel):
    """Values are counted at the dates and in the series that both versions have."""

    summary: str
    added_dates: int
    removed_dates: int
    added_columns: list[str]
    removed_columns: list[str]
    filled_values: int
    revised_values: int
    emptied_values: int
    revisions: list[Revision]  # the largest, if there are more than 200


def restamped(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """`new`, with its months, quarters or years stamped as in `old`."""
    frequency = stands_for_periods(old.index)
    if not frequency or (len(new) > 1 and stands_for_periods(new.index) != frequency):
        return new
    ends = period_ends(new.index, frequency)
    if old.index.equals(period_ends(old.index, frequency)):
        return new.set_axis(ends)
    starts = new.index.to_period(PERIOD_CODES[frequency]).to_timestamp().as_unit("us")
    known = dict(zip(period_ends(old.index, frequency), old.index, strict=True))
    usual = starts if old.index.equals(old.index.to_period(PERIOD_CODES[frequency]).to_timestamp()) else new.index
    return new.set_axis(
        pd.DatetimeIndex([known.get(end, day) for end, day in zip(ends, usual, strict=True)], name="date")
    )


def extended(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """`new`'s values laid over `old`'s. An empty cell in `new` leaves the old value."""
    if old.columns.intersection(new.columns).empty:
        raise IngestError(
            f"The new rows have none of the series of the earlier ones: {listed(new.columns, 4)} against "
            f"{listed(old.columns, 4)}. Check that it is the right file, or replace the data instead of extending it."
        )
    before, after = frequency_of(old.index), frequency_of(new.index)
    crowded = stands_for_periods(old.index) and not period_ends(new.index, before).is_unique
    if crowded or (before != after and min(len(old), len(new)) > 3):
        raise IngestError(f"The earlier rows are {before} and the new ones {after}. Give them one frequency.")
    new = restamped(old, new)
    dates, columns = old.index.union(new.index), old.columns.union(new.columns, sort=False)
    check_cells(len(dates), len(columns))
    under, over = (table.reindex(index=dates, columns=columns) for table in (old, new))
    return over.where(over.notna(), under).rename_axis("date")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def compare(old: pd.DataFrame, new: pd.DataFrame) -> Changes:
    new = restamped(old, new)
    dates, columns = old.index.intersection(new.index), old.columns.intersection(new.columns, sort=False)
    before, after = (table.loc[dates, columns].to_numpy() for table in (old, new))
    had, has = ~np.isnan(before), ~np.isnan(after)
    revised = had & has & ~np.isclose(before, after, rtol=1e-12, atol=0)
    rows, places = np.nonzero(revised | (had & ~has))
    sizes = np.nan_to_num(np.abs(after[rows, places] - before[rows, places]), nan=np.inf)
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_REVISIONS])[::-1]
    added = new.index.difference(old.index)
    changes = Changes(
        summary="",
        added_dates=len(added),
        removed_dates=len(old) - len(dates),
        added_columns=list(new.columns.difference(columns, sort=False)),
        removed_columns=list(old.columns.difference(columns, sort=False)),
        filled_values=int((has & ~had).sum()),
        revised_values=int(revised.sum()),
        emptied_values=int((had & ~has).sum()),
        revisions=[
            Revision(
                date=dates[row].date(),
                column=columns[at],
                before=before[row, at],
                after=after[row, at] if has[row, at] else None,
            )
            for row, at in zip(rows[shown], places[shown], strict=True)
        ],
    )
    span = " to ".join(dict.fromkeys(f"{day:%Y-%m-%d}" for day in (*added[:1], *added[-1:])))
    parts = (
        (changes.added_dates, f"{_count(changes.added_dates, 'date')} added ({span})"),
        (changes.removed_dates, f"{_count(changes.removed_dates, 'date')} removed"),
        (changes.added_columns, f"{len(changes.added_columns)} series added ({listed(changes.added_columns, 4)})"),
        (
            changes.removed_columns,
            f"{len(changes.removed_columns)} series removed ({listed(changes.removed_columns, 4)})",
        ),
        (changes.revised_values, f"{_count(changes.revised_values, 'value')} revised"),
        (changes.filled_values, f"{_count(changes.filled_values, 'gap')} filled"),
        (changes.emptied_values, f"{_count(changes.emptied_values, 'value')} withdrawn"),
    )
    changes.summary = (", ".join(words for happened, words in parts if happened) or "No value changed") + "."
    return changes


def check_nothing_lost(old: pd.DataFrame, changes: Changes) -> None:
    """A source that suddenly serves less has more likely failed than changed its mind."""
    if (
        changes.removed_dates
        or changes.removed_columns
        or changes.emptied_values > max(2, _TOLERATED_LOSS * old.count().min())
    ):
        raise IngestError(
            f"The source now gives less than the dataset holds: {changes.summary} The dataset was left as it is. "
            "If the loss is real, refresh with accept_loss; to keep whatever the source leaves out, set keep_history "
            "in the recipe.",
            "accept_loss",
        )
