"""Who is working, and on what."""

import datetime as dt
import socket

from db import queue
from service.installation import Service
from service.jobs.broker import broker_problem
from service.secrets.upkeep import secret_warnings
from service.views import View


class ProcessView(View):
    name: str
    duty: str
    seen_at: dt.datetime


class JobView(View):
    id: int
    kind: str
    name: str
    lane: str
    status: str
    stage: str | None
    worker: str | None
    created_at: dt.datetime


class Count(View):
    status: str
    lane: str
    jobs: int


class Status(View):
    runner: str
    database: str
    problems: list[str]
    warnings: list[str]  # these hold up no work
    processes: list[ProcessView]
    jobs: list[JobView]
    counts: list[Count]


def get_status(service: Service) -> Status:
    broker = service.settings.broker_url
    with service.reading() as session:
        processes = [ProcessView.model_validate(each) for each in queue.alive(session, service.settings.lease_seconds)]
        jobs = [JobView.model_validate(run) for run in queue.unfinished(session, limit=100)]
        counts = [Count(status=status, lane=lane, jobs=n) for (status, lane), n in queue.counts(session).items()]
    duties = {process.duty for process in processes}
    problems = []
    if "long" not in duties:
        problems.append("No worker is alive, so runs wait in the queue. Start one with `spreadwatch worker`.")
    if "scheduler" not in duties:
        problems.append(
            "No scheduler is alive, so monitors do not refresh and interrupted runs do not resume. "
            "Start one with `spreadwatch scheduler`."
        )
    if broker and (problem := broker_problem(service.settings)):
        problems.append(problem)
    return Status(
        runner="Celery" if broker else "embedded",
        database="SQLite" if service.database.is_sqlite else "Postgres",
        problems=problems,
        warnings=secret_warnings(service),
        processes=processes,
        jobs=jobs,
        counts=counts,
    )


def alive_on_this_host(service: Service, duty: str) -> bool:
    with service.reading() as session:
        living = queue.alive(session, service.settings.lease_seconds)
        return any(each.duty == duty and each.name.startswith(f"{socket.gethostname()}:") for each in living)
