"""Runs: launching, following and keeping them."""

from typing import Annotated

from fastapi import APIRouter, Header, Query, Response

from app.api.parameters import Analyst, PathId, Viewer
from service.runs import catalogue, launch
from service.runs.comparison import Comparison, compare_runs
from service.runs.views import Plan, RunRequest, RunSearch, RunSummary, RunView
from service.views import Page, Relabel

router = APIRouter(prefix="/runs", tags=["runs"])


@router.post("", status_code=202)
def launch_run(
    service: Analyst,
    request: RunRequest,
    response: Response,
    idempotency_key: Annotated[str | None, Header(max_length=255)] = None,
) -> RunView:
    """Queue a run. Repeating a request with the same `Idempotency-Key` returns the first run."""
    run = launch.launch_run(service, request, idempotency_key)
    response.headers["Location"] = f"/api/v1/runs/{run.id}"
    return run


@router.post("/plan")
def plan_run(service: Viewer, request: RunRequest) -> Plan:
    """Check a request without launching it: the proposed options, and the expected time and memory."""
    return launch.plan_run(service, request)


@router.get("")
def list_runs(service: Viewer, query: Annotated[RunSearch, Query()]) -> Page[RunSummary]:
    """Newest first."""
    return catalogue.list_runs(service, query)


@router.get("/{run_id}")
def get_run(service: Viewer, run_id: PathId) -> RunView:
    return catalogue.get_run(service, run_id)


@router.patch("/{run_id}")
def relabel_run(service: Analyst, run_id: PathId, change: Relabel) -> RunView:
    return catalogue.relabel_run(service, run_id, change)


@router.post("/{run_id}/cancel")
def cancel_run(service: Analyst, run_id: PathId) -> RunView:
    return catalogue.cancel_run(service, run_id)


@router.delete("/{run_id}", status_code=204)
def delete_run(service: Analyst, run_id: PathId) -> None:
    catalogue.delete_run(service, run_id)


@router.get("/{run_id}/compare/{other_id}")
def compare(service: Viewer, run_id: PathId, other_id: PathId) -> Comparison:
    return compare_runs(service, run_id, other_id)
