"""A sheet that holds several tables, one under another: the largest is read, and the others are named."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ingest.dates import any_date, written_date
from ingest.errors import IngestError, listed, quoted
from ingest.grid import Grid
from ingest.layout.axis import find_axis
from ingest.layout.table import read_grid
from ingest.numbers import as_mask, is_missing, is_number
from ingest.options import Reading, ReadOptions, Report

_MOST_HEADINGS = 2000
_ACROSS = {"first_row": "first_column", "last_row": "last_column"}


class Table(NamedTuple):
    first: int
    stop: int
    values: int
    title: str


def _is_heading(cells: list[str], after_gap: bool) -> bool:
    """Words, or a row of dates. Bare years or maturities count only after a gap, and with no name beside them."""
    label, *rest = cells
    if not (filled := [cell for cell in rest if not is_missing(cell)]) or any_date(label):
        return False
    if all(not is_number(cell) for cell in filled):
        return True
    return (
        after_gap
        and (not label or label.endswith(":"))
        and len(set(filled)) > 1
        and (all(map(any_date, filled)) or bool(label))
    )


def tables_in(grid: Grid) -> list[Table]:
    """A table starts where headings follow rows of numbers, and takes the titles just above them."""
    numeric = as_mask(pc.match_substring_regex(grid.text, r"^[-+(−]?[\d.,' ]*\d[%)]?$"))[grid.index]
    filled = as_mask(pc.not_equal(grid.text, ""))[grid.index]
    left, used = int(filled.any(axis=0).argmax()), filled.any(axis=1)
    counts, labels = numeric[:, left + 1 :].sum(axis=1), grid.column(left)
    suspects = [row for row in np.flatnonzero(used).tolist() if not written_date(labels[row])][:_MOST_HEADINGS]
    headings = [row for row in suspects if _is_heading(grid.row(row)[left:], not used[max(row - 1, 0)] or not row)]
    counts[headings] = 0
    starts, valued = [0], np.flatnonzero(counts)
    for row in headings:
        if len(above := valued[(valued >= starts[-1]) & (valued < row)]) and valued[-1] > row:
            starts.append(int(above[-1]) + 1)
    tables = []
    for first, stop in zip(starts, [*starts[1:], grid.height], strict=True):
        top = first + int(used[first:stop].argmax())
        tables.append(Table(top, stop, int(counts[first:stop].sum()), ", ".join(filter(None, grid.row(top)[:4]))))
    return tables


def _read(grid: Grid, options: ReadOptions, report: Report) -> Reading:
    """Rows are the file's own, whichever way the dates run."""
    axis = find_axis(grid, options)
    if not axis.grid.turned:
        return Reading(read_grid(axis, options, report), report)
    cuts = {rows: getattr(options, columns) for rows, columns in _ACROSS.items()}
    first, last = (options.first_row or 1) - 1, options.last_row or grid.height
    # Where they cannot be rows of the file, they count its columns.
    if options.first_rules or not first <= axis.columns[0] < last <= grid.height:
        cuts = {rows: cuts[rows] or getattr(options, rows) for rows in _ACROSS}
    elif last < grid.height:
        report.skipped.append(f"Everything after row {last}, as set.")
        axis = find_axis(grid.only_rows(first, last), options)
    try:
        return Reading(read_grid(axis, options.model_copy(update=cuts), report), report)
    except IngestError as error:
        if error.option in _ACROSS:
            error.args = (str(error).replace("first_row", "first_column").replace("last_row", "last_column"),)
            error.option = _ACROSS[error.option]
        raise
    finally:
        for made in report.decisions:
            made.option = _ACROSS.get(made.option, made.option)


def _read_one(grid: Grid, tables: list[Table], options: ReadOptions, report: Report) -> Reading:
    choices = [str(number) for number in range(1, len(tables) + 1)]
    if (number := options.table or 1 + max(range(len(tables)), key=lambda at: tables[at].values)) > len(tables):
        raise IngestError(f"There is no table {number}. Set table to one of: {listed(choices)}.", "table", choices)
    first, stop, *_ = tables[number - 1]
    why = "as set" if options.table else "the largest"
    report.decide(
        "table", number, f"Of {len(tables)} tables, number {number} is read (from row {first + 1}): {why}.", choices
    )
    others = (
        f"{at} (from row {each.first + 1}, {quoted(each.title)})" for at, each in enumerate(tables, 1) if at != number
    )
    if len(tables) > 1:
        report.skipped.append(f"Other tables: {listed(others, 5)}. Set table to the number of one to read it.")
    # The titles at the top of a sheet are about all its tables.
    top = [grid.row(row) for row in range(min(tables[0].stop, 4))] if number > 1 else []
    titles = tuple(cells[0] for cells in top if cells[0] and not any(cells[1:]))[:1]
    return _read(grid.only_rows(first, stop).titled(*titles), options, report)


def read_main_table(grid: Grid, options: ReadOptions, report: Report) -> Reading:
    """Headings may also repeat within one table, so a sheet is split only if it cannot be read whole."""
    if options.table:
        return _read_one(grid, tables_in(grid), options, report)
    if options.first_row or options.last_row or options.first_rules or not grid.index.size:
        if options.first_row and not options.first_rules and len(tables := tables_in(grid)) > 1:
            own = next((each for each in tables if options.first_row <= each.stop), tables[-1])
            grid = grid.only_rows(own.first, grid.height)
        return _read(grid, options, report)
    trial = report.model_copy(deep=True)
    try:
        whole = _read(grid, options, trial)
    except IngestError:
        if len(tables := tables_in(grid)) < 2:
            report.take(trial)
            raise
        return _read_one(grid, tables, options, report)
    # Where dates run across, the rows of a second table would be read under the first one's dates.
    if any(made.value == "across" for made in trial.decisions) and len(tables := _dated_tables(grid)) > 1:
        return _read_one(grid, tables_in(grid), options, report)
    report.take(trial)
    return whole._replace(report=report)


def _dated_tables(grid: Grid) -> list[Table]:
    def has_dates(table: Table) -> bool:
        rows = (grid.row(row)[1:] for row in range(table.first, min(table.stop, table.first + 6)))
        return any(
            len(cells := list(filter(None, row))) > 1 and sum(map(bool, map(any_date, cells))) > len(cells) / 2
            for row in rows
        )

    return list(filter(has_dates, tables_in(grid)))
