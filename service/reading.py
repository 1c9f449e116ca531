"""Reading files without a database, for the command line and for notebooks."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from estimation.errors import InputError
from ingest import IngestError, ReadOptions, Report, read_table
from ingest.join import join_readings
from ingest.limits import check_bytes
from ingest.options import Reading
from service.runs.meanings import with_meanings

_MOST_FLAGS, _MOST_EXAMPLES = 5, 3


def read_path(file: Path, options: ReadOptions) -> Reading:
    check_bytes(file.stat().st_size)
    return read_table(file.read_bytes(), file.name, options)


def joined(readings: Mapping[Path, Reading], stack: bool | None = None) -> tuple[Reading, list[str]]:
    """The files as one table, and notes on how it was made."""
    distinct = len({file.stem for file in readings}) == len(readings)
    labelled = {file.stem if distinct else str(file): each for file, each in readings.items()}
    table, notes = join_readings(labelled, report := Report(), stack=stack)
    return Reading(table, report), notes


def remarks(report: Report) -> list[str]:
    """What was left out or looks wrong."""
    lines = [f"skipped: {note}" for note in report.skipped] + report.notes
    lines += [f"check: {flag.message}" for flag in report.flags[:_MOST_FLAGS]]
    if len(report.flags) > _MOST_FLAGS:
        lines.append(f"check: {len(report.flags) - _MOST_FLAGS} more, which `spreadwatch inspect` lists.")
    return lines


def _read_options(given: Mapping[str, object]) -> ReadOptions:
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        if name in ReadOptions.model_fields:
            raise InputError(f"{name} cannot be used: {first['msg']}.", name) from None
        raise InputError(f"There is no option {name}. Choose from: {', '.join(ReadOptions.model_fields)}.") from None


def _read_or_explain(file: Path, options: ReadOptions) -> Reading:
    try:
        return read_path(file, options)
    except OSError as error:
        raise InputError(f"{file} cannot be opened: {error.strerror}. Check the path.") from None
    except IngestError as error:
        examples = " or ".join(f"{error.option}={choice!r}" for choice in error.choices[:_MOST_EXAMPLES])
        raise InputError(f"{file.name}: {error}" + f" For example: {examples}" * bool(examples), error.option) from None


def read(file: str | os.PathLike[str], *more: str | os.PathLike[str], **options: object) -> pd.DataFrame:
    """A file of dated series as a table of floats, with sorted dates as its index.

    It reads whatever an upload could be: text, workbooks, JSON, Parquet and the rest, in any layout. Several files are
    joined by date. `options` are the reader's overrides, such as `sheet="Yields"` or `date_order="dmy"`.

    What the file says of its series, such as units and maturities, is kept in `attrs["meanings"]`, where `fit` finds
    it. What was left out or looks wrong is given as a warning. A file that cannot be read raises `InputError`.
    """
    overrides = _read_options(options)
    readings = {path: _read_or_explain(path, overrides) for path in map(Path, (file, *more))}
    try:
        (table, report), notes = joined(readings)
    except IngestError as error:
        raise InputError(str(error), error.option) from None
    lines = [f"{path.name}: {line}" for path, each in readings.items() for line in remarks(each.report)] + notes
    if lines:
        warnings.warn("\n".join(lines), stacklevel=2)
    table.attrs = with_meanings({}, report)
    return table
