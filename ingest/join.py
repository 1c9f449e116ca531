"""Putting tables side by side on their dates."""

from collections import Counter
from typing import Literal

import pandas as pd

from ingest.errors import IngestError, listed
from ingest.limits import check_cells, check_series
from ingest.options import Meaning, Reading, Report
from ingest.periods import frequency_of, period_ends, stands_for_periods
from ingest.stacking import stacked

MIXED_FREQUENCIES = "Frequencies differ"  # how that note starts


def join_tables(
    tables: dict[str, pd.DataFrame], keep: Literal["all", "common"] = "all"
) -> tuple[pd.DataFrame, list[str]]:
    """One table, and notes on how it was made. The keys name the tables in notes, and in columns whose names clash.

    Months, quarters and years are matched as periods, whichever of their days they are stamped with.
    """
    notes = []
    first, *others = tables.values()
    if not others:
        return first, []
    if not all(first.index.equals(other.index) for other in others):
        periodic = {label: found for label, table in tables.items() if (found := stands_for_periods(table.index))}
        ends = {label: period_ends(tables[label].index, frequency) for label, frequency in periodic.items()}
        if moved := [label for label, dates in ends.items() if not dates.equals(tables[label].index)]:
            notes.append(f"Dates in {listed(moved)} were moved to the last day of their period, so that periods match.")
        tables = {label: table.set_axis(ends.get(label, table.index)) for label, table in tables.items()}
        frequencies = {label: frequency_of(table.index) for label, table in tables.items()}
        if len(set(frequencies.values())) > 1:
            said = listed(f"{label} is {frequency}" for label, frequency in frequencies.items())
            notes.append(
                f"{MIXED_FREQUENCIES} ({said}), and nothing was filled in. Change the frequency to align them."
            )
    counts = Counter(name for table in tables.values() for name in table.columns)
    if clashes := [name for name, count in counts.items() if count > 1]:
        notes.append(f"Names used in several tables have the table's name put before them: {listed(clashes)}.")
    named = [
        table.rename(columns={name: f"{label} {name}" for name in table.columns if counts[name] > 1})
        for label, table in tables.items()
    ]
    check_series(counts.total())
    check_cells(len(pd.concat([table[[]] for table in named]).index.unique()), counts.total())
    joined = pd.concat(named, axis=1, join="outer" if keep == "all" else "inner", sort=True).rename_axis("date")
    if joined.columns.has_duplicates:
        raise IngestError(f"Two columns would be named '{joined.columns[joined.columns.duplicated()][0]}'. Rename one.")
    if joined.empty:
        raise IngestError(f"{listed(tables)} have no date in common. Keep all dates, or give them one frequency.")
    return joined, notes


def join_readings(
    readings: dict[str, Reading], report: Report, keep: Literal["all", "common"] = "all", stack: bool | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """Tables that continue each other are stacked first. `report` gets what is known of the resulting series."""
    tables, groups, notes = (
        {label: each.table for label, each in readings.items()},
        {label: [label] for label in readings},
        list[str](),
    )
    if stack is not False and len(tables) > 1:
        said = {
            label: {name: each.model_dump_json() for name, each in own.report.meanings.items()}
            for label, own in readings.items()
        }
        tables, groups, notes = stacked(tables, said, always=bool(stack))
    table, more = join_tables(tables, keep)
    descriptions, meanings = dict[str, str](), dict[str, Meaning]()
    for key, labels in groups.items():
        names = {
            name: f"{key} {name}" if name not in table or f"{key} {name}" in table else name for name in tables[key]
        }
        for own in (readings[label].report for label in labels):
            descriptions |= {names[name]: text for name, text in own.descriptions.items() if name in names}
            for name in names.keys() & own.meanings.keys():
                meaning = own.meanings[name]
                renamed = names[name] != name and meaning.maturity
                meanings[names[name]] = (
                    meaning.model_copy(update={"family": f"{key} {meaning.family}".strip()[:200]})
                    if renamed
                    else meaning
                )
    report.descriptions, report.meanings = descriptions, meanings
    return table, notes + more
