import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from db import schema
from db.backup import restore_backup, write_backup
from db.tables.base import Base
from service.access.accounts import AccountRequest, as_account, create_account
from service.access.credentials import TokenRequest, create_token
from tests.support.inline import drain
from tests.support.inprocess import api_of
from tests.support.product import spreadwatch


def contents(service):
    with service.reading() as session:
        tables = Base.metadata.sorted_tables
        return {table.name: session.execute(sa.select(table).order_by(*table.primary_key)).all() for table in tables}


def test_a_failed_write_leaves_nothing_on_a_connection_that_has_just_read(service):
    """On Postgres, reads borrow the writers' connections and switch them to autocommit."""
    before = contents(service)
    with pytest.raises(ZeroDivisionError), service.writing() as session:
        service.record(session, "half a change", "")
        session.flush()
        raise ZeroDivisionError
    assert contents(service) == before


def test_the_migrations_make_the_tables_that_the_code_expects(service):
    with service.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), Base.metadata) == []


def test_sqlite_is_in_wal_mode(open_service):
    with open_service().reading() as session:
        assert session.scalar(sa.text("PRAGMA journal_mode")) == "wal"


def test_a_database_from_a_newer_release_is_left_alone(service):
    with service.writing() as session:
        session.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(schema.SchemaError, match="newer Spreadwatch"):
        schema.migrate(service.database)


def test_a_backup_moves_everything_from_sqlite_to_postgres_and_back(open_service, postgres, tmp_path):
    source = open_service()
    api = api_of(source)
    run_id = api.launch(api.upload(), name="Émile's run")
    drain(source)
    api.post("/monitors", run_id=run_id)
    drain(source)
    output = api.get(f"/runs/{run_id}/outputs/parameters")
    create_account(source, AccountRequest(name="admin", role="admin", password="a long enough password"))
    token = create_token(as_account(source, "admin"), TokenRequest(name="script")).secret

    file, url = tmp_path / "backup.zip", postgres.new_database()
    assert spreadwatch("backup", file, "--data-dir", source.settings.data_dir).returncode == 0
    assert file.stat().st_mode & 0o077 == 0
    assert spreadwatch("restore", file, database_url=url).returncode == 0
    moved = open_service(database_url=url)
    assert contents(moved) == contents(source)

    write_backup(moved.database, file)
    back = open_service(data_dir=tmp_path / "back")
    restore_backup(back.database, file)
    assert contents(back) == contents(source)

    api = api_of(moved, Authorization=f"Bearer {token}")
    assert api.get(f"/runs/{run_id}/outputs/parameters") == output
    assert api.launch(api.upload()) > run_id


def test_a_restore_neither_overwrites_nor_half_finishes(service, api, open_service, database_url, postgres, tmp_path):
    api.upload()
    file, before = tmp_path / "backup.zip", contents(service)
    write_backup(service.database, file)
    with pytest.raises(schema.SchemaError, match="empty database"):
        restore_backup(service.database, file)
    assert contents(service) == before

    damaged = bytearray(file.read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    file.write_bytes(damaged)
    empty = open_service(data_dir=tmp_path / "empty", database_url=database_url and postgres.new_database())
    with pytest.raises(schema.SchemaError, match="damaged"):
        restore_backup(empty.database, file)
    assert not any(contents(empty).values())
