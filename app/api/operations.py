"""Liveness, readiness, status and metrics."""

import asyncio
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from typing import NamedTuple

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily

from app.api.parameters import Viewer
from app.api.problems import problem
from db.database import Database
from db.schema import SchemaError, require_current
from service.monitors.silence import Age, monitor_ages
from service.status import Status, get_status

router = APIRouter(tags=["operations"])
READY_SECONDS = 3
_AGES = {
    "refresh": ("age", "Since a monitor's last refresh ended"),
    "publication": ("publication_age", "Since it last published readings"),
    "data": ("data_age", "Since the last date of its data"),
}


@router.get("/healthz")
async def alive() -> dict[str, str]:
    return {"status": "ok"}


class Readiness:
    """Asks in a thread of its own, since a frozen database never answers and fills the threads of other requests."""

    def __init__(self, database: Database) -> None:
        self._database, self._asking = database, Future[Exception | None]()
        self._asking.set_result(None)

    def _ask(self, answer: Future[Exception | None]) -> None:
        try:
            require_current(self._database)
        except Exception as error:
            answer.set_result(error)
        else:
            answer.set_result(None)

    async def check(self) -> None:
        if self._asking.done():
            self._asking = Future()
            threading.Thread(target=self._ask, args=(self._asking,), daemon=True).start()
        answer = asyncio.wrap_future(self._asking)
        await asyncio.wait([answer], timeout=READY_SECONDS)
        if error := answer.result() if answer.done() else TimeoutError():
            raise error


@router.get("/readyz", response_model=dict[str, str])
async def ready(request: Request) -> Response | dict[str, str]:
    """503 unless the database answers and its schema is current. Redis may be down: runs then wait."""
    try:
        await request.app.state.readiness.check()
    except TimeoutError:
        return problem(503, f"The database did not answer within {READY_SECONDS} s. Check that it is running.")
    except SchemaError as error:
        return problem(503, str(error))
    return {"status": "ready"}


@router.get("/api/v1/status")
def status(service: Viewer) -> Status:
    return get_status(service)


class _StatusMetrics:
    def __init__(self, status: Status) -> None:
        self._status = status

    def collect(self) -> Iterator[GaugeMetricFamily]:
        jobs = GaugeMetricFamily("spreadwatch_jobs", "Stored jobs", labels=["status", "lane"])
        for count in self._status.counts:
            jobs.add_metric([count.status, count.lane], count.jobs)
        yield jobs
        alive = GaugeMetricFamily("spreadwatch_processes", "Living workers and schedulers", labels=["duty"])
        for duty in ("short", "long", "scheduler"):
            alive.add_metric([duty], sum(process.duty == duty for process in self._status.processes))
        yield alive
        yield GaugeMetricFamily("spreadwatch_problems", "Problems on the status page", len(self._status.problems))


class _MonitorMetrics(NamedTuple):
    ages: list[Age]

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for field, (name, words) in _AGES.items():
            gauge = GaugeMetricFamily(
                f"spreadwatch_monitor_{name}_seconds", words, labels=["monitor_id", "name", "paused"]
            )
            for age in self.ages:
                if (seconds := getattr(age, field)) is not None:
                    gauge.add_metric([str(age.monitor_id), age.name, str(age.paused).lower()], seconds)
            yield gauge


@router.get("/metrics", response_class=Response)
def metrics(service: Viewer, request: Request) -> Response:
    """In Prometheus' format. Request times are those of this web process."""
    text = generate_latest(_StatusMetrics(get_status(service))) + generate_latest(request.app.state.request_times)
    text += generate_latest(_MonitorMetrics(monitor_ages(service)))
    return Response(text, media_type=CONTENT_TYPE_LATEST)
