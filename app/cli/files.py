"""Reading the files named on the command line."""

import contextlib
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from pydantic import ValidationError

from ingest import IngestError, ReadOptions, Report
from ingest.reader import Reading
from service.reading import joined, read_path, remarks

_MOST_EXAMPLES = 3


def options_for(file: Path, assignments: list[str]) -> ReadOptions:
    """KEY=VALUE holds for every file, and NAME:KEY=VALUE for the file of that name."""
    settings = {}
    for assignment in sorted(assignments, key=lambda text: ":" in text.partition("=")[0]):
        target, equals, value = assignment.partition("=")
        name, _, key = target.rpartition(":")
        if not equals or key not in ReadOptions.model_fields:
            raise IngestError(
                f"--read {assignment} is not KEY=VALUE with one of: {', '.join(ReadOptions.model_fields)}."
            )
        if name in ("", file.name, str(file)):
            settings[key] = value
    try:
        return ReadOptions.from_text(settings)
    except ValidationError as error:
        first = error.errors()[0]
        raise IngestError(f"--read {first['loc'][0]} cannot be used: {first['msg']}.") from None


@contextlib.contextmanager
def explained(file: Path, *, named: bool = False) -> Iterator[None]:
    """Adds the file's name to an error, and the flag that would settle it."""
    try:
        yield
    except IngestError as error:
        settings = (f"{f'{file.name}:' * named}{error.option}={choice}" for choice in error.choices[:_MOST_EXAMPLES])
        flags = " or ".join(f"--read {shlex.quote(setting)}" for setting in settings)
        example = (
            f" For example: {flags}"
            if flags
            else f" Use --read {error.option}=VALUE." * bool(error.option and error.option != "date_column")
        )
        raise IngestError(f"{file.name}: {error}{example}") from None


def read_file(file: Path, assignments: list[str]) -> Reading:
    options = options_for(file, assignments)
    with explained(file):
        return read_path(file, options)


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)


def warn(file: Path, report: Report) -> None:
    for line in remarks(report):
        print(printable(f"{file.name}: {line}"), file=sys.stderr)


def read_files(
    files: list[Path], assignments: list[str], others: Sequence[Path] = (), stack: bool | None = None
) -> Reading:
    """An assignment may also name one of the `others`, which are read elsewhere."""
    for assignment in assignments:
        name = assignment.partition("=")[0].rpartition(":")[0]
        if name and not any(name in (file.name, str(file)) for file in (*files, *others)):
            raise IngestError(f"--read {assignment} names a file that is not among those given. Check its spelling.")
    readings = {file: read_file(file, assignments) for file in files}
    whole, notes = joined(readings, stack)
    for file, reading in readings.items():
        warn(file, reading.report)
    for note in notes:
        print(printable(note), file=sys.stderr)
    return whole
