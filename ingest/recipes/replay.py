"""A recipe to a table."""

import datetime as dt
from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

import pandas as pd

from ingest.changes import extended
from ingest.errors import IngestError
from ingest.flags import find_flags, stopped_series
from ingest.join import MIXED_FREQUENCIES, join_readings
from ingest.limits import check_cells
from ingest.meanings.steps import after_step
from ingest.options import EDITION, Meaning, ReadOptions, Report
from ingest.reader import Reading, read_unflagged
from ingest.recipes.history import Histories, late_starts, results_key, source_key, with_history, with_results
from ingest.recipes.schema import AnyInput, FileInput, LiveInput, Recipe
from ingest.recipes.steps import apply_step, require

FileLoader = Callable[[int], tuple[bytes, str]]  # a stored file's content and name
Fetcher = Callable[[LiveInput], tuple[Reading, str]]  # a source's table, and a label for it


class Built(NamedTuple):
    table: pd.DataFrame
    report: Report  # of the only input; for several, their notes are gathered
    stopped: list[str]
    histories: Histories = MappingProxyType({})  # what each source has served so far, before the steps


def read_file_input(source: FileInput, load: FileLoader) -> tuple[Reading, str]:
    content, name = load(source.file_id)
    table, report = read_unflagged(content, name, source.options)
    if source.earlier_file_id:
        table = extended(read_unflagged(*load(source.earlier_file_id), ReadOptions()).table, table)
    return Reading(table, report), name.rpartition(".")[0] or name


class _Inputs:
    """Reads a recipe's inputs in turn, and gathers what its sources have served."""

    def __init__(self, recipe: Recipe, load: FileLoader, fetch: Fetcher, earlier: Histories) -> None:
        self._recipe, self._load, self._fetch, self._earlier = recipe, load, fetch, earlier
        self.histories: dict[str, pd.DataFrame] = {}

    def read(self, source: AnyInput) -> tuple[Reading, str]:
        (table, report), label = (
            read_file_input(source, self._load) if isinstance(source, FileInput) else self._fetch(source)
        )
        if source.columns:
            table = table[require(table, source.columns)]
        if not isinstance(source, FileInput):
            key = source_key(source)
            table, notes = with_history(table, self._earlier.get(key), source, self._recipe.keep_history)
            report.notes += notes + late_starts(table, source)
            # A series that is no longer asked for keeps its history, in case it is asked for again.
            before = self.histories.get(key, self._earlier.get(key, table))
            self.histories[key] = pd.concat(
                [table, before.drop(columns=table.columns, errors="ignore")], axis=1, sort=True
            )
        return Reading(table, report), source.label or label


def _gathered(readings: dict[str, Reading]) -> Report:
    report = Report()
    for label, (_, own) in readings.items():
        report.skipped += [f"{label}: {note}" for note in own.skipped]
        report.notes += [f"{label}: {note}" for note in own.notes]
        report.notes += [f"{label}: {' '.join(made.explanation for made in own.decisions)}"] * bool(own.decisions)
    return report


def _stacks(recipe: Recipe) -> bool | None:
    """Labels are there to tell equal names apart."""
    return False if recipe.stack is None and all(source.label for source in recipe.inputs) else recipe.stack


def replay(recipe: Recipe, load: FileLoader, fetch: Fetcher, today: dt.date, earlier: Histories | None = None) -> Built:
    """`earlier` holds the `histories` of the dataset's last build."""
    inputs, readings, stopped = _Inputs(recipe, load, fetch, earlier := earlier or {}), dict[str, Reading](), []
    for number, source in enumerate(recipe.inputs, 1):
        try:
            reading, label = inputs.read(source)
        except IngestError as error:
            error.input = number
            if len(recipe.inputs) > 1:
                error.args = (f"Input {number}: {error}",)
            raise
        readings[f"{label} {number}" if label in readings else label] = reading
        check_cells(sum(each.table.size for each in readings.values()), 1)
        if not isinstance(source, FileInput):
            stopped += stopped_series(reading.table, today)
    report = reading.report if len(readings) == 1 else _gathered(readings)
    table, notes = join_readings(readings, report, recipe.join, _stacks(recipe))
    if any(step.step == "frequency" for step in recipe.steps):
        notes = [note for note in notes if not note.startswith(MIXED_FREQUENCIES)]
    meanings = report.meanings
    for number, step in enumerate(recipe.steps, 1):
        try:
            table, meanings = apply_step(table, step, notes), after_step(meanings, step)
        except IngestError as error:
            raise IngestError(f"Step {number} ({step.step}): {error}", "steps") from None
    table = with_results(table, earlier.get(results_key(recipe)), recipe.keep_history)
    meanings |= {name: meanings.get(name, Meaning()).corrected(by) for name, by in recipe.meanings.items()}
    report.notes, report.edition = notes + stopped + report.notes, EDITION
    report.descriptions = {name: said for name, said in report.descriptions.items() if name in table.columns}
    report.meanings = {name: meanings[name] for name in table if meanings.get(name, Meaning()) != Meaning()}
    report.flags = find_flags(table)
    return Built(table, report, stopped, inputs.histories)


def as_first_read(recipe: Recipe) -> Recipe:
    """A recipe from the first edition of the rules, made to give the same names and rows under today's."""
    inputs = [
        source.model_copy(update={"options": options.model_copy(update={"first_rules": True})})
        if (options := getattr(source, "options", None))
        else source
        for source in recipe.inputs
    ]
    steps = [
        step.model_copy(update={"keep_cut_start": True}) if step.step == "frequency" else step for step in recipe.steps
    ]
    return recipe.model_copy(update={"inputs": inputs, "steps": steps, "stack": False if len(inputs) > 1 else None})
