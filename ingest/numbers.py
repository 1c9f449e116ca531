"""Numbers as publishers write them, and the marks that stand for none."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.errors import IngestError, listed, quoted
from ingest.grid import Cells
from ingest.options import ReadOptions, Report

_COMMON_MARKS = ["", ".", "NA", "ND", ":", "#N/A N/A", "#N/A", "NaN"]
_MARK = (
    r"[-.:–—…_?*]*|: ?[a-z]{0,3} ?@?[a-z]{1,3}|n[./]? ?[acd]\.?|nan|nat|null|none|nil|missing|x"
    r"|\(na\)|<na>|\\n|k\.a\.|s\.o\."
    r"|#n/?[avd]\b.*|#(?:value|ref|div/0|num|name|null|error|wert|valeur)[!?]?|\$\$er.*|bank holiday|holiday"
)
_FLAG = r"(?: [bcdefinprsuz]{1,3}| [a-z]{0,3}@[A-Z]|[¹²³]| ?\([A-Za-z]{1,2}\)| ?\*+|[pr]| [EPR])$"
_UNIT = r"(?: ?(?:%|bps?|[$€£¥]))$"
# Applied in turn to a cell that is not a bare number. Both Python and Arrow read these patterns.
_CLEANING = (
    ("[\u00a0\u202f\u2009]", " "),
    ("[\u2212\u2013\u2011]", "-"),
    ('^(?:\'|=")|"$', ""),
    (_UNIT, ""),
    (_FLAG, ""),
    (_UNIT, ""),
    (r"^\((.*)\)$", r"-\1"),
    (r"^(.*\d)-$", r"-\1"),
    (r"^(-?)[$€£¥] ?", r"\1"),
    (r"^\+", ""),
    (_UNIT, ""),
)
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－＋％（）", "0123456789.,-+%()")
_PLACEHOLDERS = (-99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0, -999999.0)


def _grammar(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    return rf"-?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_ANY_NUMBER = re.compile("|".join(_GRAMMARS.values()))
_ANY_MARK = re.compile(_MARK, re.IGNORECASE)
_CLEANERS = [(re.compile(pattern), replacement) for pattern, replacement in _CLEANING]


@lru_cache(maxsize=8192)
def is_number(text: str) -> bool:
    if len(text) > 64 or _ANY_NUMBER.fullmatch(text):
        return len(text) <= 64
    text = text.translate(_FULL_WIDTH)
    for pattern, replacement in _CLEANERS:
        text = pattern.sub(replacement, text)
    return bool(_ANY_NUMBER.fullmatch(text))


def is_missing(text: str) -> bool:
    return bool(_ANY_MARK.fullmatch(text))


def as_mask(truths: pa.Array) -> np.ndarray:
    return truths.to_numpy(zero_copy_only=False)


def _matches(text: pa.Array, pattern: str, ignore_case: bool = False) -> np.ndarray:
    return as_mask(pc.match_substring_regex(text, pattern, ignore_case=ignore_case))


def _floats(text: pa.Array, wanted: np.ndarray) -> np.ndarray:
    values = np.full(len(text), np.nan)
    values[wanted] = pc.cast(text.filter(wanted), pa.float64()).to_numpy()
    return values


class Column(NamedTuple):
    """A column's cells, and which of them hold something. `bare` has their values if all are plain numbers."""

    cells: Cells
    present: np.ndarray
    bare: np.ndarray | None


def scan(cells: Cells, more_marks: list[str] | None) -> Column:
    present = ~as_mask(pc.is_in(cells.text, pa.array(_COMMON_MARKS + (more_marks or []))))
    try:
        bare = _floats(cells.text, present)
        if np.isfinite(bare[present]).all():
            return Column(cells, present, bare)
    except pa.ArrowInvalid:
        pass
    return Column(cells, present & ~_matches(cells.text, f"^(?:{_MARK})$", ignore_case=True), None)


def _both_readings(column: Column) -> dict[str, np.ndarray]:
    """The values under a decimal point and under a decimal comma: NaN where a cell is no number that way."""
    text, typed = column.cells
    fits = {mark: _matches(text, f"^{grammar}$") for mark, grammar in _GRAMMARS.items()}
    if (column.present & ~fits["point"] & ~fits["comma"]).any():
        if _matches(text, "[０-９]").any():
            text = pa.array([cell.translate(_FULL_WIDTH) for cell in text.to_pylist()], text.type)
        for pattern, replacement in _CLEANING:
            text = pc.replace_substring_regex(text, pattern, replacement)
        fits = {mark: _matches(text, f"^{grammar}$") for mark, grammar in _GRAMMARS.items()}
    point = _floats(pc.replace_substring_regex(text, "[, '’]", ""), column.present & fits["point"])
    with_point = pc.replace_substring(pc.replace_substring_regex(text, "[. '’]", ""), ",", ".")
    comma = np.where(typed, point, _floats(with_point, column.present & fits["comma"]))
    return {mark: np.where(np.isinf(values), np.nan, values) for mark, values in (("point", point), ("comma", comma))}


