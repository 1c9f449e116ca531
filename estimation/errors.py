"""The two ways in which an estimation stops without a result."""


class InputError(ValueError):
    """The data or an option cannot be used. The message names the cause and the remedy."""

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


class Cancelled(Exception):
    """Raised by a progress listener to stop the estimation."""
