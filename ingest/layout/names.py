"""Naming each column from the header rows above it."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from ingest.dates import plain, written_date
from ingest.errors import IngestError, listed, quoted
from ingest.grid import Grid
from ingest.layout.axis import is_date_heading
from ingest.meanings.maturities import maturity_in
from ingest.meanings.reading import Said
from ingest.numbers import is_number
from ingest.options import ReadOptions, Report

_MOST_HEADER_ROWS = 24
_MOST_LEGEND_ROWS = 500
_MOST_TITLES = 8
_NOTE_LABEL = re.compile(r"(?:notes?|comments?|kommentar|bemerkung|terms and conditions)\b")
_METADATA_LABEL = re.compile(
    r".*\b(?:units?|multiplier|currency|frequency|source|transform|factors|collection|type|publication|updated?|"
    r"start|end|notes?|scale|seasonal|einheit|dimension|dezimalstellen|stand vom|quelle|unite|magnitude|frequence|"
    r"unidades|frecuencia|fuente)\b.*"
)
_NAME_LABEL = re.compile(r"(?:series |country |security )?(?:name|title|label)s?:?")
_CODE_LABEL = re.compile(r"(?:series |unique )?(?:id|identifier|code|key|ticker|mnemonic|symbol|ric|description)s?:?")
_ABOUT_DATES = re.compile(r"\b(?:format|zone|code|range|of (?:last|first))\b")
_NOT_A_NAME = re.compile(
    r"px_\w+|last price|\d{4} ?= ?100|(?:in )?[\[(]?(?:%|bps?|per ?cent.*|basis points|index)[\])]?"
)
_SERIES_KEY = re.compile(r"(?:.*\()?(\w+\.[ABDHMQSW](?:\.[\w-]*){3,})\)?")


class Header(NamedTuple):
    names: dict[int, str]
    descriptions: dict[int, str]
    row: int | None
    said: dict[int, list[Said]]
    titles: list[str]


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _header_rows(grid: Grid, first: int, columns: list[int]) -> dict[int, list[str]]:
    """The block of rows just above the data that say something of its columns, top first."""
    rows: dict[int, list[str]] = {}
    complete = False
    for row in range(first - 1, max(first - 1 - _MOST_HEADER_ROWS, -1), -1):
        cells = [_one_line(cell) for cell in grid.row(row)]
        filled = sum(bool(cells[column]) for column in columns)
        # Once every column has a heading, a gap ends the block, unless its rows are labelled as metadata.
        if not any(cells) and complete and not any(_METADATA_LABEL.fullmatch(plain(kept[0])) for kept in rows.values()):
            break
        if filled or sum(map(bool, cells)) > 1:
            rows[row] = cells
            complete = complete or filled == len(columns)
    return dict(sorted(rows.items()))


def _merit(cells: list[str], columns: list[int], date_column: int, first_rules: bool) -> tuple[float, ...]:
    """Larger for a row that makes better names. A row with a label describes, unless the label says that it names."""
    names, label = [cells[column] for column in columns], plain(cells[date_column])
    filled = [name for name in names if name]
    labelled = is_date_heading(label) and not _METADATA_LABEL.fullmatch(label)
    labelled = labelled and (first_rules or not _ABOUT_DATES.search(label))
    wordy = sum(not (is_number(name) or written_date(name) or _NOT_A_NAME.fullmatch(plain(name))) for name in filled)
    useful = 2 * wordy > len(filled) and not _METADATA_LABEL.fullmatch(label) and not label.startswith("# ")
    useful = useful or (labelled and bool(filled) and all(map(is_number, filled)))
    distinct = len(set(filled)) / len(names)
    length = sum(map(len, filled))
    names_series = (
        first_rules or not label or labelled or bool(_NAME_LABEL.fullmatch(label) or _CODE_LABEL.fullmatch(label))
    )
    merits = useful and distinct > 0.5, useful and labelled, useful, names_series, distinct
    return *merits, bool(_NAME_LABEL.fullmatch(label)), -length


def _spread_right(cells: list[str]) -> list[str]:
    """A merged cell stores its text in its first column only."""
    filled = list(cells)
    for column in range(1, len(filled)):
        filled[column] = filled[column] or filled[column - 1]
    return filled


def _told_apart(rows: dict[int, list[str]], chosen: int, columns: list[int]) -> dict[int, str]:
    """The chosen row's names, joined with other rows' where they repeat or are absent."""
    parts = {chosen: rows[chosen]}
    below = [row for row in rows if row > chosen and all(rows[row][column] for column in columns)]
    if below and not all(rows[chosen][column] for column in columns):
        parts[chosen] = _spread_right(rows[chosen])

    def joined(used: dict[int, list[str]]) -> dict[int, str]:
        return {column: " ".join(used[row][column] for row in sorted(used)).strip() for column in columns}

    names = joined(parts)
    for row in sorted(set(rows) - {chosen}, key=lambda row: abs(row - chosen)):
        cells = _spread_right(rows[row]) if row < chosen else rows[row]
        counts = Counter(names.values())
        repeated = [column for column in columns if counts[names[column]] > 1 or not names[column]]
        if len(set(joined({**parts, row: cells}).values()) - {""}) <= len(set(counts) - {""}):
            continue
        if 2 * len(repeated) > len(columns):
            parts[row] = cells
            names = joined(parts)
        else:
            names |= {c: f"{names[c]} ({cells[c]})" if names[c] else rows[row][c] for c in repeated if cells[c]}
    if len(set(kept := {column: _spread_right(rows[chosen])[column] for column in columns}.values())) == 1 < len(parts):
        return {column: name.replace(next(iter(kept)), "").strip() or name for column, name in names.items()}
    return names


def short_keys(names: list[str], options: ReadOptions, report: Report, comma_keys: bool = False) -> list[str]:
    """IRS.M.DE.L and IRS.M.FR.L become DE and FR: the part of a statistical key that tells the series apart."""
    found = [_SERIES_KEY.fullmatch(name) for name in names]
    if comma_keys:
        keys = [name.split(",") for name in names]
    elif all(found):
        keys = [match[1].split(".") for match in found if match]
    else:
        return names
    if len(keys) < 2 or len({len(key) for key in keys}) > 1 or len({tuple(key) for key in keys}) < len(keys):
        return names
    counts = [len(set(part)) for part in zip(*keys, strict=True)]
    kept = [counts.index(len(keys))] if len(keys) in counts else [at for at, count in enumerate(counts) if count > 1]
    short = [".".join(key[at] for at in kept) for key in keys]
    said = (
        "Series keep their full keys."
        if options.full_names
        else f"Series are named by the part of their key that differs: {listed(short, 4)}."
    )
    report.decide("full_names", bool(options.full_names), said, ["true", "false"])
    return names if options.full_names else short


def _legend(grid: Grid, header_start: int) -> dict[str, list[str]]:
    """A preamble may have a row for each series: its code, then its label."""
    rows = (grid.row(row) for row in range(min(header_start, _MOST_LEGEND_ROWS)))
    return {cells[0]: [_one_line(cell) for cell in cells[1:3]] for cells in rows if cells[0]}


def _rounded(name: str) -> str:
    """A spreadsheet's sums leave headings such as 5.000000000000001 and 11.99999952."""
    return f"{float(name):.6g}" if re.fullmatch(r"\d{1,3}\.\d{7,}", name) else name


