"""A finished run's outputs, queries and exports."""

import datetime as dt
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import APIRouter, Body, Query, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from app.api.downloads import TableFormat, download, table_reply
from app.api.parameters import PathId, Viewer
from app.exports import bundles, reproduce
from app.exports.draws import netcdf
from app.stored_run import StoredRun
from service.errors import NotFound
from service.runs import results
from service.runs.catalogue import get_run
from service.runs.views import OutputView

router = APIRouter(prefix="/runs/{run_id}", tags=["results"])
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class OutputReply(OutputView):
    rows: list[dict[str, Any]]


class OutputQuery(BaseModel):
    format: TableFormat = "json"
    series: list[str] = Field([], description="Only these, of an output that has the key `series`.")
    start: dt.date | None = Field(None, description="Only from this date on, of an output that has the key `date`.")


def output_reply(source: StoredRun, name: str, query: OutputQuery) -> Response:
    keys, rows = source.described[name].keys if name in source.described else (), dict[str, Any]()
    if query.series and "series" in keys:
        rows["series"] = tuple(query.series)
    if query.start and "date" in keys:
        rows["since"] = pd.Timestamp(query.start)
    frame = source.output(name, **rows)
    about = OutputView.model_validate(source.described[name]).model_dump()
    return table_reply(frame, query.format, f"{source.file_stem}-{name}", about)


def query_reply(source: StoredRun, name: str, arguments: dict[str, Any], form: TableFormat) -> Response:
    frame = source.answer(name, arguments)
    about = OutputView.model_validate(source.model.output(name)).model_dump()
    return table_reply(frame, form, f"{source.file_stem}-{name}", about)


@router.get("/outputs/{name}", response_model=OutputReply)
def get_output(service: Viewer, run_id: PathId, name: str, query: Annotated[OutputQuery, Query()]) -> Response:
    """A tidy table: the key columns, then `value`, `lower` and `upper`. The run lists its outputs."""
    return output_reply(StoredRun(service, run_id), name, query)


@router.post("/queries/{name}", response_model=OutputReply)
def ask(
    service: Viewer,
    run_id: PathId,
    name: str,
    arguments: Annotated[dict[str, Any] | None, Body()] = None,
    format: TableFormat = "json",
) -> Response:
    """Put a question, such as a scenario, to the fitted model. /models lists the queries and their arguments."""
    return query_reply(StoredRun(service, run_id), name, arguments or {}, format)


@router.get("/export", response_class=Response)
def export(service: Viewer, run_id: PathId, format: Literal["zip", "xlsx"] = "zip") -> Response:
    """Every output, with the options and the data."""
    if format == "xlsx":
        return download(bundles.as_workbook(service, run_id), f"run-{run_id}.xlsx", XLSX)
    return download(bundles.as_zip(service, run_id), f"run-{run_id}.zip", "application/zip")


@router.get("/draws", response_class=Response)
def get_draws(service: Viewer, run_id: PathId) -> Response:
    """Thinned posterior draws, as NetCDF that ArviZ opens."""
    if (draws := results.load_draws(service, run_id)) is None:
        raise NotFound(f"Run {run_id} used no sampler, so it has no draws. See its `parameters` output.")
    return download(netcdf(draws), f"run-{run_id}-draws.nc", "application/x-netcdf")


@router.get("/config", response_class=PlainTextResponse)
def get_config(service: Viewer, run_id: PathId) -> str:
    """A file for `spreadwatch estimate --config` that repeats the run."""
    return reproduce.as_config(get_run(service, run_id))


@router.get("/curl", response_class=PlainTextResponse)
def get_curl(service: Viewer, run_id: PathId, request: Request) -> str:
    """A command that repeats the run."""
    return reproduce.as_curl(get_run(service, run_id), str(request.base_url), service.actor.account_id is not None)
