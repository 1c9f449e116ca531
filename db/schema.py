"""Bringing a database's schema up to date."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, text

from db.database import Database

_MIGRATION_LOCK = 0x5370726561


class SchemaError(Exception):
    """The database and this release do not go together."""


def configuration(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    return config


def revisions() -> list[str]:
    """Newest first."""
    return [script.revision for script in ScriptDirectory.from_config(configuration()).walk_revisions()]


def revision_of(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def require_known(revision: str | None) -> None:
    if revision and revision not in revisions():
        raise SchemaError(f"The data was written by a newer Spreadwatch (schema {revision}). Upgrade Spreadwatch.")


def upgrade(connection: Connection, revision: str = "head") -> None:
    if connection.dialect.name == "postgresql":
        connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
    require_known(revision_of(connection))
    command.upgrade(configuration(connection), revision)


def migrate(database: Database) -> None:
    with database.writing() as session:
        upgrade(session.connection())


def require_current(database: Database) -> None:
    with database.reading() as session:
        revision = revision_of(session.connection())
    require_known(revision)
    if revision != revisions()[0]:
        raise SchemaError("The database's schema is not up to date. Run `spreadwatch migrate` first.")