def _said(rows: dict[int, list[str]], chosen: int, names: dict[int, str], date_column: int) -> dict[int, list[Said]]:
    """Each column's headings, the chosen one first. A merged heading above a row of maturities joins each of them."""
    merged = [
        _spread_right(cells)
        for row, cells in rows.items()
        if not cells[date_column] and not all(cells[at] for at in names)
    ]
    said = {}
    for column, name in names.items():
        over = [cells[column] for cells in merged if cells[column]]
        own = [
            Said(cells[column], cells[date_column])
            for row, cells in rows.items()
            if row != chosen and cells[column] not in ("", *over)
        ]
        own = [
            each._replace(text=" ".join([*over[-1:], each.text])) if maturity_in(each.text) else each for each in own
        ]
        said[column] = [
            Said(name, rows[chosen][date_column]),
            *(each for each in own if not _NOTE_LABEL.match(plain(each.label))),
            *map(Said, over),
        ]
    return said


def _titles(grid: Grid, stop: int, names: set[str]) -> list[str]:
    """The short rows at the top that are about the whole table, and then what the file says of it elsewhere."""
    rows = (list(filter(None, grid.row(row))) for row in range(max(stop - 200, 0), stop))
    widest = 40 if grid.delimiter == "spaces" else 2
    texts = [_one_line(" ".join(cells)) for cells in rows if 0 < len(cells) <= widest and not names & set(cells)]
    lead = list(itertools.takewhile(lambda text: not _NOTE_LABEL.match(plain(text)), texts))
    return [*lead[:_MOST_TITLES], *grid.titles]


def find_header(
    grid: Grid, first: int, columns: list[int], date_column: int, options: ReadOptions, report: Report
) -> Header:
    """Names for `columns`, whose data starts in row `first`. A column without a heading has the name ''."""
    rows = _header_rows(grid, first, columns)
    if options.header_row is not None:
        if options.header_row > first:
            raise IngestError(
                f"The header must lie before the data, which starts at {grid.row_name(first)}.", "header_row"
            )
        chosen = options.header_row - 1 if options.header_row else None
        if chosen is not None:
            rows[chosen] = [_one_line(cell) for cell in grid.row(chosen)]
    else:
        named = [row for row in reversed(rows) if any(rows[row][column] for column in columns)]
        chosen = max(
            named, key=lambda row: _merit(rows[row], columns, date_column, bool(options.first_rules)), default=None
        )
        if chosen is None and rows:  # in the paired layout, names may stand over the dates
            chosen = max(rows)
            rows[chosen] = _spread_right(rows[chosen])
    above = [row for row in range(first) if row != chosen and any(grid.row(row))] if first < 5000 else [0]
    if above:
        shown = (f"{grid.row_name(row)} ({quoted(next(filter(None, grid.row(row)), ''), 30)})" for row in above)
        report.skipped.append(f"Before the data, and not read as values: {listed(shown, 4)}.")
    if chosen is None:
        report.decide("header_row", 0, "There is no header, so series are named by their place.")
        return Header(dict.fromkeys(columns, ""), {}, None, {}, _titles(grid, first, set()))
    report.decide("header_row", chosen + 1, f"Series are named from {grid.row_name(chosen)}.")
    names = _told_apart(rows, chosen, columns)
    if not options.first_rules:
        names = {column: _rounded(name) for column, name in names.items()}
    legend = _legend(grid, min(rows)) | {name: [text] for name, text in grid.legend.items()}
    descriptions = {}
    for column, name in names.items():
        said = [*legend.get(name, ()), *(cells[column] for cells in rows.values())]
        descriptions[column] = "; ".join(dict.fromkeys(text for text in said if text and text != name))
    said_of = _said(rows, chosen, names, date_column)
    for column, name in names.items():
        said_of[column] += map(Said, legend.get(name, ()))
    labels = [
        cells[date_column] for row, cells in rows.items() if row <= chosen and not is_date_heading(cells[date_column])
    ]
    return Header(
        names, descriptions, chosen, said_of, [*_titles(grid, max(rows) + 1, set(names.values())), *labels[-1:]]
    )
