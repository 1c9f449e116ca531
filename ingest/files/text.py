"""Delimited text: its encoding, its delimiter and its cells."""

import codecs
import csv
import dataclasses
import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow.compute as pc

from ingest.dates import any_date, written_date
from ingest.errors import IngestError
from ingest.grid import Grid, from_rows
from ingest.layout.axis import is_date_heading
from ingest.limits import check_cells
from ingest.numbers import is_missing, is_number
from ingest.options import ReadOptions, Report

_DELIMITERS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "spaces": " "}
_WIDE_GAPS = "wide gaps"  # two spaces or more, so that names and dates may hold single ones
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp1253", "cp850", "mac_roman", "shift_jis", "gb18030")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949"]
_A_GUESS = "this is a guess"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _guess_encoding(content: bytes) -> tuple[str, str]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding, "its byte-order mark says so"
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros):
            return encoding, "every second byte is zero"
    if re.search(rb"[\x00-\x08]", head.rstrip(b"\0")) or head.startswith(b"%PDF"):
        raise IngestError(
            "This is not a table that can be read. Use CSV or other text, Excel, ODS, JSON, Stata or Parquet."
        )
    try:
        content.isascii() or content.decode("utf-8")
    except UnicodeDecodeError:
        mended = content[:200_000].decode(errors="replace")
        if 0 < 2 * mended.count("\ufffd") < len(mended) - len(mended.encode("ascii", "ignore")):
            return "utf-8", "all but a few bytes fit"
        # Whole words of high bytes mean another script; lone ones are Western accents, which detectors misjudge.
        if words := re.findall(rb"[\x80-\xff][\x40-\xff]*[\x80-\xff]{3}[\x40-\xff]*", content[:20_000]):
            from charset_normalizer import from_bytes

            if best := from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best():
                return best.encoding, _A_GUESS
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252", _A_GUESS
    return "utf-8", "every byte fits"


def _without_stray_bytes(content: bytes, report: Report) -> bytes:
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        report.notes.append(f"Bytes that are not UTF-8, the first in row {line}, are shown as \ufffd.")
        return content.decode(errors="replace").encode()
    return content


def as_utf8(content: bytes, options: ReadOptions, report: Report) -> bytes:
    encoding, why = (options.encoding, "as set") if options.encoding else _guess_encoding(content)
    report.decide("encoding", encoding, f"The text is {encoding}: {why}.", dict.fromkeys((encoding, *_ENCODINGS)))
    if why == _A_GUESS:
        report.notes.append(f"The encoding, {encoding}, is a guess. If the names look wrong, set encoding.")
    if encoding == "utf-8" and not options.encoding:
        content = _without_stray_bytes(content, report)
    else:
        try:
            content = content.decode(encoding).encode()
        except (LookupError, ValueError):
            raise IngestError(
                f"The file is not {encoding} text. Set encoding to the one it was saved in.", "encoding", _ENCODINGS
            ) from None
    return content.removeprefix(codecs.BOM_UTF8)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == _WIDE_GAPS:
        return (re.split(r"\s{2,}|\t", line.strip()) for line in lines)
    if delimiter == "spaces":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=_DELIMITERS[delimiter], skipinitialspace=True)


def _sample_lines(content: bytes) -> list[str]:
    """Lines from the top, and from the middle, which is past any preamble."""
    middle = len(content) // 2
    lines = content[:200_000].splitlines()[:20] + content[middle : middle + 200_000].splitlines()[1:21]
    return [line[:400].decode(errors="ignore") for line in lines]


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many dates this delimiter sets free, and how many characters it turns into dates and numbers."""
    dates = characters = 0
    for line in lines:
        cells = [cell.strip() for cell in next(_split([line], delimiter), [])]
        for cell in cells if len(cells) > 1 else ():
            dated = bool(written_date(cell) or (cell is cells[0] and any_date(cell)))
            dates += dated
            characters += len(cell.replace(" ", "")) if dated or is_number(cell) or is_missing(cell) else 0
    return dates, characters


def _choose_delimiter(content: bytes, chosen: str | None) -> str:
    lines = _sample_lines(content)
    fits = {name: _fit(lines, name) for name, mark in _DELIMITERS.items() if any(mark in line for line in lines)}
    spaces = fits.pop("spaces", (0, 0))
    best = max(fits, key=lambda name: (fits[name][0] > 0, fits[name][1]), default="comma")
    if chosen not in (None, "spaces"):
        return str(chosen)
    gaps = _fit(lines, _WIDE_GAPS)
    if chosen or max(spaces[0], gaps[0]) > 2 * fits.get(best, (0, 0))[0]:
        return _WIDE_GAPS if gaps[0] >= spaces[0] and gaps[1] >= 0.9 * spaces[1] else "spaces"
    return best


def text_grid(content: bytes, options: ReadOptions, report: Report) -> Grid:
    """`content` is UTF-8."""
    declared = re.match(rb'"?sep=(.)"?\s', content[:10])
    names = {mark.encode(): name for name, mark in _DELIMITERS.items()}
    splitter = _choose_delimiter(content, options.delimiter or (names.get(declared[1]) if declared else None))
    delimiter = "spaces" if splitter == _WIDE_GAPS else splitter
    report.decide("delimiter", delimiter, f"Cells are separated by: {delimiter}.", _DELIMITERS)
    line_count = content.count(b"\n")
    if delimiter != "spaces" and b'"' not in content:
        check_cells(line_count, content.count(_DELIMITERS[delimiter].encode()) // max(line_count, 1) + 1)
    rows_read = 0

    def rows() -> Iterator[list[str]]:
        nonlocal rows_read
        for row in _split(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""), splitter):
            rows_read += 1
            yield row

    try:
        grid = from_rows(rows(), delimiter)
    except csv.Error:
        raise IngestError(
            f"Row {rows_read + 1} has an enormous cell. Check it for a quotation mark that is never closed."
        ) from None
    if grid.height < line_count:
        swallowed = pc.match_substring_regex(grid.text, r"\n\d{1,4}[-/.]\w+[-/.\w]*[,;\t|]")
        if (at := pc.index(swallowed, True).as_py()) >= 0:
            row = np.argwhere(grid.index == at)[0, 0] + 1
            raise IngestError(f"A quotation mark in row {row} is never closed and swallows the rows below. Remove it.")
    return _with_row_names(grid, content, report)


def _with_row_names(grid: Grid, content: bytes, report: Report) -> Grid:
    """R gives its column of row names no heading, so its first line is a cell short."""
    assert grid.lengths is not None
    lengths = grid.lengths[1:][grid.lengths[1:] > 1]
    if (
        len(lengths) < 2
        or (lengths != grid.lengths[0] + 1).any()
        or not any(grid.column(grid.width - 1, slice(1, 200)))
    ):
        return grid
    heading, first = grid.row(0)[0], grid.row(1)
    names_dates = is_date_heading(heading) and not any_date(first[1])
    # A decimal comma without quotes also makes a cell too many.
    split_number = grid.delimiter == "comma" and not content.startswith(b'"') and "." not in "".join(grid.row(1)[1:])
    if names_dates or split_number or any_date(heading):
        return grid
    index, counts = grid.index.copy(), grid.lengths.copy()
    index[0], counts[0] = np.roll(index[0], 1), counts[0] + 1
    report.notes.append("The first line has no heading for the first column, as R writes it, and is read one cell on.")
    return dataclasses.replace(grid, index=index, lengths=counts)
