"""The one error that reading, fetching and preparing data raise."""

from collections.abc import Iterable

from ingest.options import Report


class IngestError(ValueError):
    """A message for the user. Where a setting would settle it, `option` names it and `choices` lists its values."""

    def __init__(self, message: str, option: str | None = None, choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = list(choices)
        self.report = Report()  # what the reader had decided when it stopped
        self.input: int | None = None  # which of a recipe's inputs is at fault, from 1


def listed(names: Iterable[object], most: int = 8) -> str:
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def quoted(text: str, most: int = 40) -> str:
    return repr(text if len(text) <= most else text[:most] + "…")
