"""Telling the dated rows from what stands above, between and below them."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ingest.dates import Stamp, any_date, plain, read_dates
from ingest.errors import IngestError, listed, quoted
from ingest.grid import Grid
from ingest.layout.axis import NoDates
from ingest.layout.order import in_order
from ingest.numbers import is_missing, is_number
from ingest.options import ReadOptions, Report

_SUMMARY = re.compile(r"\b(?:(?:sub)?total|sum|average|avg|mean|median|min|max|count|std|moyenne|summe|mittelwert)\b")
_PAGE = re.compile(r"\b(?:page|continued|cont)\b")
_ATTEMPTED_DATE = re.compile(r"\W*\d[\dO\W]*(?:[^\W\d]{1,9}[\d\W]*)?|[^\W\d]{1,9}\W*\d\d[\d\W]*|#+")


class Body(NamedTuple):
    rows: np.ndarray
    days: np.ndarray
    kinds: np.ndarray


def _others(grid: Grid, row: int, columns: list[int]) -> list[str]:
    cells = grid.row(row)
    return [cells[column] for column in columns if not is_missing(cells[column])]


def _bad_date(grid: Grid, row: int, text: str, option: str | None = None) -> IngestError:
    problem = f"has {quoted(text)} for a date, which is not one" if text else "has values but no date"
    remedy = f", or set {option} to leave it out" if option else ", or delete it"
    choices = {"last_row": [str(row)], "first_row": [str(row + 2)]}.get(option or "", [])
    return IngestError(f"{grid.row_title(row)} {problem}. Correct it{remedy}.", option, choices)


def _trim(grid: Grid, rows: list[int], texts: list[str], columns: list[int]) -> list[int]:
    """Drop dates that belong to the preamble or the footnotes: no numbers beside them, and set apart from the table."""
    for _ in range(2):
        for at, row in enumerate(rows[:8]):
            if any(map(is_number, _others(grid, row, columns))):
                break
            if at + 1 < len(rows) and abs(rows[at + 1] - row) > 1:
                between = range(min(row, rows[at + 1]) + 1, max(row, rows[at + 1]))[:50]
                if any(texts[other] or _others(grid, other, columns) for other in between):
                    rows = rows[at + 1 :]
                    break
        rows = rows[::-1]
    return rows


def _check_undated(
    grid: Grid, rows: list[int], texts: list[str], columns: list[int], start: int, report: Report
) -> None:
    """Every row with numbers is either dated, or plainly something else."""
    first, last = rows[0], rows[-1]
    if first > start and _ATTEMPTED_DATE.fullmatch(texts[first - 1]):
        above = _others(grid, first - 1, columns)
        if above and all(map(is_number, above)):
            raise _bad_date(grid, first - 1, texts[first - 1], "first_row")
    headings = [_others(grid, row, columns) for row in range(max(first - 12, 0), first)]
    between, below, adjoining = [], [], True
    for row in np.setdiff1d(np.arange(first, grid.height), rows).tolist():
        cells, label = _others(grid, row, columns), texts[row]
        if not cells and not label:
            adjoining = adjoining and row < last
            continue
        has_numbers = any(map(is_number, cells)) and not _SUMMARY.search(plain(label)) and cells not in headings
        if row > last:
            if has_numbers and (_ATTEMPTED_DATE.fullmatch(label) or (adjoining and is_missing(label))):
                raise _bad_date(grid, row, label, "last_row")
            adjoining = adjoining and has_numbers
            below.append(row)
        elif has_numbers and not label.startswith(("# ", "//")):
            raise _bad_date(grid, row, label)
        elif (
            cells
            and len(cells) >= len(_others(grid, last, columns))
            and cells not in headings
            and not _is_remark(label)
        ):
            raise IngestError(
                f"Another table seems to start at {grid.row_name(row)}, with other headings ({listed(cells, 3)}). "
                "Set last_row to read the one above, or first_row to read the one below.",
                "last_row",
                [str(row)],
            )
        else:
            between.append(row)
    for place, found in (("Without a date", between), ("After the table", below)):
        if found:
            shown = (f"{grid.row_name(row)} ({quoted(texts[row] or _others(grid, row, columns)[0])})" for row in found)
            report.skipped.append(f"{place}: {listed(shown, 4)}.")


def _check_one_table(grid: Grid, rows: list[int], texts: list[str], stamps: dict[str, Stamp]) -> None:
    """Headings that return under a new title start another table, which must not be spliced onto the first."""
    above = [grid.row(row) for row in range(max(rows[0] - 12, 0), rows[0])]
    for before, after in pairwise(rows):
        if after - before > 2 and stamps[texts[before]].kind == stamps[texts[after]].kind:
            between = [cells for row in range(before + 1, after)[:12] if any(cells := grid.row(row))]
            titles = [next(filter(None, cells)) for cells in between if cells not in above]
            titles = [title for title in titles if not (_is_remark(title) or _PAGE.search(plain(title)))]
            if titles and any(cells in above and sum(map(bool, cells)) > 1 for cells in between):
                raise IngestError(
                    f"Another table seems to start after {grid.row_name(before)}, under {quoted(titles[-1])}. "
                    "Set last_row to read the one above, or first_row to read the one below.",
                    "last_row",
                    [str(before + 1)],
                )


def _check_one_century(grid: Grid, rows: list[int], texts: list[str], days: np.ndarray) -> None:
    """Two-digit years that go round more than once would put two centuries on the same dates."""
    steps = np.diff(days).astype(int)
    back = np.flatnonzero(steps * np.sign(np.median(steps)) < -89 * 365) if len(steps) else steps
    if len(back) == 1 and not re.search(r"\d{4}", text := texts[rows[back[0] + 1]]):
        raise IngestError(
            f"The century of {quoted(text)} ({grid.row_name(rows[back[0] + 1])}) cannot be told from two digits. "
            "Save the years with four digits, or set first_row or last_row to keep fewer than 100 years."
        )


def _is_remark(label: str) -> bool:
    return label.startswith(("#", "//")) or bool(_SUMMARY.search(plain(label)))


def find_body(grid: Grid, texts: list[str], columns: list[int], options: ReadOptions, report: Report) -> Body:
    """`texts` is the date column, and `columns` are those whose values it dates."""
    start = max((options.first_row or 1) - 1, options.header_row or 0)
    stamps: dict[str, Stamp] = {text: stamp for text in dict.fromkeys(texts[start:]) if (stamp := any_date(text))}
    rows = _trim(grid, [row for row in range(start, grid.height) if texts[row] in stamps], texts, columns)
    if not rows:
        raise NoDates("No dated rows were found. Check first_row, last_row and header_row.", "first_row")
    _check_undated(grid, rows, texts, columns, start, report)
    _check_one_table(grid, rows, texts, stamps)
    stamps = {texts[row]: stamps[texts[row]] for row in rows}
    days = read_dates(stamps, options, report)
    for row in rows:
        if days[texts[row]] is None and stamps[texts[row]].kind == "unordered":
            raise IngestError(
                f"{grid.row_title(row)} has the date {quoted(texts[row])}, which does not exist in the "
                "order of day and month used for the others. Correct it, or set date_order.",
                "date_order",
                ["dmy", "mdy", "ymd"],
            )
        if days[texts[row]] is None:
            raise _bad_date(grid, row, texts[row])
    dates = np.array([days[texts[row]] for row in rows], "datetime64[D]")
    if len(stamps) > len(rows) / 2:  # the long layout goes back in time with each series
        _check_one_century(grid, rows, texts, dates)
    body = Body(np.array(rows), dates, np.array([stamps[texts[row]].kind for row in rows]))
    if len(set(body.kinds) & {"year", "quarter"}) and len(set(body.kinds)) > 1:  # summaries among finer dates
        return body
    kept = in_order(grid, body.rows, texts, dates, options, report)
    return Body._make(each[kept] for each in body)
