"""The folder that an admin lets datasets read from."""

import fnmatch
from pathlib import Path

from ingest.changes import extended
from ingest.errors import IngestError, quoted
from ingest.limits import check_bytes
from ingest.reader import Reading, read_unflagged
from ingest.recipes.schema import FolderInput
from ingest.stacking import overruled

_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload")


def folder_files(folder: Path | None) -> list[Path]:
    """The files directly in the folder, oldest first. Links, hidden files and unfinished copies do not count."""
    if folder is None:
        raise IngestError("There is no watched folder. An admin can set one in SPREADWATCH_WATCHED_FOLDER.")
    try:
        files = [
            path
            for path in folder.iterdir()
            if path.is_file()
            and not (path.is_symlink() or path.name.startswith((".", "~$")) or path.suffix in _UNFINISHED)
        ]
        return sorted(files, key=lambda path: (path.stat().st_mtime_ns, path.name))
    except OSError as error:
        raise IngestError(f"The watched folder cannot be read ({error.strerror}). Ask an admin to check it.") from None


def _content(path: Path) -> bytes:
    try:
        before = path.stat()
        check_bytes(before.st_size)
        content = path.read_bytes()
        if (len(content), path.stat().st_mtime_ns) != (before.st_size, before.st_mtime_ns):
            raise IngestError("It is still being written. Try again.")
    except OSError as error:
        raise IngestError(f"It cannot be read ({error.strerror}).") from None
    return content


def read_folder(source: FolderInput, folder: Path | None) -> Reading:
    """The pattern is matched against names and never used as a path, so it cannot leave the folder."""
    reading, earlier, notes = None, "", list[str]()
    for path in folder_files(folder):
        if fnmatch.fnmatchcase(path.name.lower(), source.pattern.lower()):
            try:
                table, report = read_unflagged(_content(path), path.name, source.options)
                if reading:
                    notes += overruled(reading.table, table, earlier, path.name, "as it was changed last")
                earlier = "the earlier files" if reading else path.name
                reading = Reading(table if reading is None else extended(reading.table, table), report)
            except IngestError as error:
                error.args = (f"{path.name}: {error}",)
                raise
    if reading is None:
        raise IngestError(f"No file in the watched folder matches {quoted(source.pattern)}. Check the name.", "pattern")
    reading.report.notes += [note[0].upper() + note[1:] for note in notes[-5:]]
    return reading
