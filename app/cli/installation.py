"""Opening the installation that a command acts on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from service.installation import Service

DataDir = Annotated[Path | None, typer.Option(help="Where the SQLite database lives. [default: spreadwatch-data]")]


def open_service(*, check_schema: bool = True, **given: Any) -> "Service":
    """An embedded installation migrates by itself. A team's waits for `spreadwatch migrate`, as others may use it."""
    from db import schema
    from service.installation import Service
    from service.logs import configure_logging
    from service.secrets.upkeep import seal_stored_secrets
    from service.settings import Settings

    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    configure_logging(settings)
    service = Service.open(settings)
    if check_schema:
        alone = service.database.is_sqlite or not settings.broker_url
        (schema.migrate if alone else schema.require_current)(service.database)
        seal_stored_secrets(service)
    return service
