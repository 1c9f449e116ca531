"""Commands that look after the database."""

from pathlib import Path

from app.cli.installation import DataDir, open_service


def migrate(data_dir: DataDir = None) -> None:
    """Bring the database's schema up to date."""
    from db import schema

    schema.migrate(open_service(check_schema=False, data_dir=data_dir).database)
    print("The database is up to date.")


def backup(file: Path, data_dir: DataDir = None) -> None:
    """Write everything to one file, consistently, while Spreadwatch runs."""
    from db.backup import write_backup

    rows = write_backup(open_service(check_schema=False, data_dir=data_dir).database, file)
    print(f"Wrote {rows:,} rows to {file}.")


def restore(file: Path, data_dir: DataDir = None) -> None:
    """Load a backup into an empty database, SQLite or Postgres."""
    from db.backup import restore_backup

    rows = restore_backup(open_service(check_schema=False, data_dir=data_dir).database, file)
    print(f"Restored {rows:,} rows from {file}.")
