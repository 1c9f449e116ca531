"""Backups that do not depend on the database: a zip with a manifest, and a file of JSON lines for each table.

Tables are read from the database rather than from `db.tables`, so a backup restores at the schema that it was made
with and is then migrated like any other database.
"""

import base64
import datetime as dt
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from db import schema
from db.database import Database
from db.tables.base import Base
from db.tables.monitors import Archive, Monitor

FORMAT = 1
_BATCH_BYTES = 2**23


def _tables(connection: sa.Connection) -> list[sa.Table]:
    """Parents before children. Only Spreadwatch's own, as the database may hold others."""
    metadata = sa.MetaData()
    metadata.reflect(connection, only=lambda name, _: name in Base.metadata.tables)
    for table in metadata.tables.values():
        for column in table.columns:
            if isinstance(column.type, sa.JSON):
                column.type = sa.JSON(none_as_null=True)
    return metadata.sorted_tables


def _encode(value: Any) -> str:
    if isinstance(value, dt.datetime):
        return (value.astimezone(dt.UTC) if value.tzinfo else value.replace(tzinfo=dt.UTC)).isoformat()
    return value.isoformat() if isinstance(value, dt.date) else base64.b64encode(value).decode()


def _decode(column: sa.Column[Any], value: Any) -> Any:
    if value is None:
        return None
    if isinstance(column.type, sa.DateTime):
        return dt.datetime.fromisoformat(value)
    if isinstance(column.type, sa.Date):
        return dt.date.fromisoformat(value)
    return base64.b64decode(value) if isinstance(column.type, sa.LargeBinary) else value


def _write(connection: sa.Connection, archive: zipfile.ZipFile) -> int:
    if (revision := schema.revision_of(connection)) is None:
        raise schema.SchemaError("The database is empty. Check --data-dir or SPREADWATCH_DATABASE_URL.")
    schema.require_known(revision)
    counts = {}
    for table in _tables(connection):
        counts[table.name] = 0
        query = sa.select(table).order_by(*table.primary_key).execution_options(yield_per=50)
        with archive.open(f"{table.name}.jsonl", "w", force_zip64=True) as lines:
            for row in connection.execute(query).mappings():
                lines.write(json.dumps(dict(row), default=_encode).encode() + b"\n")
                counts[table.name] += 1
    archive.writestr("manifest.json", json.dumps({"format": FORMAT, "revision": revision, "rows": counts}))
    return sum(counts.values())


def write_backup(database: Database, path: Path) -> int:
    """An earlier file at `path` is replaced only by a whole backup. Only its owner may read it."""
    snapshot = {} if database.is_sqlite else {"isolation_level": "REPEATABLE READ"}
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file, database.engine.connect().execution_options(**snapshot) as connection:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                rows = _write(connection, archive)
            file.flush()
            os.fsync(descriptor)
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
    return rows


def _batches(archive: zipfile.ZipFile, table: sa.Table) -> Iterator[list[dict[str, Any]]]:
    with archive.open(f"{table.name}.jsonl") as file:
        while lines := file.readlines(_BATCH_BYTES):
            yield [{name: _decode(table.c[name], cell) for name, cell in json.loads(line).items()} for line in lines]


def _continue_ids(connection: sa.Connection, table: sa.Table) -> None:
    if connection.dialect.name == "postgresql" and (column := table.autoincrement_column) is not None:
        sequence = sa.func.pg_get_serial_sequence(table.name, column.name)
        connection.execute(sa.select(sa.func.setval(sequence, sa.func.coalesce(sa.func.max(column), 0) + 1, False)))


def _reserve_archived_ids(connection: sa.Connection) -> None:
    """An archive is found by its monitor's id, so no new monitor may get that."""
    ids = sa.union_all(sa.select(Monitor.id), sa.select(Archive.monitor_id)).subquery()
    if (last := connection.scalar(sa.select(sa.func.max(ids.c.id)))) is None:
        return
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.setval(sa.func.pg_get_serial_sequence("monitors", "id"), last)))
    else:
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = 'monitors'"))
        connection.execute(sa.text("INSERT INTO sqlite_sequence VALUES ('monitors', :last)"), {"last": last})


def _restore(connection: sa.Connection, archive: zipfile.ZipFile) -> int:
    manifest = json.loads(archive.read("manifest.json"))
    if manifest["format"] > FORMAT:
        raise schema.SchemaError("The backup was written by a newer Spreadwatch. Upgrade Spreadwatch.")
    schema.require_known(manifest["revision"])
    present = _tables(connection)
    for table in present:
        if table.name != "processes" and connection.execute(sa.select(1).select_from(table).limit(1)).first():
            raise schema.SchemaError(f"The database already holds {table.name}. Restore into an empty database.")
    for table in reversed(present):
        table.drop(connection)
    connection.execute(sa.text("DROP TABLE IF EXISTS alembic_version"))
    schema.upgrade(connection, manifest["revision"])
    for table in _tables(connection):
        for batch in _batches(archive, table):
            connection.execute(table.insert(), batch)
        _continue_ids(connection, table)
    schema.upgrade(connection)
    if f"{Archive.__tablename__}.jsonl" in archive.namelist():
        _reserve_archived_ids(connection)
    return sum(manifest["rows"].values())


def restore_backup(database: Database, path: Path) -> int:
    """All or nothing."""
    try:
        with zipfile.ZipFile(path) as archive, database.writing() as session:
            return _restore(session.connection(), archive)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError) as error:
        remedy = "Nothing was changed. Use a file that `spreadwatch backup` wrote."
        raise schema.SchemaError(f"{path} is damaged or not a backup ({error}). {remedy}") from error
