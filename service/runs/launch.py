"""Checking a request for a run, and queueing it."""

import hashlib
import json

from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from db import datasets, runs
from db.tables.runs import Run, RunArrays
from estimation import InputError, engine
from estimation.inputs.table import FOR_MANY_SERIES
from estimation.registry import get_model
from ingest import Report
from service.datasets.catalogue import require_dataset, require_version
from service.errors import Conflict, Refusal
from service.installation import Service
from service.jobs.broker import dispatch
from service.runs.catalogue import get_run, require_result, require_run
from service.runs.meanings import with_meanings
from service.runs.suggestions import roles_of
from service.runs.verdicts import remedy_of
from service.runs.views import Plan, Problem, RunRequest, RunView
from service.settings import Settings


def _over_limit(settings: Settings, seconds: float, megabytes: float) -> Problem | None:
    if megabytes > settings.run_memory_limit_mb:
        need = f"{megabytes:,.0f} MB of memory, and the limit is {settings.run_memory_limit_mb:,.0f}"
        variable = "SPREADWATCH_RUN_MEMORY_LIMIT_MB"
    elif seconds > settings.run_time_limit_seconds:
        need = f"{seconds:,.0f} seconds, and the limit is {settings.run_time_limit_seconds:,.0f}"
        variable = "SPREADWATCH_RUN_TIME_LIMIT_SECONDS"
    else:
        return None
    remedy = f"Use fewer series, dates or draws, or ask an admin to raise {variable}. {FOR_MANY_SERIES}"
    return Problem(option=None, message=f"This run would need about {need}. {remedy}")


def _plan(service: Service, request: RunRequest) -> tuple[int, Plan]:
    model = get_model(request.model)
    with service.reading() as session:
        version = require_version(session, require_dataset(session, request.dataset_id), request.dataset_version)
        version_id, data, report = version.id, datasets.load_table(session, version.id), Report(**version.report)
    try:
        table, options = engine.resolve(model, data, with_meanings(request.options, report))
    except InputError as error:
        try:
            proposed = engine.propose(model, data, with_meanings(request.options, report))
        except InputError:
            proposed = engine.propose(model, data, with_meanings({}, report))
        refusal = Problem(option=error.option, message=str(error))
        return version_id, Plan(options=proposed, roles=roles_of(model, proposed, list(data)), problem=refusal)
    seconds, megabytes = model.cost(table, options)
    problem = _over_limit(service.settings, seconds, megabytes)
    resolved = options.model_dump(mode="json")
    roles = roles_of(model, resolved, list(data))
    return version_id, Plan(options=resolved, roles=roles, problem=problem, seconds=seconds, megabytes=megabytes)


def plan_run(service: Service, request: RunRequest) -> Plan:
    return _plan(service, request)[1]


def _warm_start(session: Session, request: RunRequest) -> bytes | None:
    if request.warm_start_run_id and request.same_start_as_run_id:
        raise Refusal("Give warm_start_run_id or same_start_as_run_id, not both.", "warm_start_run_id")
    if request.warm_start_run_id:
        source, name = require_result(session, request.warm_start_run_id), "state"
    elif request.same_start_as_run_id:
        source, name = require_run(session, request.same_start_as_run_id), "warm_start"
    else:
        return None
    if source.model != request.model:
        raise Refusal(f"Run {source.id} estimated {source.model}. Start from a run of {request.model}.")
    return runs.packed_arrays(session, source.id, name)


def prepare_run(service: Service, request: RunRequest) -> Run:
    """A checked run, not yet stored: pass it to `queue_run`."""
    version_id, plan = _plan(service, request)
    if plan.problem:
        raise Refusal(plan.problem.message, plan.problem.option)
    return Run(
        lane="short" if (plan.seconds or 0) <= service.settings.short_job_seconds else "long",
        name=request.name or get_model(request.model).title,
        created_by=service.actor.name,
        dataset_id=request.dataset_id,
        version_id=version_id,
        model=request.model,
        requested={name: plan.options[name] for name, value in request.options.items() if value is not None},
        options=plan.options,
        seed=request.seed,
        estimated_seconds=plan.seconds,
    )


def queue_run(service: Service, session: Session, run: Run, request: RunRequest) -> None:
    # The start is copied, so that the run stays reproducible when the one that it started from is deleted.
    start = _warm_start(session, request)
    run.warm_started = start is not None
    session.add(run)
    session.flush()
    if start is not None:
        session.add(RunArrays(run_id=run.id, name="warm_start", content=start))
    service.record(session, "launched run", f"{run.id}: {run.name}")


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _launched_before(service: Service, key: str | None, request_digest: str) -> RunView | None:
    with service.reading() as session:
        earlier = runs.find_by_key(session, key) if key else None
    if earlier and earlier.request_digest != request_digest:
        raise Conflict(f"This idempotency key launched run {earlier.id} with a different request. Use a new key.")
    return get_run(service, earlier.id) if earlier else None


def launch_run(service: Service, request: RunRequest, idempotency_key: str | None = None) -> RunView:
    service.require("analyst")
    key = _digest([service.actor.name, idempotency_key]) if idempotency_key else None
    request_digest = _digest(request.model_dump(exclude_defaults=True))
    if earlier := _launched_before(service, key, request_digest):
        return earlier
    run = prepare_run(service, request)
    run.idempotency_key, run.request_digest = key, request_digest
    try:
        with service.writing() as session:
            queue_run(service, session, run, request)
    except IntegrityError:
        if earlier := _launched_before(service, key, request_digest):
            return earlier
        raise
    dispatch(service, run.lane, [run.id])
    return get_run(service, run.id)


def launch_remedy(service: Service, run_id: int, label: str) -> RunView:
    """The same run on the same data, but for the options that one of its verdict's remedies changes."""
    run = get_run(service, run_id)
    options = run.requested | remedy_of(run.remedies, label).options
    same = {name: getattr(run, name) for name in ("dataset_id", "dataset_version", "model", "seed", "name")}
    return launch_run(service, RunRequest(**same, options=options))
