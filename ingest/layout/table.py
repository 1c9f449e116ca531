"""One grid to one table."""

import re
from collections import Counter
from itertools import takewhile
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from ingest.dates import any_date, plain, written_date
from ingest.errors import IngestError, listed, quoted
from ingest.grid import Grid, spread
from ingest.layout.axis import Axis, NoDates, is_date_heading, numeric_dates
from ingest.layout.body import Body, find_body
from ingest.layout.calendar import from_calendar
from ingest.layout.long import attributes, descriptions_of, long_roles, series_of_rows
from ingest.layout.names import Header, find_header, short_keys
from ingest.limits import check_cells, check_series
from ingest.meanings.reading import Said, read_meanings
from ingest.numbers import Column, is_missing, is_number, read_numbers, scan
from ingest.options import Layout, ReadOptions, Report

_LAYOUTS = {
    "wide": "Dates run down one column, with a column for each series.",
    "across": "Dates run along one row, with a row for each series.",
    "long": "Each row holds one date of one series.",
    "paired": "Each series has its own column of dates.",
    "calendar": "One series has a row for each year, and a column for each month or quarter.",
}
_OTHER_DATES = re.compile(r".{0,15}(?:matur|settle|updat|publi|releas|expir|issue|realtime|vintage|revis).{0,15}")


class Block(NamedTuple):
    """Columns that share their dates."""

    axis: Axis
    body: Body
    columns: dict[int, Column]


def _date_columns(axis: Axis, options: ReadOptions) -> list[int]:
    """Every column that dates the numbers to its right; more than one means the paired layout."""
    grid = axis.grid
    if grid.turned or len(axis.columns) > 1 or options.layout in ("wide", "long", "calendar"):
        return [axis.columns[0]]
    if options.date_column and not options.layout:
        return [axis.columns[0]]
    rows = spread(grid.height, 40)
    found: list[int] = []
    waiting = None
    for column in range(grid.width):
        cells = [cell for cell in grid.column(column, rows) if not is_missing(cell)]
        dates = [cell for cell in cells if written_date(cell)]
        numbers = sum(map(is_number, cells))
        count, kind = numeric_dates(cells, False)
        if (len(dates) > numbers and len(set(dates)) > 0.9 * len(dates)) or (count > 0.8 * numbers and kind != "year"):
            headings = plain(" ".join(list(takewhile(lambda cell: not any_date(cell), cells))[-1:]))
            if waiting is None and (options.layout or not _OTHER_DATES.fullmatch(headings)):
                waiting = column
        elif numbers and waiting is not None:
            found.append(waiting)
            waiting = None
    return found if len(found) > 1 else [axis.columns[0]]


def _blocks(axis: Axis, options: ReadOptions, report: Report) -> list[Block]:
    grid, starts = axis.grid, _date_columns(axis, options)
    blocks = []
    for start, left, right in zip(starts, [0, *starts[1:]], [*starts[1:], grid.width], strict=True):
        own = axis if len(starts) == 1 else Axis(grid, (start,), axis.strength)
        if grid.turned:  # rows above a row of dates are its preamble
            left = min(own.columns)
            if above := [grid.column_name(at) for at in range(left) if any(grid.column(at))]:
                report.skipped.append(f"Above the dates: {listed(above)}.")
        others = [column for column in range(left, right) if column not in own.columns]
        body = find_body(grid, own.texts(), others, options, report)
        blocks.append(
            Block(own, body, {column: scan(grid.cells(body.rows, column), options.missing) for column in others})
        )
    return blocks


def _is_numeric(column: Column) -> bool:
    """Numbers with a stray word are numbers, so that the word is reported and the column is not dropped."""
    if column.bare is not None:
        return True
    distinct = column.cells.text.filter(column.present).unique()
    sample = distinct.take(spread(len(distinct), 20)).to_pylist()
    numbers = sum(map(is_number, sample))
    return numbers > 0 and 3 * numbers >= len(sample)


def _check_row_lengths(block: Block, header: Header, report: Report) -> None:
    """In delimited text, a cell too many or too few moves its neighbours under the wrong heading."""
    grid, rows = block.axis.grid, block.body.rows
    if grid.lengths is None:
        return
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    expected = usual if header.row is None else int(grid.lengths[header.row])
    surplus = [column.present for at, column in block.columns.items() if at >= expected and column.present.any()]
    if surplus and (header.row is not None or grid.delimiter == "comma"):
        row = rows[np.argmax(np.any(surplus, axis=0))]
        raise IngestError(
            f"Row {row + 1} has {grid.lengths[row]} cells where {expected} are expected. A number may hold the "
            f"delimiter ({grid.delimiter}) without quotes around it. Correct the row, or set delimiter or header_row.",
            "delimiter",
        )
    short = rows[lengths < expected]
    if len(short) and grid.delimiter == "spaces" and (lengths[lengths < expected] > 1).any():
        raise IngestError(
            f"Row {short[0] + 1} has {grid.lengths[short[0]]} cells and the header {expected}. With only spaces "
            "between them, it cannot be told which is missing. Mark missing values with NA, or save the file as CSV."
        )
    if len(short):
        report.skipped.append(f"Rows that end early, whose last cells are read as missing: {listed(short + 1, 4)}.")


