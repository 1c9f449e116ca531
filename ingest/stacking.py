"""Putting tables of the same series at different dates one under another."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ingest.changes import extended, restamped
from ingest.errors import listed
from ingest.periods import frequency_of

# Files that follow each other may repeat a few dates, and revise them a little. Two countries' curves do neither.
_SHORT_OVERLAP, _SMALL_REVISION = 0.25, 0.1


def _shared(old: pd.DataFrame, new: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The cells in which both have a value."""
    before, after = old.align(restamped(old, new), join="inner")
    return before.where(after.notna()).dropna(how="all"), after.where(before.notna()).dropna(how="all")


def _differing(before: pd.DataFrame, after: pd.DataFrame) -> np.ndarray:
    return ~np.isclose(before, after, rtol=1e-9, atol=0, equal_nan=True)


def continues(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether they hold the same series: by their names, and by their values wherever their dates overlap."""
    names = first.columns.intersection(second.columns)
    if 2 * len(names) <= min(first.shape[1], second.shape[1]):
        return False
    if min(len(first), len(second)) > 3 and frequency_of(first.index) != frequency_of(second.index):
        return False
    before, after = _shared(first, second)
    if before.empty:
        return True
    if first.index.equals(second.index):
        return False
    if 2 * _differing(before, after).sum() < before.count().sum():
        return True
    apart = np.nanmedian(np.abs(before - after)) / (np.nanmedian(np.abs(before)) or 1)
    return bool(len(before) <= max(2, _SHORT_OVERLAP * min(len(first), len(second))) and apart <= _SMALL_REVISION)


def overruled(old: pd.DataFrame, new: pd.DataFrame, loser: str, winner: str, why: str) -> list[str]:
    """A note on the values of `old` that `new` replaces with others."""
    before, after = _shared(old, new)
    if not len(cells := np.argwhere(_differing(before, after))):
        return []
    row, column = cells[np.argmax(np.abs((before - after).to_numpy()[tuple(cells.T)]))]
    return [
        f"{loser} and {winner} differ in {len(cells):,} of the values that both have; {winner} won, {why}. The largest "
        f"difference is in {before.columns[column]} on {before.index[row]:%Y-%m-%d}: {after.iat[row, column]:g} "
        f"replaced {before.iat[row, column]:g}."
    ]


def stacked(
    tables: Mapping[str, pd.DataFrame], descriptions: Mapping[str, Mapping[str, str]], *, always: bool = False
) -> tuple[dict[str, pd.DataFrame], dict[str, list[str]], list[str]]:
    """The tables that remain, the labels of those in each, and notes. The order in which they come does not matter.

    Series that their files describe differently are different series, whatever their headings.
    """
    groups: dict[str, list[str]] = {}
    found, notes = dict[str, pd.DataFrame](), list[str]()
    for label in sorted(tables, key=lambda label: (tables[label].index[-1], tables[label].index[0], label)):
        table, said = tables[label], descriptions.get(label, {})
        alike = (
            key
            for key in groups
            if all(said.get(name, text) == text for name, text in descriptions.get(key, {}).items())
        )
        if key := next((key for key in (groups if always else alike) if always or continues(found[key], table)), None):
            notes += overruled(found[key], table, listed(groups[key], 3), label, "as its dates run later")
            found[key] = extended(found[key], table)
            groups[key].append(label)
        else:
            found[label], groups[label] = table, [label]
    told = [
        f"{listed(labels)} hold the same series at different dates, and are stacked."
        for labels in groups.values()
        if labels[1:]
    ]
    order = sorted(groups, key=lambda key: min(map(list(tables).index, groups[key])))
    return {key: found[key] for key in order}, groups, told + notes
