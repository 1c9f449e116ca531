"""A file of positions in, rows for `portfolio-risk` out."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ingest.dates import plain
from ingest.errors import IngestError, listed, quoted
from ingest.files.opening import open_sheets
from ingest.grid import Grid
from ingest.holdings.amounts import Amounts, read_amounts
from ingest.holdings.headings import SIZES, Headings, currency_in, find_headings, scale_in
from ingest.holdings.totals import Line, kinds_of
from ingest.numbers import is_missing
from ingest.options import ReadOptions, Report

_LARGEST_RECOGNISED = 5_000_000  # bytes; a larger file is not opened a second time to see whether it holds positions
_LABELS = ("name", "issuer", "series", "yield_series", "group")
_SHORT, _LONG = r"short|s|(buy|bought|long) protection|hedge", r"long|l|(sell|sold|short) protection|"


class Holdings(NamedTuple):
    positions: list[dict[str, Any]]
    report: Report


def _locate(content: bytes, options: ReadOptions) -> tuple[Grid, Headings, Report] | None:
    """The usual choice of delimiter goes by dates, which a list of positions need not have."""
    for delimiter in [options.delimiter] if options.delimiter else (None, "comma", "semicolon", "tab", "pipe"):
        sheets = open_sheets(content, options.model_copy(update={"delimiter": delimiter}), report := Report())
        row = options.header_row - 1 if options.header_row else None
        names = [name for name in sheets if options.sheet in (None, name) or not name]
        found = {name: headings for name in names if (headings := find_headings(sheets[name](), row))}
        if found:
            # A summary by desk may stand before the list itself.
            name = max(found, key=lambda name: ("series" in found[name].columns, sheets[name]().height))
            if others := [other for other in found if other != name]:
                report.notes.append(
                    f"Only the sheet {quoted(name)} is read, though positions are also in: {listed(others)}."
                )
            if len(sheets) > 1:
                report.decide("sheet", name, f"Sheet {quoted(name)} is read.", sheets)
            return sheets[name]().cut_after(options.last_row), found[name], report
        if not any(sheets[name]().delimiter for name in names):
            break
    return None


def holds_positions(content: bytes) -> bool:
    """Whether it has a PV01 or a duration for each of some names. A dated table of one `value` by `name` has not."""
    try:
        found = _locate(content, ReadOptions()) if len(content) <= _LARGEST_RECOGNISED else None
    except IngestError:
        return False
    return bool(found and found[1].columns.keys() & set(SIZES[:-1]))


def _body(grid: Grid, headings: Headings, options: ReadOptions) -> np.ndarray:
    first, heading = max(headings.row + 1, (options.first_row or 0) - 1), grid.row(headings.row)
    rows = np.array([row for row in range(first, grid.height) if any(cells := grid.row(row)) and cells != heading], int)
    for row in rows if grid.lengths is not None else ():
        assert grid.lengths is not None
        if any(grid.row(row)[grid.lengths[headings.row] :]):
            raise IngestError(
                f"Row {row + 1} has more cells than the headings. An amount may hold the delimiter ({grid.delimiter}) "
                "without quotes around it. Put it in quotes, or save the file as Excel."
            )
    if not len(rows):
        raise IngestError("There are headings but no positions under them. Add a row for each.")
    return rows


def _sizes(
    grid: Grid, rows: np.ndarray, headings: Headings, options: ReadOptions, report: Report
) -> dict[str, Amounts]:
    """By role, in whole units of money. A heading's scale and currency overrule a title's, and a cell's both."""
    roles = {headings.texts[at]: role for role, at in headings.columns.items() if role in SIZES}
    cells = {text: grid.cells(rows, headings.columns[role]) for text, role in roles.items()}

    def place(text: str, at: int) -> str:
        return f"{grid.row_title(rows[at])} of {quoted(text)}"

    title = " ".join(" ".join(grid.row(row)) for row in range(headings.row))
    stated = " ".join(re.findall(r"(?i)\bin\b[^;,)]*|\([^)]*\)|(?:[A-Z]{3}|[€$£]) ?\S+", title))
    sizes = {}
    for text, amounts in read_amounts(cells, place, grid.delimiter, options, report).items():
        if "duration" not in roles[text]:
            own = scale_in(text) != 1 or currency_in(text)
            scale = scale_in(text if own else stated)
            if scale != 1:
                report.notes.append(
                    f"{quoted(text)} is multiplied by {scale:,.0f}, as its {'heading' if own else 'title'} says."
                )
            currencies = [each or currency_in(text) for each in amounts.currencies]
            amounts = Amounts(amounts.values * np.nan_to_num(amounts.scales, nan=scale), amounts.scales, currencies)
        sizes[roles[text]] = amounts
    return sizes


