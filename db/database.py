"""Connections and transactions, on SQLite or Postgres."""

import contextlib
import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, create_engine, event, exc, func, make_url, select, text
from sqlalchemy.orm import Session

from db.tables.base import utc_now

# What an unreachable or restarting database raises.
UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None  # `_begin_sqlite` begins transactions
    connection.create_function("lower", 1, lambda value: value and value.lower(), deterministic=True)
    for pragma in ("journal_mode=WAL", "synchronous=NORMAL", "foreign_keys=ON", "secure_delete=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # A reader that turns writer fails at once if another wrote meanwhile, so writers queue from the start.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _make_private(file: Path) -> None:
    """SQLite gives its log files the database's permissions, but an earlier run may have left some behind."""
    with contextlib.suppress(OSError):  # an existing file is not opened: closing it would drop SQLite's locks
        file.touch(mode=0o600, exist_ok=False)
    for suffix in ("", "-wal", "-shm"):
        with contextlib.suppress(OSError):
            Path(f"{file}{suffix}").chmod(0o600)


class Database:
    def __init__(self, url: str) -> None:
        parsed = make_url(url)
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        self.file = (
            Path(parsed.database) if self.is_sqlite and parsed.database and parsed.database != ":memory:" else None
        )
        if self.file:
            _make_private(self.file)
        if self.is_sqlite:
            self.engine = create_engine(parsed, connect_args={"timeout": 60}, max_overflow=60, hide_parameters=True)
            event.listen(self.engine, "connect", _configure_sqlite)
            event.listen(self.engine, "begin", _begin_sqlite)
        else:
            self.engine = create_engine(
                parsed.set(drivername="postgresql+psycopg"),
                pool_pre_ping=True,
                # Overflow connections close after each use, and opening one costs more than the read it serves.
                pool_size=20,
                max_overflow=0,
                pool_use_lifo=True,
                hide_parameters=True,
                # A pooler such as PgBouncer may hand each transaction to a server that never prepared the statement.
                connect_args={"connect_timeout": 5, "prepare_threshold": None},
            )
        # On Postgres each statement has a snapshot of its own anyway, so a transaction only adds two round trips.
        self._reader = self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")
        self._writer = self.engine.execution_options(writes=True)

    @contextlib.contextmanager
    def reading(self) -> Iterator[Session]:
        with Session(self._reader, autoflush=False) as session:
            yield session

    @contextlib.contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction. Keep it short, and never nest it: on SQLite it excludes every other writer."""
        with Session(self._writer, expire_on_commit=False) as session, session.begin():
            if not self.is_sqlite:
                # A process frozen in mid-transaction must not hold its locks for ever.
                session.execute(text("SET LOCAL idle_in_transaction_session_timeout = '30s'"))
            yield session

    def erase_overwritten(self) -> None:
        """On SQLite, an overwritten value otherwise lingers in the file until the next checkpoint."""
        if self.is_sqlite:
            with contextlib.closing(self.engine.raw_connection()) as connection:
                connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        self.engine.dispose()


def clock(session: Session) -> dt.datetime:
    """The database's time, which hosts with different clocks can share."""
    if session.get_bind().dialect.name == "sqlite":
        return utc_now()
    return session.execute(select(func.clock_timestamp())).scalar_one()
