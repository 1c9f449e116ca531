"""Showing how a file is read."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def inspect(
    file: Path,
    csv: Annotated[bool, typer.Option("--csv", help="Print the tidy table: dates first, in ISO form.")] = False,
    read: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Override a decision, as in date_order=dmy.")
    ] = None,
) -> None:
    """Show how a file is read."""
    from app.charts.words import meaning_words
    from app.cli.files import printable, read_file, warn
    from app.exports.tables import csv_text
    from ingest.periods import frequency_of

    table, report = read_file(file, read or [])
    if csv:
        warn(file, report.model_copy(update={"flags": []}))
        sys.stdout.buffer.write(csv_text(table.reset_index()).encode())
        return
    sections = {
        "Decided (override with --read KEY=VALUE)": [
            f"{made.option}={made.value}".ljust(24) + f" {made.explanation}" for made in report.decisions
        ],
        "Skipped": report.skipped + report.notes,
        "Series": [
            f"{name}: {len(values):,} values, {values.index[0]:%Y-%m-%d} to {values.index[-1]:%Y-%m-%d}, "
            f"from {values.min():g} to {values.max():g}"
            if len(values := column.dropna())
            else f"{name}: no values"
            for name, column in table.items()
        ],
        "What they are (correct with --set meanings=SERIES:WORDS)": [
            f"{name}: {words}" for name, each in report.meanings.items() if (words := meaning_words(each.model_dump()))
        ],
        "Worth checking (left as they are)": [flag.message for flag in report.flags],
    }
    span = f"{table.index[0]:%Y-%m-%d} to {table.index[-1]:%Y-%m-%d}"
    print(
        printable(f"{file.name}: {table.shape[1]:,} series, {len(table):,} {frequency_of(table.index)} dates, {span}")
    )
    for title, lines in sections.items():
        if lines:
            print(printable("\n  ".join([f"\n{title}", *lines])))
