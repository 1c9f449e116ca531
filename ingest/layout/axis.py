"""Finding the dates in a grid."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from ingest.dates import any_date, numeric_date, plain, written_date
from ingest.errors import IngestError, listed, quoted
from ingest.grid import Grid, spread
from ingest.layout.shorthand import is_period_name, spelled_out
from ingest.numbers import is_number
from ingest.options import ReadOptions

_DATE_WORDS = (
    "dates?|datum|fecha|data|dato|time|timestamp|datetime|period|periode|periodo|zeit|day|week|month|quarter|year|"
    "jahr|annee|ano|anno|monat|mois|sasdate|yyyyq|yyyymm|yyyymmdd|dt|ts?|epoch|unix(?:time)?|yyyyqq|yyyyww|yearweek|"
    "quartal|trimestre|woche|基準日|日付|年月日?|日期|일자|날짜|дата|tarih|วันที่"
)
_DATE_HEADING = re.compile(
    rf"(?:(?:obs|observation|ref|reference|trade|as.of|effective)[ _]?)?(?:{plain(_DATE_WORDS)})(?:[ _.(].*|\d*)"
)
_PART_HEADING = re.compile(r"m|q|mo|mm|month|monat|mois|mes|mese|quarter|qtr|quartal|trimestre|period|periode")
_DAY_HEADING = re.compile(r"d|dd|day|tag|jour|dia|giorno")


class NoDates(IngestError):
    """This grid is no table of dated values."""


class Axis(NamedTuple):
    """`columns` has one entry, or the year's, the month's or quarter's, and perhaps the day's."""

    grid: Grid
    columns: tuple[int, ...]
    strength: float

    def texts(self) -> list[str]:
        """Each row's date as text. A year written once stands for the rows below it."""
        first, *others = (self.grid.column(column) for column in self.columns)
        if not others:
            return spelled_out(first)
        quarters = any(re.fullmatch("q|quarter|qtr|quartal|trimestre", plain(cell)) for cell in others[0][:60])
        texts, year = [], ""
        for cell, part, *day in zip(first, *others, strict=True):
            year = cell or year
            if not part or not numeric_date(year):
                texts.append(cell)
            elif part.isdigit():
                texts.append("-".join([year, "Q" * quarters + part, *day]))
            else:
                texts.append(" ".join([year, part, *day]))
        return spelled_out(texts)


def is_date_heading(text: str) -> bool:
    return len(text) < 40 and bool(_DATE_HEADING.fullmatch(plain(text).strip("#: <>")))


def _is_part(text: str) -> bool:
    return is_period_name(text) or bool(re.fullmatch(r"m\d\d?", plain(text)))


def _with_parts(grid: Grid, column: int) -> tuple[int, ...]:
    """The year's column with those beside it that give the month or quarter, and the day."""
    rows = spread(grid.height)
    near = {
        at: grid.column(at, rows) for at in (column + 1, column - 1, column + 2, column - 2) if 0 <= at < grid.width
    }
    for at, cells in near.items():
        parts = sum(map(_is_part, cells))
        if (parts > 1 and 2 * parts >= sum(map(bool, cells))) or any(_PART_HEADING.fullmatch(plain(c)) for c in cells):
            days = [other for other, texts in near.items() if any(_DAY_HEADING.fullmatch(plain(c)) for c in texts)]
            return (column, at, *days[:1])
    return (column,)


def numeric_dates(cells: list[str], leftmost: bool, with_parts: bool = False) -> tuple[int, str]:
    """How many distinct dates a column of bare numbers holds, and their kind. It takes a heading or a place to tell."""
    numbers = [cell for cell in cells if cell[:1].isdigit() and (is_number(cell) or numeric_date(cell))]
    stamps = [stamp for cell in numbers if (stamp := numeric_date(cell))]
    if not stamps or len(stamps) < 0.9 * len(numbers):
        return 0, ""
    if len({(stamp.calendar, stamp.seconds is None) for stamp in stamps}) > 1:
        return 0, ""
    kind, count = Counter(stamp.kind for stamp in stamps).most_common(1)[0]
    above = [cell for cell in cells[: cells.index(numbers[0])] if cell]
    alike = [stamp for stamp in stamps if stamp.kind == kind]
    steps = [(later[:4] > earlier[:4]) - (later[:4] < earlier[:4]) for earlier, later in pairwise(alike)]
    placed = leftmost and (len(set(stamps)) > 1 or (kind == "year" and with_parts)) and not (1 in steps and -1 in steps)
    if kind == "serial" or stamps[0].calendar:
        placed = placed and (not above or plain(above[-1]) in ("name", "code", "series id"))
    summaries = sum(stamp.kind == "year" for stamp in stamps) if kind == "month" else 0
    believed = count + summaries >= 0.9 * len(stamps) and (placed or any(map(is_date_heading, above[-3:])))
    return (len(set(stamps)), kind) if believed else (0, "")


