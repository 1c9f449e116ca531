"""Refusals. Each message names the cause and the remedy, and is shown to the user as it is."""

from estimation import InputError
from ingest import IngestError


class Refusal(Exception):
    status = 422

    def __init__(self, message: str, option: str | None = None) -> None:
        super().__init__(message)
        self.option = option


class Unauthenticated(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class Throttled(Refusal):
    status = 429


# All have an `option`: the field at fault, or None.
USER_ERRORS = (Refusal, InputError, IngestError)
