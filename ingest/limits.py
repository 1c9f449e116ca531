"""How much data one file or table may hold."""

from ingest.errors import IngestError

MAX_BYTES = 200_000_000
MAX_CELLS = 25_000_000
MAX_SERIES = 10_000
_REMEDY = "Keep fewer series or dates, or split it into several files."


def check_bytes(count: int, what: str = "The file") -> None:
    if count > MAX_BYTES:
        raise IngestError(f"{what} is larger than the limit of {MAX_BYTES // 10**6} MB. {_REMEDY}")


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise IngestError(
            f"The table has at least {rows:,} rows by {columns:,} columns, "
            f"over the limit of {MAX_CELLS:,} cells. {_REMEDY}"
        )


def check_series(count: int) -> None:
    if count > MAX_SERIES:
        raise IngestError(f"The table has {count:,} series, over the limit of {MAX_SERIES:,}. {_REMEDY}")
