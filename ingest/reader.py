"""A file's bytes in, one tidy table out."""

import contextlib

from ingest.errors import IngestError, listed
from ingest.files.opening import PARQUET, open_sheets
from ingest.flags import find_flags
from ingest.holdings.reader import holds_positions
from ingest.layout.sheets import read_sheets
from ingest.options import EDITION, Reading, ReadOptions, Report

# Advice on these is tried before it is given, in files that are quick to read.
_TRIED_OPTIONS = ("date_column", "first_row", "last_row", "first_column", "last_column", "sheet")
_LARGEST_TRIED, _MOST_TRIED = 2_000_000, 12


def _leads_on(content: bytes, filename: str, options: ReadOptions, option: str, choice: str) -> bool:
    """Whether it gives a table, or at least another question that has answers."""
    with contextlib.suppress(ValueError):
        tried = ReadOptions.model_validate({**dict(options), option: choice})
        try:
            return bool(read_sheets(open_sheets(content, tried, Report()), filename, tried, Report()).size)
        except IngestError as error:
            return error.option not in (None, *_TRIED_OPTIONS, "delimiter")
    return False


def read_unflagged(content: bytes, filename: str, options: ReadOptions) -> Reading:
    report = Report(edition=EDITION)
    if content.startswith(PARQUET):  # programs write it, and mean its names and numbers as they are
        options = ReadOptions(full_names=True, keep_placeholders=True).model_copy(
            update=options.model_dump(exclude_none=True)
        )
    try:
        table = read_sheets(open_sheets(content, options, report), filename, options, report)
        if left_out := [name for name in options.skip_columns or () if name in table.columns]:
            table = table.drop(columns=left_out)
            report.skipped.append(f"Left out as set: {listed(left_out)}.")
        if not table.shape[1]:
            raise IngestError("Every series is left out. Take one off skip_columns.", "skip_columns")
    except IngestError as error:
        if holds_positions(content):
            raise IngestError(
                "This is a list of positions, not a table of dated series. Give it to portfolio-risk, with a dataset "
                "of the spreads or yields that they follow: on the Datasets page, by POST /api/v1/positions, or as "
                "--set positions=@FILE."
            ) from None
        if (option := error.option) in _TRIED_OPTIONS and option and len(content) <= _LARGEST_TRIED:
            tried = error.choices[:_MOST_TRIED]
            error.choices = [each for each in tried if _leads_on(content, filename, options, option, each)]
        error.report = report
        raise
    table = table.sort_index().rename_axis("date")
    report.skipped = list(dict.fromkeys(report.skipped))
    report.meanings = {name: report.meanings[name] for name in table if name in report.meanings}
    return Reading(table, report)


def read(content: bytes, filename: str, options: ReadOptions) -> Reading:
    reading = read_unflagged(content, filename, options)
    reading.report.flags = find_flags(reading.table)
    return reading
