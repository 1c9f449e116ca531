import contextlib
import gc
import os

import pytest

# Set before anything starts: no test, nor any process of one, reaches another host or a real installation.
for name in [name for name in os.environ if name.startswith("SPREADWATCH_")]:
    if name not in ("SPREADWATCH_REFERENCE_DATA", "SPREADWATCH_KERNEL_CACHE"):
        del os.environ[name]
os.environ.update(
    SPREADWATCH_ONLY_ALLOWED_HOSTS="true",
    SPREADWATCH_ALLOWED_HOSTS="127.0.0.1",
    SPREADWATCH_SOURCE_RETRY_SECONDS="0",
    OPENBLAS_NUM_THREADS="1",
)


def pytest_collection_finish():
    """Every module is loaded by now, and the collector would walk them all again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs every server, so a skip there hides something. Only the reference data may be absent."""
    report = yield
    if report.skipped and os.environ.get("CI") and "reference data is absent" not in str(report.longrepr):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def postgres():
    from tests.support.servers import Postgres

    with contextlib.closing(Postgres()) as server:
        yield server


@pytest.fixture
def open_service(tmp_path, monkeypatch):
    """Opens a migrated installation with the given settings: on SQLite, unless they name a `database_url`."""
    from db.schema import migrate
    from service.installation import Service
    from service.settings import Settings
    from tests.support import remembered

    monkeypatch.setattr("service.runs.estimate.estimation", remembered)
    with contextlib.ExitStack() as stack:

        def opened(**settings):
            service = Service.open(Settings(**{"data_dir": tmp_path / "data", **settings}))
            stack.callback(service.database.close)
            migrate(service.database)
            return service

        yield opened


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request):
    return request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None


@pytest.fixture
def service(open_service, database_url):
    """An empty installation on each database. Nothing executes its jobs until `tests.support.inline.drain`."""
    return open_service(database_url=database_url)


@pytest.fixture
def api(service):
    from tests.support.inprocess import api_of

    return api_of(service)
