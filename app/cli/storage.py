"""Commands that look after the database."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.installation import DataDir, open_service

if TYPE_CHECKING:
    from service.installation import Service


def _settle_secrets(service: "Service", old_keys: Sequence[str] = ()) -> None:
    from service.secrets.upkeep import seal_stored_secrets, secret_warnings

    seal_stored_secrets(service, old_keys)
    for warning in secret_warnings(service):
        print(warning)


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to date."""
    from db import schema

    service = open_service(check_schema=False, data_dir=data_dir)
    schema.migrate(service.database)
    print("The database is up to date.")
    _settle_secrets(service)


def backup(file: Path, data_dir: DataDir = None) -> None:
    """Write everything to one file, consistently, while Spreadwatch runs."""
    from db.backup import write_backup
    from service.secrets.vault import Vault

    service = open_service(check_schema=False, data_dir=data_dir)
    print(f"Wrote {write_backup(service.database, file):,} rows to {file}.")
    key_file = Vault(service).file
    if key := "SPREADWATCH_SECRET_KEY" if service.settings.secret_key else key_file and key_file.exists() and key_file:
        print(f"The key to its secrets is not in it. Keep a copy of {key} apart, as a restore needs it.")


def restore(
    file: Path,
    data_dir: DataDir = None,
    key_file: Annotated[
        Path | None, typer.Option(help="The secret.key of the installation that was backed up.")
    ] = None,
) -> None:
    """Load a backup into an empty database, SQLite or Postgres."""
    from db.backup import restore_backup

    old_keys = key_file.read_text(encoding="utf-8-sig").split() if key_file else []
    service = open_service(check_schema=False, data_dir=data_dir)
    print(f"Restored {restore_backup(service.database, file):,} rows from {file}.")
    _settle_secrets(service, old_keys)