def _sign(side: str, heading: str, where: str) -> float:
    words = plain(side) + " protection" * ("protection" in plain(heading) and "protection" not in plain(side))
    if re.fullmatch(_SHORT, words) or re.fullmatch(_LONG, words):
        return -1.0 if re.fullmatch(_SHORT, words) else 1.0
    raise IngestError(
        f"{where} has the side {quoted(side)}, which does not say whether it gains or loses when spreads widen. Write "
        "long or short (or buy protection), or give short positions a minus sign."
    )


def _legs(sizes: dict[str, float], both: bool) -> Iterator[tuple[str, dict[str, float]]]:
    """Its spread's risk and its yield's. With one kind of column, nothing says which of the two it measures."""
    found = {}
    for leg in ("spread", "yield"):
        pv01, duration = sizes.get(f"{leg}_pv01"), sizes.get(f"{leg}_duration")
        if pv01 is not None:
            found[leg] = {"pv01": pv01}
        elif duration is not None and (both or not sizes.keys() & {"spread_pv01", "yield_pv01"}):
            found[leg] = {"duration": duration}
    at_risk = {leg: size for leg, size in found.items() if any(size.values())} or dict(list(found.items())[:1])
    for leg, size in (at_risk or {"spread": {}}).items():
        yield leg, size | ({"value": sizes["value"]} if "value" in sizes else {})


def _report_columns(headings: Headings, both: bool, report: Report) -> None:
    used = [headings.texts[at] for at in sorted(headings.columns.values())]
    report.decide("header_row", headings.row + 1, f"Row {headings.row + 1} has the headings: {listed(used, 12)}.")
    if unused := [text for text in headings.texts if text and text not in used]:
        report.skipped.append(f"Columns that are not used: {listed(unused, 12)}.")
    if both:
        report.notes.append("The file gives both spread risk and yield risk, so a position with both has two rows.")
    value = headings.texts[headings.columns["value"]] if "value" in headings.columns else ""
    if re.match("notional|nominal|face|par", plain(value)) and not headings.columns.keys() & set(SIZES[:2]):
        report.notes.append(
            f"{quoted(value)} stands for the market value, which overstates the risk of a bond below par."
        )


def read_holdings(content: bytes, options: ReadOptions | None = None) -> Holdings:
    """Every row is a position, or is named in the report as a total, a heading or a footnote."""
    if not (found := _locate(content, options := options or ReadOptions())):
        raise IngestError(
            "No list of positions was found. It needs a row of headings with a name or a series, and a PV01 (or CS01 "
            "or DV01) or else a value and a duration."
        )
    grid, headings, report = found
    kept = {role: at for role, at in headings.columns.items() if headings.texts[at] not in (options.skip_columns or ())}
    headings = headings._replace(columns=kept)
    if not kept.keys() & set(SIZES):
        raise IngestError("Every column of sizes is left out. Take one off skip_columns.", "skip_columns")
    rows = _body(grid, headings, options)
    texts = {role: ["" if is_missing(cell) and not cell.isalpha() else cell for cell in grid.column(at, rows)]
             for role, at in kept.items() if role not in SIZES}  # fmt: skip
    sizes = _sizes(grid, rows, headings, options, report)
    positions = list(_positions(grid, rows, headings, texts, sizes, report))
    if not positions:
        raise IngestError("The file has totals but no positions. Give a row for each position.")
    return Holdings(positions, report)


