"""Monitors, and what they have published."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query, Response
from fastapi import Path as InPath
from pydantic import BaseModel

from app.api.briefings import ChartReply, chart_reply
from app.api.downloads import TableFormat, download, table_reply
from app.api.parameters import Analyst, PathId, Viewer
from app.api.results import OutputQuery, OutputReply, output_reply, query_reply
from app.briefing.monitors import briefing
from app.current_run import CurrentRun
from service.monitors import actions, catalogue, inputs, record, rules, views, withdrawals
from service.monitors.morning import MorningView, morning
from service.monitors.schedules import preview
from service.monitors.starting import start_monitor, start_ready_made
from service.monitors.views import MonitorView
from service.views import Page, Search

router = APIRouter(prefix="/monitors", tags=["monitors"])


class ReadingQuery(views.ReadingSearch):
    format: TableFormat = "json"


class History(BaseModel):
    rows: list[dict[str, Any]]


def _created(monitor: MonitorView, response: Response) -> MonitorView:
    response.headers["Location"] = f"/api/v1/monitors/{monitor.id}"
    return monitor


@router.post("", status_code=201)
def create_monitor(service: Analyst, request: views.MonitorRequest, response: Response) -> MonitorView:
    """Make a monitor of a run, finished or not."""
    return _created(catalogue.create_monitor(service, request), response)


@router.post("/start", status_code=201)
def start(service: Analyst, request: views.StartRequest, response: Response) -> MonitorView:
    """Estimate a model on a dataset, `market-stress` by default, and monitor it."""
    return _created(start_monitor(service, request), response)


@router.post("/ready-made/{key}", status_code=201)
def create_ready_made(
    service: Analyst, key: Annotated[str, InPath(examples=["euro-area-yields"])], response: Response
) -> MonitorView:
    """Download public data and monitor it. /sources lists the keys, such as `us-corporate-stress`."""
    return _created(start_ready_made(service, key), response)


@router.get("")
def list_monitors(service: Viewer, query: Annotated[Search, Query()]) -> Page[views.MonitorSummary]:
    """Oldest first."""
    return catalogue.list_monitors(service, query)


@router.get("/morning")
def get_morning(service: Viewer, query: Annotated[Search, Query()]) -> MorningView:
    """The morning page: today in a few sentences, the largest moves, and the monitors, most urgent first."""
    return morning(service, query)


@router.get("/schedule")
def preview_schedule(service: Viewer, query: Annotated[views.ScheduleRequest, Query()]) -> views.ScheduleView:
    """A schedule in words, and its next times."""
    return views.ScheduleView.model_validate(preview(query.schedule, query.timezone))


@router.get("/briefing", response_class=Response)
def get_briefing(service: Viewer) -> Response:
    """All monitors in one HTML file that opens offline."""
    return download(briefing(service).html, "monitors-briefing.html", "text/html")


@router.get("/{monitor_id}")
def get_monitor(service: Viewer, monitor_id: PathId) -> MonitorView:
    return catalogue.get_monitor(service, monitor_id)


@router.patch("/{monitor_id}")
def change_monitor(service: Analyst, monitor_id: PathId, change: views.MonitorChange) -> MonitorView:
    return catalogue.change_monitor(service, monitor_id, change)


@router.delete("/{monitor_id}", status_code=204)
def delete_monitor(service: Analyst, monitor_id: PathId) -> None:
    """Its readings, rules and alerts go to /archives. Its dataset and its finished runs stay."""
    catalogue.delete_monitor(service, monitor_id)


@router.post("/{monitor_id}/refresh", status_code=202)
def refresh(service: Analyst, monitor_id: PathId) -> MonitorView:
    """Pull the sources and update the readings. Follow it in the monitor's `jobs`."""
    return actions.refresh_now(service, monitor_id)


@router.post("/{monitor_id}/refit", status_code=202)
def refit(service: Analyst, monitor_id: PathId) -> MonitorView:
    """Re-estimate on the latest data, starting from the estimate in force."""
    return actions.refit_now(service, monitor_id)


@router.post("/{monitor_id}/refits/{run_id}/accept")
def accept_refit(service: Analyst, monitor_id: PathId, run_id: PathId) -> MonitorView:
    """Put in force the refit that was held back for its verdict."""
    return actions.settle_held_refit(service, monitor_id, run_id, accept=True)


@router.post("/{monitor_id}/refits/{run_id}/discard")
def discard_refit(service: Analyst, monitor_id: PathId, run_id: PathId) -> MonitorView:
    return actions.settle_held_refit(service, monitor_id, run_id, accept=False)


@router.post("/{monitor_id}/replay", status_code=202)
def replay(service: Analyst, monitor_id: PathId, request: views.ReplayRequest) -> MonitorView:
    """Rebuild what would have been published in the past. It replaces any earlier replay."""
    return actions.start_replay(service, monitor_id, request)


