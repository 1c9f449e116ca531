"""Keeping the dates that a source no longer serves. They are kept as served, so that steps see one whole history."""

import hashlib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ingest.changes import extended, restamped
from ingest.errors import listed
from ingest.periods import frequency_of
from ingest.recipes.schema import LiveInput, Recipe
from ingest.recipes.secrets import REFERENCE

Histories = Mapping[str, pd.DataFrame]
# A source whose values have all moved by more than this has rebased them, and old ones would not join up.
_LARGEST_REVISION = 0.05
_LATE_START_DAYS = {"daily": 10, "weekly": 20, "monthly": 62, "quarterly": 184, "annual": 731}


def _key(kind: str, text: str) -> str:
    return f"{kind} {hashlib.sha256(text.encode()).hexdigest()[:24]}"


def source_key(source: LiveInput) -> str:
    """Where a publisher's ids name the columns, a change in the list of series leaves the others their history."""
    # A new password is no new source.
    return _key(source.kind, REFERENCE.sub("", source.model_dump_json(include={"url", "key", "pattern"})))


def results_key(recipe: Recipe) -> str:
    """Of a dataset's last table from before any history was kept. It is of use only under the same steps."""
    return _key("results", recipe.model_dump_json(include={"steps", "join"}))


def _joins_up(old: pd.Series, new: pd.Series) -> bool:
    before, after = old.dropna().align(new.dropna(), join="inner")
    return before.empty or bool(np.median(np.abs(before - after)) <= _LARGEST_REVISION * np.median(np.abs(before)))


def _oldest(old: pd.DataFrame, new: pd.DataFrame, *, inclusive: bool = False) -> pd.DataFrame:
    """Of each series that both have, the values of `old` before the first of `new`."""
    kept = {}
    for name in old.columns.intersection(new.columns):
        if (first := new[name].first_valid_index()) is not None and _joins_up(
            old[name].loc[first:].iloc[int(inclusive) :], new[name]
        ):
            kept[name] = old[name][old.index <= first if inclusive else old.index < first].dropna()
    return pd.DataFrame(kept)


def with_history(
    served: pd.DataFrame, earlier: pd.DataFrame | None, source: LiveInput, keep_all: bool
) -> tuple[pd.DataFrame, list[str]]:
    """A source that only drops its oldest dates loses nothing. With `keep_all`, nor does one that drops any others."""
    if earlier is None or earlier.columns.intersection(served.columns).empty:
        return served, []
    if start := getattr(source, "start", None):
        earlier = earlier.loc[min(pd.Timestamp(start), served.index[0]) :]
    earlier = earlier[served.columns.intersection(earlier.columns)] if hasattr(source, "series") else earlier
    old = earlier if keep_all else _oldest(earlier, restamped(earlier, served))
    if not (table := extended(old, served) if old.size else served).count().sum() > served.count().sum():
        return served, []
    longer = table.columns[table.count() > served.count().reindex(table.columns, fill_value=0)]
    table = table[list(dict.fromkeys([*served.columns, *table.columns]))]
    return table, [f"Values that the source no longer serves are kept from earlier downloads, for {listed(longer)}."]


def with_results(table: pd.DataFrame, earlier: pd.DataFrame | None, keep_all: bool) -> pd.DataFrame:
    """For a dataset from before histories were kept: its own rows stand in for the downloads that are gone.

    A series' first new value may be that of a period which the source has cut, so the stored one stands there too.
    """
    if earlier is None or earlier.columns.intersection(table.columns).empty:
        return table
    oldest = _oldest(earlier, table, inclusive=True)
    whole = extended(earlier, table) if keep_all else table
    return extended(whole, oldest)[whole.columns] if oldest.size else whole


def late_starts(table: pd.DataFrame, source: LiveInput) -> list[str]:
    if not (start := getattr(source, "start", None)):
        return []
    late: dict[pd.Timestamp, list[str]] = {}
    for name, column in table.items():
        if (
            len(dates := column.dropna().index)
            and (dates[0].date() - start).days > _LATE_START_DAYS[frequency_of(dates)]
        ):
            late.setdefault(dates[0], []).append(str(name))
    return [
        f"{listed(names)}: asked for from {start}, but the source has nothing before {first:%Y-%m-%d}."
        for first, names in sorted(late.items())
    ]
