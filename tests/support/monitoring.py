"""Monitors in the test's own process."""

import datetime as dt

from sqlalchemy import insert, select

from db.packing import pack_frame
from db.tables.base import utc_now
from db.tables.monitors import Monitor, MonitorHistory, Move, PublishedReading
from estimation import sample
from service.datasets.catalogue import create_dataset
from service.datasets.versions import add_rows
from service.datasets.views import NewerRows
from service.monitors.alerts import list_alerts
from service.monitors.catalogue import create_monitor, get_monitor
from service.monitors.ticks import tick
from service.monitors.views import AlertSearch, MonitorRequest
from service.runs.launch import launch_run
from service.runs.views import RunRequest
from tests.support.inline import drain
from tests.support.product import MODEL, quick_options

# The simulated spreads are calm up to May 2025, and in a crisis from June.
CALM, CRISIS = "2025-05", "2025-06"


def spreads(until=None):
    return sample(MODEL).loc[:until]


def settle(service, now=None):
    """Do the scheduler's and the workers' part until nothing is left, and return the number of jobs."""
    jobs = 0
    while True:
        tick(service, now)
        if not (executed := drain(service)):
            return jobs
        jobs += executed


def monitor_dataset(service, dataset_id, model=MODEL, options=None, **settings):
    """With its first readings published, and no schedule unless one is given."""
    run = launch_run(service, RunRequest(dataset_id=dataset_id, model=model, options=options or quick_options(model)))
    request = MonitorRequest(run_id=run.id, **{"schedule": None, "refit_schedule": None, **settings})
    monitor_id = create_monitor(service, request).id
    settle(service)
    return get_monitor(service, monitor_id)


def monitor_table(service, table=None, simulated=True, **settings):
    dataset = create_dataset(service, "Spreads", spreads(CALM) if table is None else table, simulated=simulated)
    return monitor_dataset(service, dataset.id, **settings)


def add_version(service, monitor, table):
    add_rows(service, monitor.dataset_id, (pack_frame(table), "table.parquet"), NewerRows(replace=True))


def refreshed_with(service, monitor, table):
    add_version(service, monitor, table)
    settle(service)
    return get_monitor(service, monitor.id)


def alerts_of(service, **query):
    """Oldest first."""
    return sorted(list_alerts(service, AlertSearch(**query)).items, key=lambda alert: alert.id)


def later(**span):
    return utc_now() + dt.timedelta(**span)


def seed_monitors(service, count):
    """One real monitor with three years of readings, and copies of its rows. Returns their ids."""
    first = refreshed_with(service, monitor_table(service, spreads("2022-05")), spreads(CRISIS))

    def rows(session, table, **owner):
        found = session.execute(select(table.__table__).filter_by(**owner)).mappings()
        return [{name: cell for name, cell in row.items() if name != "id"} for row in found]

    with service.writing() as session:
        [original] = rows(session, Monitor, id=first.id)
        copies = [Monitor(**original | {"name": f"Copy {number}"}) for number in range(1, count)]
        session.add_all(copies)
        session.flush()
        for table in (MonitorHistory, PublishedReading, Move):
            owned = rows(session, table, monitor_id=first.id)
            session.execute(insert(table), [row | {"monitor_id": copy.id} for copy in copies for row in owned])
    return [first.id, *(copy.id for copy in copies)]
