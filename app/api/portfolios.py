"""Positions, and what a model's answers would cost them."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Query, Response, UploadFile
from pydantic import BaseModel, Field

from app.api.datasets import Options, read_options
from app.api.downloads import TableFormat, table_reply
from app.api.parameters import Analyst, PathId, Viewer
from service.monitors.views import MonitorView
from service.portfolios import costs, positions
from service.views import Id

router = APIRouter(tags=["portfolios"])


class CostQuery(costs.CostRequest):
    format: TableFormat = "json"


class CostReply(BaseModel):
    case: costs.CaseView
    unit: str
    band: float
    remarks: list[str]
    rows: list[dict[str, Any]] = Field(description="Profit by horizon and series, with a loss negative.")


@router.post("/positions")
def read_positions(
    service: Analyst,
    file: UploadFile,
    dataset_id: Annotated[Id | None, Form(description="Propose series from this dataset.")] = None,
    monitor_id: Annotated[Id | None, Form(description="Or from this monitor's, and its earlier positions.")] = None,
    options: Options = None,
) -> positions.PositionsView:
    """Read a spreadsheet of positions. Nothing is stored: check the proposals, then use them in a run or a monitor."""
    return positions.read_positions(service, file.file.read(), dataset_id, monitor_id, read_options(options))


@router.put("/monitors/{monitor_id}/positions")
def change_positions(service: Analyst, monitor_id: PathId, change: positions.PositionsChange) -> MonitorView:
    """The monitor keeps its record, and its next move has a part for the change of positions."""
    return positions.change_positions(service, monitor_id, change)


@router.get("/runs/{run_id}/cases")
def get_cases(service: Viewer, run_id: PathId) -> costs.CostChoices:
    """The run's shocks, scenarios and forecast that can be priced, and the portfolios that hold its series."""
    return costs.cost_choices(service, run_id)


@router.get("/runs/{run_id}/cost", response_model=CostReply)
def get_cost(service: Viewer, run_id: PathId, query: Annotated[CostQuery, Query()]) -> Response:
    """What one of them would do to a portfolio."""
    priced = costs.price_run(service, run_id, query)
    about = {"case": priced.case.model_dump(), "unit": priced.unit, "band": priced.band, "remarks": priced.remarks}
    return table_reply(priced.rows, query.format, f"run-{run_id}-cost", about)
