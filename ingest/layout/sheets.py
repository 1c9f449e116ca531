"""Choosing among a workbook's sheets, or putting them together."""

import datetime as dt
import re
from typing import get_args

import pandas as pd

from ingest.dates import MONTHS, plain, written_date
from ingest.errors import IngestError, listed, quoted
from ingest.files.workbooks import Sheets
from ingest.grid import Grid, from_rows
from ingest.join import join_readings
from ingest.layout.axis import NoDates, find_axis
from ingest.layout.blocks import read_main_table
from ingest.layout.table import read_grid
from ingest.meanings.vocabulary import curves_in
from ingest.numbers import is_number
from ingest.options import ALL_SHEETS, Curve, Layout, Reading, ReadOptions, Report

_FEWEST_DATES = 2  # a cover sheet often has one


def _read_sheet(sheets: Sheets, name: str, options: ReadOptions, report: Report) -> pd.DataFrame:
    try:
        return read_main_table(sheets[name]().titled(*filter(None, [name])), options, report).table
    except IngestError as error:
        if len(sheets) > 1:
            error.args = (f"Sheet {quoted(name)}: {error}",)
        raise


def _tables(sheets: Sheets, names: list[str], options: ReadOptions) -> dict[str, tuple[pd.DataFrame, Report]]:
    found = {}
    for name in names:
        report = Report()
        try:
            found[name] = _read_sheet(sheets, name, options, report), report
        except NoDates:
            continue
    return found


def _adopt(report: Report, sheet_report: Report, prefix: str = "") -> None:
    for made in sheet_report.decisions:
        report.decide(made.option, made.value, made.explanation, made.choices)
    report.skipped += [prefix + note for note in sheet_report.skipped]
    report.notes += [prefix + note for note in sheet_report.notes]


