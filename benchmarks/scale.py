"""Many monitors and estimations through Celery workers on Postgres, and what daily versions add to the database."""

import itertools
import tempfile
import time
from pathlib import Path

import sqlalchemy as sa

import estimation
from benchmarks.market_stress import wide_table
from benchmarks.report import duration, header, row
from db.packing import pack_frame
from db.tables.datasets import DatasetVersion, StoredFile
from db.tables.monitors import Monitor
from db.tables.runs import Run
from service.datasets.building import upload_dataset
from service.datasets.catalogue import create_dataset
from service.datasets.versions import add_rows
from service.datasets.views import NewerRows
from service.monitors.actions import refresh_now
from service.monitors.catalogue import create_monitor
from service.monitors.views import MonitorRequest
from tests.support.monitoring import add_version, monitor_dataset
from tests.support.product import quick_options
from tests.support.team import Team, team

MONITORS, ESTIMATIONS, DAYS = 200, 40, 12
MODELS = ("market-stress", "sovereign-regimes", "term-premia", "interbank-risk", "credit-panel", "cross-country")
# Most monitors on a desk are gauges of stress. Each of the five estimated models has a tenth.
SHARES = (5, 1, 1, 1, 1, 1)


def _count(installation: Team, *conditions: object) -> int:
    with installation.service.reading() as session:
        return session.scalar(sa.select(sa.func.count()).select_from(Run).where(*conditions))


def _timed(installation: Team, jobs: int, begin) -> float:
    """From `begin` until that many more jobs have succeeded. None may fail, be lost or be done twice."""
    before, began = _count(installation, Run.status == "succeeded"), time.perf_counter()
    begin()
    while _count(installation, Run.status.in_(("succeeded", "failed"))) < before + jobs:
        assert time.perf_counter() - began < 1800, "gave up waiting for the jobs"
        time.sleep(0.5)  # asking more often would take time from the workers
    seconds = time.perf_counter() - began
    assert _count(installation) == _count(installation, Run.status == "succeeded", Run.attempt == 1) == before + jobs
    return seconds


def _work(installation: Team) -> None:
    service, tables = installation.service, {model: estimation.sample(model) for model in MODELS}
    first = {
        model: monitor_dataset(service, create_dataset(service, model, table[:-2], simulated=True).id, model)
        for model, table in tables.items()
    }
    kinds = itertools.cycle(model for model, share in zip(MODELS, SHARES, strict=True) for _ in range(share))

    def copy() -> None:
        for model in itertools.islice(kinds, MONITORS - len(first)):
            create_monitor(service, MonitorRequest(run_id=first[model].run_id, schedule=None, refit_schedule=None))

    def new_rows(workers: int) -> None:
        for model, monitor in first.items():
            add_version(service, monitor, tables[model][: len(tables[model]) - 2 + workers])

    def nothing_new() -> None:
        for number in range(1, MONITORS + 1):
            refresh_now(service, number)

    def estimations() -> None:
        for seed, model in zip(range(ESTIMATIONS), itertools.cycle(MODELS[:5])):
            installation.api.launch(first[model].dataset_id, quick_options(model), model, seed=seed)

    installation.start("scheduler")
    header("workers", f"{MONITORS} monitors with a new row", "with nothing new", f"{ESTIMATIONS} brief estimations")
    for workers in (1, 2):
        installation.start("worker")
        if workers == 1:
            _timed(installation, MONITORS - len(first), copy)
        time.sleep(10)  # for the worker to start
        refreshes = _timed(installation, MONITORS, lambda workers=workers: new_rows(workers))
        with service.reading() as session:
            assert set(session.scalars(sa.select(Monitor.published_version))) == {1 + workers}
        row(
            workers,
            *map(
                duration,
                (
                    refreshes,
                    _timed(installation, MONITORS, nothing_new),
                    _timed(installation, ESTIMATIONS, estimations),
                ),
            ),
        )


def _storage(installation: Team) -> None:
    service, table = installation.service, wide_table(330, 5000 + 365)

    def stored() -> int:
        with service.reading() as session:
            return sum(
                session.scalar(sa.select(sa.func.sum(sa.func.length(each)))) or 0
                for each in (DatasetVersion.parquet, StoredFile.deflated)
            )

    whole = len(pack_frame(table[:5000]))
    header(f"daily versions of a {whole / 1e6:.1f} MB table", "added in a year", "as whole tables")
    for name, replace in (("the new rows are uploaded", False), ("the whole file is uploaded", True)):
        dataset, rows = upload_dataset(service, table[:4999].to_csv().encode(), "all.csv"), 4999
        sizes = []
        # Patches grow evenly, so a day of each month stands for that month.
        for last in (5000, *range(5015, 5365, 365 // DAYS)):
            content = table[0 if replace else rows : (rows := last)].to_csv().encode()
            add_rows(service, dataset.id, (content, "day.csv"), NewerRows(replace=replace))
            sizes.append(stored())
        row(name, f"{(sizes[-1] - sizes[0]) * 365 / DAYS / 1e6:.0f} MB", f"{365 * whole / 1e6:,.0f} MB")


def main(*parts: str) -> None:
    for name, part in (("work", _work), ("storage", _storage)):
        if name in (parts or [name]):
            with tempfile.TemporaryDirectory() as folder, team(Path(folder), threads=1) as installation:
                part(installation)
            print()