@router.post("/{monitor_id}/replay/cancel")
def cancel_replay(service: Analyst, monitor_id: PathId) -> MonitorView:
    return actions.cancel_replay(service, monitor_id)


@router.get("/{monitor_id}/readings", response_model=Page[views.PublishedView])
def list_readings(service: Viewer, monitor_id: PathId, query: Annotated[ReadingQuery, Query()]) -> Any:
    """As first published, newest first. As CSV: every row, oldest first."""
    if query.format == "json":
        return record.list_readings(service, monitor_id, views.ReadingSearch(**query.model_dump()))
    frame = record.published_record(service, monitor_id, views.ReadingFilter(**query.model_dump()))
    return table_reply(frame, "csv", f"monitor-{monitor_id}-readings", {})


@router.post("/{monitor_id}/withdrawals")
def withdraw(service: Analyst, monitor_id: PathId, request: views.WithdrawalRequest) -> views.Withdrawal:
    """The readings stay on the record, marked. Rules ignore them, and whoever got their alerts gets a correction."""
    return withdrawals.withdraw_readings(service, monitor_id, request)


@router.get("/{monitor_id}/history", response_model=History)
def get_history(service: Viewer, monitor_id: PathId, format: TableFormat = "json") -> Response:
    """Every reading at every date, by today's data and parameters, beside `first_published` and `replayed`."""
    return table_reply(record.history_and_record(service, monitor_id), format, f"monitor-{monitor_id}-history", {})


@router.get("/{monitor_id}/change", response_model=History)
def get_change(service: Viewer, monitor_id: PathId, format: TableFormat = "json") -> Response:
    """The parts of each reading's change since the date before."""
    return table_reply(record.latest_parts(service, monitor_id), format, f"monitor-{monitor_id}-change", {})


@router.get("/{monitor_id}/board", response_model=History)
def get_board(service: Viewer, monitor_id: PathId, format: TableFormat = "json") -> Response:
    """A row for each input series: its level, its changes and their ranks, its common and own part, and its score."""
    rows = inputs.load_board(service, monitor_id).drop(columns="sparkline")
    return table_reply(rows, format, f"monitor-{monitor_id}-board", {})


@router.get("/{monitor_id}/series", response_model=History)
def get_series(
    service: Viewer, monitor_id: PathId, series: str, over: str | None = None, format: TableFormat = "json"
) -> Response:
    """The history of one input series, or of its spread `over` another, as the board and the rules read it."""
    values, unit = inputs.load_watched(service, monitor_id).series(series, over)
    return table_reply(values.rename("value").reset_index(), format, f"monitor-{monitor_id}-series", {"unit": unit})


@router.get("/{monitor_id}/outputs/{name}", response_model=OutputReply)
def get_output(service: Viewer, monitor_id: PathId, name: str, query: Annotated[OutputQuery, Query()]) -> Response:
    """One of the outputs that a refresh updates, up to the latest data."""
    return output_reply(CurrentRun(service, monitor_id), name, query)


@router.get("/{monitor_id}/charts/{tab}/{number}", response_model=ChartReply)
def get_chart(
    service: Viewer, monitor_id: PathId, tab: str, number: int, choices: str = "", format: TableFormat = "json"
) -> Response:
    """All the rows behind one of the monitor's model charts, as for a run."""
    return chart_reply(CurrentRun(service, monitor_id), tab, number, choices, format)


@router.get("/{monitor_id}/moves")
def list_moves(
    service: Viewer, monitor_id: PathId, query: Annotated[views.MoveSearch, Query()]
) -> Page[views.MoveView]:
    """Why each reading moved at each refresh, newest first."""
    return record.list_moves(service, monitor_id, query)


@router.post("/{monitor_id}/rules", status_code=201)
def add_rule(service: Analyst, monitor_id: PathId, request: views.RuleRequest) -> views.RuleView:
    return rules.add_rule(service, monitor_id, request)


@router.post("/{monitor_id}/rules/preview")
def preview_rule(service: Analyst, monitor_id: PathId, request: views.RuleRequest) -> views.RulePreview:
    """When a rule would have fired. Nothing is stored."""
    return rules.preview_rule(service, monitor_id, request)


@router.delete("/{monitor_id}/rules/{rule_id}", status_code=204)
def delete_rule(service: Analyst, monitor_id: PathId, rule_id: PathId) -> None:
    rules.delete_rule(service, monitor_id, rule_id)


@router.post("/{monitor_id}/queries/{name}", response_model=OutputReply)
def ask(
    service: Viewer,
    monitor_id: PathId,
    name: str,
    arguments: Annotated[dict[str, Any] | None, Body()] = None,
    format: TableFormat = "json",
) -> Response:
    """As a run's queries. A portfolio's scenario uses the positions and the data last published."""
    return query_reply(CurrentRun(service, monitor_id), name, arguments or {}, format)