def _label_columns(
    block: Block, header: Header, taken: Counter[str], options: ReadOptions, report: Report
) -> dict[str, int]:
    """Unique names for the columns that hold something."""
    grid, labels = block.axis.grid, {}
    left_out: dict[str, list[str]] = {"Empty": [], "Left out as set": [], "No heading, and not a series": []}
    for at, column in block.columns.items():
        name = header.names.get(at, "")
        counts_rows = column.bare is not None and at < block.axis.columns[0] and (np.diff(column.bare) == 1).all()
        stray = header.row is not None and column.present.mean() < 0.1
        if not column.present.any():
            left_out["Empty"] += [name] if name else []
        elif name in (options.skip_columns or ()):
            left_out["Left out as set"].append(name)
        elif not name and (counts_rows or stray):
            left_out["No heading, and not a series"].append(grid.column_name(at))
        else:
            if taken[name] > 1 and name:
                report.skipped.append(f"The name {quoted(name)} is used more than once, so each has its place added.")
            place = grid.column_name(at)
            labels[place if not name else f"{name} ({place})" if taken[name] > 1 or name == "date" else name] = at
    report.skipped += [f"{why}: {listed(names)}." for why, names in left_out.items() if names]
    return labels


def _one_row_a_date(
    frame: pd.DataFrame, rows: np.ndarray, grid: Grid, options: ReadOptions, report: Report
) -> pd.DataFrame:
    """`frame` is indexed by date, or by date and series."""
    if not frame.index.has_duplicates:
        return frame
    groups = frame.groupby(level=list(range(frame.index.nlevels)), sort=False)
    choices = ("first", "last", "mean")
    if not options.duplicates and (clash := (groups.max() > groups.min()).any(axis=1)).any():
        key = clash.idxmax()
        places = [grid.row_name(row) for row in rows[frame.index.isin([key])]]
        raise IngestError(
            f"The date {key[0] if isinstance(key, tuple) else key:%Y-%m-%d} appears more than once with different "
            f"values ({listed(places, 4)}). Delete the wrong one, or set duplicates to first, last or mean.",
            "duplicates",
            choices,
        )
    how = f"the {options.duplicates} value is kept" if options.duplicates else "their values agree, and are kept once"
    report.decide(
        "duplicates",
        options.duplicates or "first",
        f"Repeated dates: {frame.index.duplicated().sum():,}; {how}.",
        choices,
    )
    return groups.agg(options.duplicates or "first")


def _finest_periods(body: Body, grid: Grid, report: Report) -> np.ndarray:
    """Yearly or quarterly figures set among finer ones are summaries, and would collide with them."""
    coarseness = (body.kinds == "quarter") + 2 * (body.kinds == "year")
    kept = coarseness == coarseness.min()
    if kept.mean() < 0.4:
        odd = body.rows[np.argmax(kept)]
        raise IngestError(f"Dates of different frequencies are mixed, from {grid.row_name(odd)}. Keep one frequency.")
    if not kept.all():
        report.skipped.append(
            f"Years or quarters among finer dates: {listed(map(grid.row_name, body.rows[~kept]), 4)}."
        )
    return kept


def _from_long(
    values: pd.DataFrame,
    block: Block,
    columns: dict[str, Column],
    keys: list[str],
    titles: list[str],
    options: ReadOptions,
    report: Report,
) -> pd.DataFrame:
    series, labels = series_of_rows(columns, keys, len(values), report)
    if not options.first_rules:
        values = values.drop(columns=attributes(values, series, report))
    check_series(len(labels) * values.shape[1])
    check_cells(values.index.nunique(), len(labels) * values.shape[1])
    values = values.set_axis(pd.MultiIndex.from_arrays([values.index, series]))
    wide = _one_row_a_date(values, block.body.rows, block.axis.grid, options, report).unstack()
    short = short_keys(labels, options, report)
    names = [
        short[at] if values.shape[1] == 1 and short[at] else f"{short[at]} {name}".strip() for name, at in wide.columns
    ]
    if len(set(names)) < len(names):
        raise IngestError("Two series would have the same name. Set series_columns.", "series_columns", columns)
    report.descriptions |= {
        name: label for name, label in zip(short, labels, strict=True) if name != label and name in names
    }
    described = descriptions_of(columns, series, values.columns)
    said = {
        name: [
            *(
                Said(text, heading)
                for heading, text in sorted(described[at].items(), key=lambda each: each[0] not in keys)
            ),
            Said(column),
        ]
        for name, (column, at) in zip(names, wide.columns, strict=True)
    }
    read_meanings(wide := wide.set_axis(names, axis=1), said, titles, report)
    return wide


