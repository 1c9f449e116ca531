"""Telling a file's kind from its bytes, since its name often lies."""

import gzip
import io
import re
import zipfile
from collections.abc import Callable

from ingest.errors import IngestError, listed
from ingest.files.json_tables import json_grid
from ingest.files.markup import SPREADSHEET_XML, html_sheets, xml_sheets
from ingest.files.stata import is_stata, stata_grid
from ingest.files.text import as_utf8, text_grid
from ingest.files.workbooks import Sheets, check_extent, damage_reported, parquet_grid, workbook_sheets
from ingest.grid import Grid
from ingest.limits import MAX_BYTES, check_bytes
from ingest.options import ReadOptions, Report

_GZIP, _ZIP, _OLD_EXCEL, PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


def _loaded(grids: dict[str, Grid]) -> Sheets:
    def giving(grid: Grid) -> Callable[[], Grid]:
        return lambda: grid

    return {name: giving(grid) for name, grid in grids.items()}


def _only_member(content: bytes) -> bytes | None:
    """The one file in a zip archive, or None if the archive is a workbook."""
    with damage_reported("workbook or archive"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), "Unpacked, the file")
        names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
        if "xl/workbook.bin" in names:
            raise IngestError("Binary workbooks (.xlsb) are not read. Save it as .xlsx.")
        if "xl/workbook.xml" in names or "content.xml" in names:
            check_extent(archive)
            return None
        if len(names) != 1:
            raise IngestError(f"The archive holds {len(names)} files ({listed(names, 4)}). Unpack it and choose one.")
        return archive.read(names[0])


def open_sheets(content: bytes, options: ReadOptions, report: Report, packed: bool = False) -> Sheets:
    """The file's sheets by name. A file without sheets has one, named ''."""
    check_bytes(len(content), "Unpacked, the file" if packed else "The file")
    if content.startswith((_GZIP, _ZIP)):
        if content.startswith(_GZIP):
            with damage_reported("archive"), gzip.open(io.BytesIO(content)) as stream:
                inner: bytes | None = stream.read(MAX_BYTES + 1)
        else:
            inner = _only_member(content)
        if inner is None:
            return workbook_sheets(content)
        if packed:
            raise IngestError("The archive holds another archive. Unpack it first.")
        return open_sheets(inner, options, report, packed=True)
    if content.startswith(_OLD_EXCEL):
        return workbook_sheets(content)
    if content.startswith(PARQUET):
        return _loaded({"": parquet_grid(content)})
    if is_stata(content):
        return _loaded({"": stata_grid(content)})
    text = as_utf8(content, options, report)
    if not re.search(rb"[^\s\x00]", text):
        raise IngestError("The file is empty. It needs a column of dates and at least one of numbers.")
    head = text[:4000].lstrip()
    if re.match(rb"<(?:\?xml|!|html|head|body|table|meta|div|style|h1|(?:\w+:)?workbook)", head, re.IGNORECASE):
        if re.search(rb"<(?:\w+:)?Workbook", head) and SPREADSHEET_XML.encode() in head:
            return _loaded(xml_sheets(content))
        return _loaded(html_sheets(text.decode()))
    if re.match(rb'\{\s*"|\[\s*[{\[]', head):
        return _loaded({"": json_grid(text)})
    return _loaded({"": text_grid(text, options, report)})
