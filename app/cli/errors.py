"""Turning what the user can mend into one message."""

from ingest import IngestError


def explain(error: Exception) -> str | None:
    """None for a fault of Spreadwatch's own."""
    if isinstance(error, IngestError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}. Check the path and its permissions."

    from pydantic import ValidationError

    from db.database import UNAVAILABLE
    from db.schema import SchemaError
    from service.errors import USER_ERRORS

    if isinstance(error, (*USER_ERRORS, SchemaError)):
        return str(error)
    if isinstance(error, UNAVAILABLE):
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        return f"The database cannot be reached ({cause}). Check SPREADWATCH_DATABASE_URL, and that it is running."
    if isinstance(error, ValidationError) and error.title == "Settings":
        first = error.errors()[0]
        return (
            f"SPREADWATCH_{str(first['loc'][0]).upper()} cannot be used: {first['msg'].removeprefix('Value error, ')}."
        )
    return None