def _evidence(readings: dict[str, np.ndarray]) -> str | None:
    """The mark under which more of the column's cells are numbers."""
    point, comma = (int(np.isfinite(readings[mark]).sum()) for mark in ("point", "comma"))
    return None if point == comma else "point" if point > comma else "comma"


def _refuse_text(column: Column, at: int, place: str, mark: str) -> IngestError:
    text = column.cells.text[at].as_py()
    if _ANY_NUMBER.fullmatch(text):
        return IngestError(
            f"{place} holds {quoted(text)}, which is no number with a decimal {mark}. Correct it, or set decimal.",
            "decimal",
            _GRAMMARS,
        )
    return IngestError(
        f"{place} holds {quoted(text)}, which is not a number. Correct the cell, or add its text to missing.",
        "missing",
        [text],
    )


def read_numbers(
    columns: dict[str, Column],
    place: Callable[[str, int], str],
    delimiter: str | None,
    options: ReadOptions,
    report: Report,
) -> dict[str, np.ndarray]:
    """Each column's values. `place` words a cell's position, from its column's name and its position in it."""
    # Between semicolons, 1.234 may well be a thousand; elsewhere a point is a decimal point unless a comma says not.
    doubt = delimiter == "semicolon" or options.decimal == "comma"
    doubt |= any(
        column.bare is None and _matches(column.cells.text, r"\d,\d|\.\d{3}\.").any() for column in columns.values()
    )
    both = {name: _both_readings(column) for name, column in columns.items() if doubt or column.bare is None}
    shown = {name: _evidence(readings) for name, readings in both.items()}
    marks = {mark for mark in shown.values() if mark}
    usual = options.decimal or (min(marks) if len(marks) == 1 else None if doubt else "point")
    values = {}
    for name, column in columns.items():
        if column.bare is not None and name not in both:
            values[name] = column.bare
            continue
        mark = options.decimal or shown[name] or usual
        differs = np.isfinite(both[name]["point"]) & (both[name]["point"] != both[name]["comma"])
        if mark is None and differs.any():
            at = int(np.argmax(differs))
            raise IngestError(
                f"{place(name, at)} holds {quoted(column.cells.text[at].as_py())}, which is "
                f"{both[name]['point'][at]:g} with a decimal point and {both[name]['comma'][at]:g} with a decimal "
                "comma, and nothing in the file tells which. Set decimal to point or comma.",
                "decimal",
                _GRAMMARS,
            )
        values[name] = both[name][mark or "point"]
        if (wrong := column.present & np.isnan(values[name])).any():
            at = int(np.argmax(wrong))
            raise _refuse_text(column, at, place(name, at), mark or "point")
    if any((column.present & ~column.cells.typed).any() for column in columns.values()):
        said = f"Numbers have a decimal {usual or 'point'}."
        if len(marks) > 1 and not usual:
            said = "Some columns have a decimal point and others a decimal comma. Each is read its own way."
        report.decide("decimal", usual or "point", said, _GRAMMARS)
    _report_marks(columns, place, report)
    return _without_placeholders(values, options, report)


def _report_marks(columns: dict[str, Column], place: Callable[[str, int], str], report: Report) -> None:
    marks: dict[str, None] = {}
    percent, flagged = [], 0
    for name, column in columns.items():
        text = column.cells.text
        marks |= dict.fromkeys(pc.unique(text.filter(~column.present)).to_pylist())
        if column.bare is None:
            in_percent, in_points = (column.present & _matches(text, unit) for unit in ("%", "bps?$"))
            if in_percent.any() and in_points.any():
                where = place(name, int(np.argmax(in_points)))
                raise IngestError(f"{where} is in basis points and other cells are in percent. Use one unit.")
            percent += [name] if in_percent.any() else []
            flagged += int((column.present & ~in_points & _matches(text, _FLAG)).sum())
    if found := [quoted(mark) for mark in marks if mark]:
        report.decide("missing", "", f"Read as missing: {listed(found)}.")
    if percent:
        report.skipped.append(f"Percent signs in {listed(percent)}: 1.5% is read as 1.5.")
    if flagged:
        report.skipped.append(f"The publisher's flags ({flagged:,}). The flagged values are kept.")


def _without_placeholders(values: dict[str, np.ndarray], options: ReadOptions, report: Report) -> dict[str, np.ndarray]:
    """-999 and its like are missing when nothing else in the column comes near them."""
    found = []
    for name, column in values.items():
        suspects = np.isin(column, _PLACEHOLDERS)
        if not suspects.any():
            continue
        if (column[~suspects] < column[suspects].max() / 2).any():
            suspects = column == -999.99
        if suspects.any():
            found.append(f"{column[suspects][0]:g} in {name}")
            values[name] = column if options.keep_placeholders else np.where(suspects, np.nan, column)
    if found:
        kept = bool(options.keep_placeholders)
        said = f"Read as {'numbers' if kept else 'missing'}: {listed(found)}."
        report.decide("keep_placeholders", kept, said, ["true", "false"])
    return values
