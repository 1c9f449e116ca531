"""Liveness, readiness, status and metrics."""

from collections.abc import Iterator
from typing import NamedTuple

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily

from app.api.parameters import Viewer
from app.api.problems import problem
from db.schema import SchemaError, require_current
from worker.monitors.silence import Age, monitor_ages
from worker.status import Status, get_status

router = APIRouter(tags=["operations"])
_AGES = {
    "refresh": ("age", "Since a monitor's last refresh ended"),
    "publication": ("publication_age", "Since it last published readings"),
    "data": ("data_age", "Since the last date of its data"),
}


@router.get("/healthz")
async def alive() -> dict[str, str]:
    return {"status": "ok"}


@router.get("/readyz", response_model=dict[str, str])
def ready(request: Request) -> Response | dict[str, str]:
    """503 unless the database answers and its schema is current. Redis may be down: runs then wait."""
    try:
        require_current(request.app.state.service.database)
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
