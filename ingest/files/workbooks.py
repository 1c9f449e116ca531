"""Excel, OpenDocument and Parquet files."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial

import pyarrow as pa
import pyarrow.compute as pc

from ingest.errors import IngestError
from ingest.grid import Grid, from_columns, from_rows
from ingest.limits import check_bytes, check_cells, check_series

Sheets = dict[str, Callable[[], Grid]]


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    try:
        yield
    except (IngestError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the workbook library is no Exception
        raise IngestError(
            f"The {kind} cannot be opened: it is damaged, cut short or protected by a password ({error}). "
            "Save or download it again."
        ) from None


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows = set(re.findall(rb"""\sr=["'][A-Za-z]*(\d{1,9})""", xml))
    columns = set(re.findall(rb"""\sr=["']([A-Za-z]{1,7})\d""", xml))
    widths = (sum((letter - 64) * 26**power for power, letter in enumerate(name.upper()[::-1])) for name in columns)
    return max(map(int, rows), default=0), max(widths, default=0)


def _ods_extent(xml: bytes) -> tuple[int, int]:
    row = column = height = width = 0
    for kind, attributes in re.findall(rb"<table:(table|table-row|table-cell|covered-table-cell)([\s/>][^>]*)", xml):
        repeated = re.search(rb"""-repeated=["'](\d{1,12})""", attributes)
        count = int(repeated[1]) if repeated else 1
        if kind == b"table":
            row = 0
        elif kind == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                height, width = max(height, row), max(width, column)
    return height, width


def check_extent(archive: zipfile.ZipFile) -> None:
    """The workbook library fills the whole rectangle up to the farthest cell, so measure that first."""
    for member in archive.infolist():
        xml = archive.read(member)  # fails if the member is larger than it declares
        if member.filename == "content.xml":
            check_cells(*_ods_extent(xml))
        elif b"sheetData" in xml:
            check_cells(*_xlsx_extent(xml))


def workbook_sheets(content: bytes) -> Sheets:
    """Visible sheets first. Each is parsed when it is first asked for."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with damage_reported("workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    cells_loaded = 0

    @cache
    def load(name: str) -> Grid:
        nonlocal cells_loaded
        with damage_reported("workbook"):
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            cells_loaded += (last_row + 1) * (last_column + 1)
            check_cells(cells_loaded, 1)
            return from_rows(sheet.to_python(skip_empty_area=False))

    sheets = sorted(book.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    return {sheet.name: partial(load, sheet.name) for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet}


def _as_text(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_timestamp(column.type):
        column = (pc.local_timestamp(column) if column.type.tz else column).cast(pa.date32(), safe=False)
    elif isinstance(column.type, pa.BaseExtensionType) or pa.types.is_nested(column.type):
        column = pa.chunked_array([[str(value) for value in column.to_pandas()]], pa.string())
    return column.cast(pa.string()).fill_null("").combine_chunks()


def parquet_grid(content: bytes) -> Grid:
    import pyarrow.parquet as pq

    with damage_reported("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        check_cells(file.metadata.num_rows, file.metadata.num_columns)
        check_series(file.metadata.num_columns - 1)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_bytes(sum(group.total_byte_size for group in groups), "Unpacked, the file")
        batches, size = [], 0
        for batch in file.iter_batches(2048, use_threads=False):
            batches.append(batch)
            check_bytes(size := size + batch.nbytes, "Unpacked, the file")
        return table_grid(pa.Table.from_batches(batches, file.schema_arrow))


def table_grid(table: pa.Table) -> Grid:
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    numeric = [
        pa.types.is_floating(kind) or pa.types.is_decimal(kind) or pa.types.is_integer(kind)
        for kind in table.schema.types
    ]
    return from_columns(names, [_as_text(column) for column in table.columns], numeric)
