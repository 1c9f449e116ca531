"""Files and public sources in, one tidy table out."""

from typing import TYPE_CHECKING

from ingest.errors import IngestError
from ingest.options import ReadOptions, Report

if TYPE_CHECKING:
    from ingest.reader import Reading

__all__ = ["IngestError", "ReadOptions", "Report", "read_table"]


def read_table(content: bytes, filename: str, options: ReadOptions | None = None) -> "Reading":
    """The file as `.table` (floats on sorted, unique dates), and `.report`: what was decided, skipped and flagged."""
    from ingest.reader import read  # pandas loads only when a file is read

    return read(content, filename, options or ReadOptions())
