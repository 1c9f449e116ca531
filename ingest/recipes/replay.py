"""A recipe to a table."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ingest.changes import extended
from ingest.errors import IngestError
from ingest.flags import find_flags, stopped_series
from ingest.join import MIXED_FREQUENCIES, join_tables
from ingest.limits import check_cells
from ingest.options import ReadOptions, Report
from ingest.reader import Reading, read_unflagged
from ingest.recipes.schema import AnyInput, FileInput, LiveInput, Recipe
from ingest.recipes.steps import apply_step, require

FileLoader = Callable[[int], tuple[bytes, str]]  # a stored file's content and name
Fetcher = Callable[[LiveInput], tuple[Reading, str]]  # a source's table, and a label for it


class Built(NamedTuple):
    table: pd.DataFrame
    report: Report  # of the only input; for several, their notes are gathered
    stopped: list[str]


def read_file_input(source: FileInput, load: FileLoader) -> tuple[Reading, str]:
    content, name = load(source.file_id)
    table, report = read_unflagged(content, name, source.options)
    if source.earlier_file_id:
        table = extended(read_unflagged(*load(source.earlier_file_id), ReadOptions()).table, table)
    return Reading(table, report), name.rpartition(".")[0] or name


def _read_input(source: AnyInput, load: FileLoader, fetch: Fetcher) -> tuple[Reading, str]:
    (table, report), label = read_file_input(source, load) if isinstance(source, FileInput) else fetch(source)
    if source.columns:
        table = table[require(table, source.columns)]
    return Reading(table, report), source.label or label


def replay(recipe: Recipe, load: FileLoader, fetch: Fetcher, today: dt.date) -> Built:
    tables: dict[str, pd.DataFrame] = {}
    report, stopped = Report(), []
    for number, source in enumerate(recipe.inputs, 1):
        try:
            (table, own), label = _read_input(source, load, fetch)
        except IngestError as error:
            error.input = number
            if len(recipe.inputs) > 1:
                error.args = (f"Input {number}: {error}",)
            raise
        label = f"{label} {number}" if label in tables else label
        tables[label] = table
        check_cells(sum(each.size for each in tables.values()), 1)
        if len(recipe.inputs) == 1:
            report = own
        else:
            report.skipped += [f"{label}: {note}" for note in own.skipped]
            report.notes += [f"{label}: {note}" for note in own.notes]
            report.notes += (
                [f"{label}: {' '.join(made.explanation for made in own.decisions)}"] if own.decisions else []
            )
            report.descriptions |= own.descriptions
        if not isinstance(source, FileInput):
            stopped += stopped_series(table, today)
    table, notes = join_tables(tables, recipe.join)
    if any(step.step == "frequency" for step in recipe.steps):
        notes = [note for note in notes if not note.startswith(MIXED_FREQUENCIES)]
    for number, step in enumerate(recipe.steps, 1):
        try:
            table = apply_step(table, step, notes)
        except IngestError as error:
            raise IngestError(f"Step {number} ({step.step}): {error}", "steps") from None
    report.notes = notes + stopped + report.notes
    report.descriptions = {name: said for name, said in report.descriptions.items() if name in table.columns}
    report.flags = find_flags(table)
    return Built(table, report, stopped)
