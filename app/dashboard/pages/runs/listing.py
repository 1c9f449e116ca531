"""The list of runs."""

from typing import Any

from dash import Output, State, dcc, html

from app.dashboard import forms, ui
from app.dashboard.pages.runs.parts import dataset_link, state_tag
from app.dashboard.site import Site, Visit
from estimation.registry import MODEL_NAMES, get_model
from service.installation import Service
from service.runs.catalogue import list_runs
from service.runs.views import RunSearch, RunSummary

POLL_MILLISECONDS = 3000
STATUSES = {each: each.capitalize() for each in ("queued", "running", "succeeded", "failed", "cancelled")}


def _table(runs: list[RunSummary]) -> html.Div:
    rows = [
        [
            [ui.link(run.name, f"/runs/{run.id}"), ui.muted(f"Run {run.id} · {ui.moment(run.created_at)}")],
            state_tag(run),
            run.finding or run.error or (run.progress.stage if run.progress else None),
            dataset_link(run),
        ]
        for run in runs
    ]
    return html.Div(ui.table(["Run", "State", "Finding", "Data"], rows, "Runs"), className="runs")


def _all_ended(runs: list[RunSummary]) -> bool:
    return not any(run.status in ("queued", "running") for run in runs)


def page(service: Service, visit: Visit) -> list[Any]:
    filters = {name: visit.query.get(name) or None for name in ("status", "model")}
    filters |= {"dataset_id": visit.number("dataset"), "monitor_id": visit.number("monitor")}  # type: ignore[dict-item]
    query = RunSearch.model_validate({"search": visit.query.get("q", ""), **filters, **ui.paging(visit)})
    found = list_runs(service, query)
    new = ui.link_button("New run", "/runs/new", primary=True) if service.actor.has("analyst") else None
    heading = ui.heading(
        "Runs", "Every estimation, newest first.", [ui.link_button("Compare two", "/runs/compare"), new]
    )
    if not found.total and not visit.query:
        return [heading, ui.empty("No runs yet", "A run estimates one model on one dataset.", new)]
    models = {name: get_model(name).title for name in MODEL_NAMES}
    search = ui.search(
        visit,
        "Search runs",
        forms.select("model", "Model", models, query.model, clearable=True, placeholder="Any"),
        forms.select("status", "Status", STATUSES, query.status, clearable=True, placeholder="Any"),
    )
    if not found.items:
        return [heading, search, ui.empty("No run matches", "Try fewer words.", ui.link_button("Show all", "/runs"))]
    return [
        heading,
        search,
        ui.card(None, html.Div(_table(found.items), id="run-list"), ui.pager(visit, found)),
        dcc.Store(id="run-list-query", data=query.model_dump()),
        dcc.Interval(id="run-list-clock", interval=POLL_MILLISECONDS, disabled=_all_ended(found.items)),
    ]


def register(site: Site) -> None:
    site.page("/runs")(page)

    @site.poll(
        "run-list-clock",
        POLL_MILLISECONDS,
        Output("run-list", "children"),
        Output("run-list-clock", "disabled"),
        State("run-list-query", "data"),
    )
    def refresh(_: int, query: dict[str, Any]) -> tuple[Any, bool]:
        runs = list_runs(site.service, RunSearch.model_validate(query)).items
        return _table(runs), _all_ended(runs)
