"""Showing how a file is read."""

from pathlib import Path
from typing import Annotated

import typer


def inspect(file: Path, csv: Annotated[bool, typer.Option("--csv", help="Print the tidy table.")] = False) -> None:
    """Show how a file is read."""
    from app.exports.tables import csv_text
    from ingest import read_table

    reading = read_table(file.read_bytes(), file.name)
    print(csv_text(reading.table.reset_index()) if csv else reading.report.model_dump_json(indent=2), end="")