def _read_block(
    block: Block, header: Header, taken: Counter[str], paired: bool, options: ReadOptions, report: Report
) -> tuple[pd.DataFrame, str]:
    grid, body = block.axis.grid, block.body
    labels = _label_columns(block, header, taken, options, report)
    columns = {name: block.columns[at] for name, at in labels.items()}
    numeric = [name for name, column in columns.items() if _is_numeric(column)]
    roles = None if paired or grid.turned or not numeric else long_roles(body.days, columns, numeric, options, report)
    keys, wanted = roles or ([], numeric)
    if unused := [name for name in columns if name not in {*keys, *wanted}]:
        shown = (
            f"{name} ({quoted(columns[name].cells.text[int(columns[name].present.argmax())].as_py(), 20)})"
            for name in unused
        )
        report.skipped.append(f"{'Not needed' if roles else 'Text, not numbers'}: {listed(shown)}.")

    def place(name: str, at: int) -> str:
        return f"{grid.row_title(body.rows[at])} of {quoted(name)}"

    numbers = read_numbers({name: columns[name] for name in wanted}, place, grid.delimiter, options, report)
    frame = pd.DataFrame(numbers, index=pd.DatetimeIndex(body.days.astype("datetime64[us]")), copy=False)
    if roles:
        return _from_long(frame, block, columns, keys, header.titles, options, report), "long"
    kept = _finest_periods(body, grid, report)
    frame = _one_row_a_date(frame if kept.all() else frame[kept], body.rows[kept], grid, options, report)
    yearly = options.layout in (None, "calendar") and (body.kinds == "year").all()
    if yearly and (series := from_calendar(frame, options, report)) is not None:
        return series, "calendar"
    comma_keys = grid.turned and header.row is not None and "\\" in grid.row(header.row)[block.axis.columns[0]]
    short = short_keys(wanted, options, report, comma_keys) if wanted else []
    for name, full in zip(short, wanted, strict=True):
        if said := "; ".join(filter(None, [full * (name != full), header.descriptions.get(labels[full])])):
            report.descriptions[name] = said[:500]
    texts = {name: header.said.get(labels[full]) or [Said(full)] for name, full in zip(short, wanted, strict=True)}
    read_meanings(frame := frame.set_axis(short, axis=1), texts, header.titles, report)
    return frame, "paired" if paired else "across" if grid.turned else "wide"


def _report_dates(blocks: list[Block], header: Header, report: Report) -> None:
    axis, body, _ = blocks[0]
    grid = axis.grid
    places = listed((grid.column_name(column) for block in blocks for column in block.axis.columns), 4)
    example = (axis.texts() if len(axis.columns) > 1 else grid.column(axis.columns[0]))[body.rows[0]]
    how = {
        "serial": ", as Excel counts days" if len(example.partition(".")[0]) < 9 else ", as a Unix time",
        "day": "",
        "unordered": "",
    }.get(body.kinds[0], ", the period's last day")
    headings = [] if header.row is None else [cell for cell in grid.row(header.row) if cell]
    choices = sorted(headings[:50], key=lambda cell: not is_date_heading(cell))
    report.decide(
        "date_column", axis.columns[0] + 1, f"Dates are in {places}: {quoted(example)} is {body.days[0]}{how}.", choices
    )
    first, last = min(block.body.rows[0] for block in blocks), max(block.body.rows[-1] for block in blocks)
    report.decide("first_row", first + 1, f"The data starts at {grid.row_name(first)}.")
    newest_first = " It comes newest first, and was reversed." if body.days[0] > body.days[-1] else ""
    report.decide("last_row", last + 1, f"The data ends at {grid.row_name(last)}.{newest_first}")


def read_grid(axis: Axis, options: ReadOptions, report: Report) -> pd.DataFrame:
    grid = axis.grid.cut_after(options.last_row)
    check_series(grid.width - 1)
    if grid.height < axis.grid.height:
        report.skipped.append(f"Everything after {grid.row_name(grid.height - 1)}, as set.")
    blocks = _blocks(axis._replace(grid=grid), options, report)
    first = min(int(block.body.rows[0]) for block in blocks)
    everything = {at: column for block in blocks for at, column in block.columns.items()}
    filled = [at for at, column in everything.items() if column.present.any()]
    if not filled:
        raise NoDates("There are dates but no values beside them. Check the file, or set delimiter.", "delimiter")
    numeric = [at for at in filled if _is_numeric(everything[at])]
    header = find_header(grid, first, numeric or filled, blocks[0].axis.columns[0], options, report)
    if header.row is not None:
        headings = grid.row(header.row)
        header.names.update({at: headings[at] for at in everything if at not in header.names})
    _report_dates(blocks, header, report)
    taken = Counter(header.names.get(at, "") for at in filled)
    frames = []
    for block in blocks:
        if len(blocks) == 1:
            _check_row_lengths(block, header, report)
        frame, layout = _read_block(block, header, taken, len(blocks) > 1, options, report)
        frames.append(frame)
    report.decide("layout", layout, _LAYOUTS[layout], get_args(Layout))
    table = frames[0] if len(frames) == 1 else pd.concat(frames, axis=1, sort=True)
    if not table.shape[1]:
        raise NoDates(
            f"No column holds numbers. {' '.join(report.skipped[-1:])} Check the file, or set delimiter.", "delimiter"
        )
    return table