def _best_axis(grid: Grid) -> Axis:
    best = Axis(grid, (), 0)
    rows, leftmost = spread(grid.height), True
    for column in range(min(grid.width, 60)) if grid.turned else spread(grid.width).tolist():
        cells = grid.column(column, rows)
        if leftmost and (any(map(is_date_heading, cells)) or any(len(cell) == 6 and cell.isdigit() for cell in cells)):
            texts = Axis(grid, (column,), 0).texts()
            cells = [texts[row] for row in rows]
        dated = [at for at, cell in enumerate(cells) if written_date(cell)]
        # A row that has numbers between its dates is a row of data in the paired layout.
        if dated and grid.turned and 2 * sum(is_number(c) and not any_date(c) for c in cells[dated[0] :]) >= len(dated):
            continue
        found = Axis(grid, (column,), len({cells[at] for at in dated}))
        parts = _with_parts(grid, column) if any(len(cell) == 4 and cell.isdigit() for cell in cells) else (column,)
        count, kind = numeric_dates(cells, leftmost, len(parts) > 1)
        if count > 2 * found.strength:
            columns = parts if kind == "year" else (column,)
            found = Axis(
                grid, columns, count / 2 if len(columns) == 1 else sum(map(bool, grid.column(columns[1], rows))) / 2
            )
        leftmost = leftmost and sum(map(is_number, cells)) < max(2, len(cells) // 4)
        if found.strength > 1.25 * best.strength:
            best = found
    return best


def _headings(grid: Grid) -> list[str]:
    rows = [grid.row(row) for row in range(min(grid.height, 30))]
    return [cell for cell in max(rows, key=lambda row: sum(map(bool, row)), default=[]) if cell][:200]


def _chosen_axis(grid: Grid, name: str) -> Axis:
    places = (row.index(name) for row in map(grid.row, range(min(grid.height, 200))) if name in row)
    column = int(name) - 1 if name.isdecimal() and 1 <= int(name) <= grid.width else next(places, None)
    if column is None and name.isdecimal():
        return Axis(grid, (), 0)
    if column is None:
        headings = _headings(grid)
        raise NoDates(
            f"There is no column {quoted(name)}. Set date_column to one of: {listed(headings)}.",
            "date_column",
            headings,
        )
    texts = Axis(grid, (column,), 0).texts()
    stamps = [stamp for row in spread(grid.height) if (stamp := any_date(texts[row]))]
    years = bool(stamps) and all(stamp.kind == "year" for stamp in stamps)
    return Axis(grid, _with_parts(grid, column) if years else (column,), len(stamps))


def find_axis(grid: Grid, options: ReadOptions) -> Axis:
    """The dates, in a grid turned so that they run down."""
    across = grid.transposed()
    grids = [across] if options.layout == "across" else [grid] if options.layout else [grid, across]
    if name := options.date_column:
        candidates = [_chosen_axis(turned, name) for turned in (grids if name.isdecimal() else grids[:1])]
    else:
        candidates = [_best_axis(turned) for turned in grids]
    axis = max(candidates, key=lambda found: found.strength)
    if not axis.strength:
        headings = _headings(grid)
        raise NoDates(
            f"No dates were found in any column or row (the columns: {listed(map(quoted, headings), 5) or 'empty'}). "
            "Add a column of dates such as 2024-01-31, or set date_column if there is one.",
            "date_column",
            headings,
        )
    return axis
