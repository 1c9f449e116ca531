"""XML and HTML tables, which portals often serve under the name .xls."""

import io
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ingest.errors import IngestError
from ingest.grid import Grid, from_rows
from ingest.limits import check_cells

SPREADSHEET_XML = "urn:schemas-microsoft-com:office:spreadsheet"
_NAMESPACE = f"{{{SPREADSHEET_XML}}}"
_WIDEST = 16_384


def _xml_row(row: Element) -> list[Any]:
    cells: list[Any] = []
    for cell in row.iterfind(f"{_NAMESPACE}Cell"):
        position = min(int(cell.get(f"{_NAMESPACE}Index", len(cells) + 1)), _WIDEST)
        data = cell.find(f"{_NAMESPACE}Data")
        text = "" if data is None else "".join(data.itertext())
        is_number = data is not None and data.get(f"{_NAMESPACE}Type") == "Number" and text.strip()
        cells += [""] * (position - 1 - len(cells)) + [float(text) if is_number else text]
        cells += [""] * min(int(cell.get(f"{_NAMESPACE}MergeAcross", 0)), _WIDEST - len(cells))
    return cells


def _xml_rows(events: Iterator[tuple[str, Element]], names: list[str]) -> Iterator[list[Any]]:
    """The rows up to the end of the next worksheet, whose name is then added to `names`."""
    count = 0
    for _, element in events:
        if element.tag == f"{_NAMESPACE}Row":
            position = max(int(element.get(f"{_NAMESPACE}Index", 0)), count + 1)
            check_cells(position, 1)
            yield from ([] for _ in range(position - count - 1))
            yield _xml_row(element)
            count = position
            element.clear()
        elif element.tag == f"{_NAMESPACE}Worksheet":
            names.append(element.get(f"{_NAMESPACE}Name", f"Sheet {len(names) + 1}"))
            return


def xml_sheets(content: bytes) -> dict[str, Grid]:
    names: list[str] = []
    grids: list[Grid] = []
    try:
        events = iterparse(io.BytesIO(content.lstrip()))
        while len(grids) == len(names):
            grids.append(from_rows(_xml_rows(events, names)))
            check_cells(sum(grid.index.size for grid in grids), 1)
    except IngestError:
        raise
    except (ParseError, DefusedXmlException, ValueError, LookupError) as error:
        raise IngestError(f"The XML workbook is damaged or cut short ({error}). Export it again.") from None
    return dict(zip(names, grids, strict=False))


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self.cell: int | None = None
        self.count = 0
        self.spanned: dict[int, int] = {}  # column -> the last row that a cell from above still covers

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self.cell, self.spanned = None, {}
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
            self.cell = None
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            spans = {
                name: min(int(value), 1000)
                for name, value in attrs
                if value and value[:9].isdecimal() and len(value) < 9
            }
            rows = self.tables[-1]
            while self.spanned.get(len(rows[-1]), 0) >= len(rows):
                rows[-1].append("")
            self.cell = len(rows[-1])
            rows[-1] += [""] * max(spans.get("colspan", 1), 1)
            self.spanned |= dict.fromkeys(range(self.cell, len(rows[-1])), len(rows) + spans.get("rowspan", 1) - 1)
            self.count += len(rows[-1]) - self.cell
            check_cells(self.count, 1)
        elif tag in ("sup", "br"):
            self.handle_data(" ")  # a footnote's digit must not join the number before it

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self.cell = None

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.tables[-1][-1][self.cell] += data


def html_sheets(text: str) -> dict[str, Grid]:
    parser = _Tables()
    parser.feed(text)
    if not any(parser.tables):
        raise IngestError(
            "This is a web page or XML message with no table in it, perhaps an error or sign-in page. "
            "Download the data itself, as CSV or Excel."
        )
    return {f"Table {number}": from_rows(rows) for number, rows in enumerate(parser.tables, 1)}