def _continues(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether the second sheet has the same series at other dates, as in a sheet for each year."""
    shared = first.columns.intersection(second.columns)
    return 2 * len(shared) > first.shape[1] and (
        first.index.max() < second.index.min() or second.index.max() < first.index.min()
    )


def _all_sheets(sheets: Sheets, options: ReadOptions, report: Report) -> pd.DataFrame:
    found = _tables(sheets, list(sheets), options)
    if not found:
        raise NoDates(f"None of the sheets ({listed(sheets)}) holds a table of dates and numbers.", "sheet", sheets)
    tables = {name: table.sort_index() for name, (table, _) in found.items()}
    for name, (_, sheet_report) in found.items():
        _adopt(report, sheet_report, f"Sheet {quoted(name)}: ")
    if empty := [name for name in sheets if name not in found]:
        report.skipped.append(f"Sheets without a dated table: {listed(empty)}.")
    first, *others = tables.values()
    if all(_continues(first, other) for other in others) and (stacked := pd.concat(tables.values())).index.is_unique:
        for _, own in found.values():
            report.descriptions, report.meanings = (
                own.descriptions | report.descriptions,
                own.meanings | report.meanings,
            )
        return stacked
    readings = {name: Reading(table, found[name][1]) for name, table in tables.items()}
    table, notes = join_readings(readings, report, stack=False if options.first_rules else None)
    report.notes += notes
    return table


def _sheet_date(name: str, grid: Grid) -> str | None:
    """The date of a sheet that has one: in full, or as a day and a month's name."""
    corner = [cell for row in range(min(grid.height, 3)) for cell in grid.row(row)[:3] if cell]
    for text in [name, *corner]:
        if (stamp := written_date(text)) and (stamp.kind != "month" or stamp.year > 31):
            return text
    for text in [*corner, name]:
        found = re.fullmatch(r"(\d\d?)\W*([a-z]+)\.?|([a-z]+)\W*(\d\d?)", plain(text))
        if found and (month := MONTHS.get(found[2] or found[3])):
            return f"--{month:02}-{int(found[1] or found[4]):02}"
    return None


def _with_year(dates: dict[str, str], filename: str, options: ReadOptions, report: Report) -> dict[str, str]:
    if not any(text.startswith("--") for text in dates.values()):
        return dates
    in_name = set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", filename))
    year = options.year or (int(in_name.pop()) if len(in_name) == 1 else None)
    ask = IngestError("Each sheet is one day, but no sheet says of which year. Set year, for the first sheet.", "year")
    if year is None:
        raise ask
    report.decide(
        "year", year, f"The sheets give no year: {year} is {'as set' if options.year else 'from the file name'}."
    )
    complete, month = {}, ""
    for name, text in dates.items():
        if text.startswith("--"):
            year += {("12", "01"): 1, ("01", "12"): -1}.get((month, text[2:4]), 0)
            month, text = text[2:4], f"{year}{text[1:]}"
            # The year in a file's name may be that of its download. Fixings on a weekend betray that.
            if not options.year and (dt.date(year, int(month), 1) + dt.timedelta(int(text[-2:]) - 1)).weekday() > 4:
                raise ask
        complete[name] = text
    return complete


def _sheet_cells(name: str, grid: Grid) -> list[tuple[str, str | float]]:
    """Each value of a cross table, named by its row and its column."""
    rows = [grid.row(row) for row in range(grid.height)]
    top = next((at for at, row in enumerate(rows) if sum(map(bool, row)) > 1), None)
    if top is None:
        return []
    left = min(next(at for at, cell in enumerate(row) if cell) for row in rows[top:] if any(row))
    cells: list[tuple[str, str | float]] = []
    for at in range(top + 1, grid.height):
        if not rows[at][left] and any(map(is_number, rows[at])):
            raise IngestError(f"Sheet {quoted(name)}: row {at + 1} has values but no name. Name it, or delete it.")
        for column in range(left + 1, grid.width):
            if rows[at][left] and rows[top][column]:
                text = rows[at][column]
                label = " ".join(f"{rows[at][left]} {rows[top][column]}".split())
                cells.append((label, float(text) if grid.typed[grid.index[at, column]] else text))
    return cells


def _sheet_a_date(sheets: Sheets, filename: str, options: ReadOptions, report: Report) -> pd.DataFrame:
    used = {name: load() for name, load in sheets.items() if load().height}
    dates = {name: text for name, grid in used.items() if (text := _sheet_date(name, grid))}
    if len(dates) < 2:
        raise NoDates(
            f"No sheet ({listed(sheets)}) has a column or row of dates with numbers beside it. "
            "Add dates such as 2024-01-31, or set sheet and date_column.",
            "sheet",
            sheets,
        )
    report.decide("layout", "sheets", "Each sheet is one date; series are named by row and column.", get_args(Layout))
    if undated := [name for name in used if name not in dates]:
        report.skipped.append(f"Sheets without a date: {listed(undated)}.")
    rows: list[tuple[str, str, str | float]] = [("date", "series", "value")]
    for name, date in _with_year(dates, filename, options, report).items():
        rows += [(date, label, value) for label, value in _sheet_cells(name, used[name])]
    unplaced = dict.fromkeys(("header_row", "first_row", "last_row", "date_column", "value_column"))
    as_long = options.model_copy(update={**unplaced, "layout": "long", "series_columns": ["series"]})
    inner = Report()
    table = read_grid(find_axis(from_rows(rows), as_long), as_long, inner).dropna(axis=1, how="all")
    report.decisions += [made for made in inner.decisions if made.option not in {*unplaced, "layout", "series_columns"}]
    return table


def _first_table(sheets: Sheets, options: ReadOptions) -> str | None:
    """The first sheet with several dates and numbers; failing that, the only one with a date."""
    thin = []
    for name, load in sheets.items():
        try:
            strength = find_axis(load(), options).strength
            if strength < _FEWEST_DATES:
                read_grid(find_axis(load(), options), options, Report())
                thin.append(name)
            elif any(is_number(cell) for row in range(load().height)[-200:] for cell in load().row(row)):
                return name
        except IngestError:
            continue
    dated_sheets = sum(bool(_sheet_date(name, load())) for name, load in sheets.items())
    return thin[0] if thin and dated_sheets < 2 else None


def _curves_of(name: str, grid: Grid) -> list[Curve]:
    top = (cell for row in range(min(grid.height, 3)) for cell in grid.row(row)[:3])
    return [*next(filter(None, map(curves_in, [name, *top])), [])][:1]


def _spot_instead(sheets: Sheets, first: str, options: ReadOptions) -> str | None:
    """Models price spot rates. A curve's short end may have a sheet of its own, before that of the whole curve."""
    if _curves_of(first, sheets[first]()) != ["forward"]:
        return None
    spot = {name: load for name, load in sheets.items() if _curves_of(name, load()) == ["zero"]}
    return _first_table(dict(sorted(spot.items(), key=lambda each: "short" in each[0].lower())), options)


def read_sheets(sheets: Sheets, filename: str, options: ReadOptions, report: Report) -> pd.DataFrame:
    if options.layout == "sheets":
        return _sheet_a_date(sheets, filename, options, report)
    choices = [*sheets, ALL_SHEETS]
    if options.sheet and options.sheet not in choices and "" not in sheets:
        raise IngestError(
            f"There is no sheet {quoted(options.sheet)}. Set sheet to one of: {listed(sheets)}.", "sheet", choices
        )
    if len(sheets) == 1:
        return _read_sheet(sheets, next(iter(sheets)), options, report)
    if options.sheet == ALL_SHEETS:
        report.decide("sheet", ALL_SHEETS, "Every sheet with a dated table is read.", choices)
        return _all_sheets(sheets, options, report)
    name = options.sheet or _first_table(sheets, options)
    if name is None:
        return _sheet_a_date(sheets, filename, options, report)
    why = "as set" if options.sheet else "the first with a dated table"
    if not (options.sheet or options.first_rules) and (spot := _spot_instead(sheets, name, options)):
        name, why = spot, f"it holds spot rates, and {quoted(name)} forward rates"
    before = report.model_copy(deep=True)
    report.decide(
        "sheet",
        name,
        f"Sheet {quoted(name)} is read: {why}.",
        choices,
    )
    table = _read_sheet(sheets, name, options, report)
    if not options.sheet and _next_continues(sheets, name, table, options):
        report.decisions, report.skipped = before.decisions, before.skipped
        report.decide(
            "sheet", ALL_SHEETS, "The sheets hold the same series at different dates, so all are read.", choices
        )
        return _all_sheets(sheets, options, report)
    if others := [other for other in sheets if other != name]:
        report.skipped.append(f"Other sheets: {listed(others)}. Set sheet to read one of them, or to * for all.")
    return table


def _next_continues(sheets: Sheets, name: str, table: pd.DataFrame, options: ReadOptions) -> bool:
    following = list(sheets)[list(sheets).index(name) + 1 :][:1]
    try:
        return any(_continues(table, other) for other, _ in _tables(sheets, following, options).values())
    except IngestError:
        return False  # the sheet is reported as not read