def _lines(grid: Grid, rows: np.ndarray, texts: dict[str, list[str]], sizes: dict[str, Amounts]) -> list[Line]:
    added = next(sizes[role].values for role in (*SIZES[:2], "value", *SIZES[2:4]) if role in sizes)
    lines = []
    for at, row in enumerate(rows.tolist()):
        labels = [texts[role][at] for role in _LABELS if role in texts and texts[role][at]]
        first = grid.row(row)[0]
        labels = labels or [first] * bool(re.search(r"[^\W\d_]{3}", first) and not currency_in(first))
        # Where the series is all that names a position, it is also where a total has its label.
        has_series = any(texts[role][at] for role in ("series", "yield_series") if role in texts) and len(labels) > 1
        is_sized = any(not np.isnan(each.values[at]) for each in sizes.values())
        lines.append(Line(labels, has_series, added[at], is_sized, bool(at and row > rows[at - 1] + 1)))
    return lines


def _positions(
    grid: Grid,
    rows: np.ndarray,
    headings: Headings,
    texts: dict[str, list[str]],
    sizes: dict[str, Amounts],
    report: Report,
) -> Iterator[dict[str, Any]]:
    both = {"spread_pv01", "yield_pv01"} <= sizes.keys() or {"spread_duration", "yield_duration"} <= sizes.keys()
    _report_columns(headings, both, report)
    lines = _lines(grid, rows, texts, sizes)
    kinds = kinds_of(lines, series_expected=sum(line.has_series for line in lines) > len(lines) / 2)
    signed = any((each.values < 0).any() for role, each in sizes.items() if "duration" not in role)
    title = " ".join(" ".join(grid.row(row)) for row in range(headings.row))
    aside: dict[str, list[str]] = {}
    section = ""
    for at, (line, kind) in enumerate(zip(lines, kinds, strict=True)):
        cell = {role: column[at] for role, column in texts.items()}
        if kind != "position":
            aside.setdefault(kind, []).append(f"{grid.row_name(rows[at])} ({quoted(''.join(line.labels[:1]))})")
            section = line.labels[0] if kind == "heading" else ""
            continue
        side = "" if signed else cell.get("side", "")
        sign = _sign(side, headings.texts[headings.columns["side"]], grid.row_title(rows[at])) if side else 1.0
        given = {
            role: float(each.values[at]) * (1 if "duration" in role else sign)
            for role, each in sizes.items()
            if not np.isnan(each.values[at])
        }
        name = cell.get("name") or cell.get("issuer") or cell.get("series") or grid.row_name(rows[at])
        for leg, size in _legs(given, both):
            amounts = sizes.get(f"{leg}_pv01" if "pv01" in size else "value")
            currency = (amounts and amounts.currencies[at]) or cell.get("currency") or currency_in(title)
            is_second = both and leg == "yield" and any(given.get(f"spread_{each}") for each in ("pv01", "duration"))
            series = (cell.get("yield_series") if leg == "yield" else "") or ("" if is_second else cell.get("series"))
            about = {
                "name": name,
                "series": series,
                "issuer": cell.get("issuer"),
                "group": cell.get("group") or section,
            }
            position = about | size | {"currency": currency, "follows": leg * both}
            yield {key: value for key, value in position.items() if value not in (None, "")}
    words = {"total": "Totals", "heading": "Headings of groups", "footnote": "Footnotes"}
    report.skipped += [
        f"{title}, not positions: {listed(aside[kind], 6)}." for kind, title in words.items() if kind in aside
    ]
    if "wrong total" in aside:
        report.notes.append(
            f"Left out as totals, though the rows above do not add up to them: {listed(aside['wrong total'], 6)}. "
            "Check that no position is missing, and that none of these is one."
        )
