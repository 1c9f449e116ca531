"""A run as people read it: its briefing, and the rows behind each of its charts."""

from typing import Annotated, Any
from urllib.parse import parse_qs

from fastapi import APIRouter, Path, Query, Response
from pydantic import BaseModel, Field

from app.api.downloads import TableFormat, download, table_reply
from app.api.parameters import PathId, Viewer
from app.briefing.run import run_briefing
from app.charts.view import Page
from app.stored_run import StoredRun
from service.errors import Refusal

router = APIRouter(prefix="/runs/{run_id}", tags=["results"])


class ChartReply(BaseModel):
    title: str
    subtitle: str
    unit: str = Field(description="Of the rows, which are as stored. The chart may draw them in basis points.")
    rows: list[dict[str, Any]]


def chart_reply(source: StoredRun, tab: str, number: int, choices: str, form: TableFormat) -> Response:
    page = Page(source)
    given = {name: each if each[1:] else each[0] for name, each in parse_qs(choices, keep_blank_values=True).items()}
    drawn = source.panel(page, tab, number).draw(page, given)
    if drawn.problem:
        raise Refusal(drawn.problem, "choices")
    about = {"title": drawn.title, "subtitle": drawn.subtitle, "unit": drawn.data_unit}
    return table_reply(drawn.data, form, f"{source.file_stem}-{tab}-{number}", about)


@router.get("/briefing", response_class=Response)
def get_briefing(service: Viewer, run_id: PathId) -> Response:
    """One HTML file with the verdict, the finding and the charts. It opens offline and prints well."""
    return download(run_briefing(service, run_id), f"run-{run_id}-briefing.html", "text/html")


@router.get("/charts/{tab}/{number}", response_model=ChartReply)
def get_chart(
    service: Viewer,
    run_id: PathId,
    tab: Annotated[str, Path(description="As in the address of the result page, such as `diagnostics`.")],
    number: Annotated[int, Path(description="The chart's place on the tab, from 1.")],
    choices: Annotated[str, Query(description="Its controls, as a query string: `series=IT&maturity=10.0`.")] = "",
    format: TableFormat = "json",
) -> Response:
    """All the rows behind one chart of the result page. Tabs may change between releases; outputs do not."""
    return chart_reply(StoredRun(service, run_id), tab, number, choices, format)
