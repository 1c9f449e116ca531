"""A run's page: its progress, why it failed, or its verdict, finding and charts."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from app.charts.pages import tabs_of
from app.charts.view import Page
from app.dashboard import forms, ui
from app.dashboard.pages.runs import cost
from app.dashboard.pages.runs.board import board
from app.dashboard.pages.runs.details import details
from app.dashboard.pages.runs.parts import dataset_link, remedy_buttons, verdict
from app.dashboard.site import Site, Visit, go, reload
from app.stored_run import StoredRun
from estimation.inputs.frequency import period_label
from estimation.registry import get_model
from service.datasets.catalogue import get_dataset
from service.errors import NotFound
from service.installation import Service
from service.monitors.catalogue import monitor_of_run
from service.runs.catalogue import cancel_run, get_run
from service.runs.launch import launch_remedy
from service.runs.views import RunView

PREVIEW_ROWS = 2000
POLL_MILLISECONDS = 600
UNFINISHED = ("queued", "running")


def _heading(service: Service, run: RunView) -> html.Div:
    done, may_write = run.status == "succeeded", service.actor.has("analyst")
    watch = ui.link_button("Monitor this", f"/monitors/new?run={run.id}") if done and may_write else None
    actions = [
        ui.link_button("Run again", f"/runs/new?from={run.id}") if may_write else None,
        ui.link_button("Compare", f"/runs/compare?a={run.id}") if done else None,
        ui.link_button("Its monitor", f"/monitors/{run.monitor_id}") if run.monitor_id else watch,
        ui.download("Briefing", f"/api/v1/runs/{run.id}/briefing", button=True) if done else None,
    ]
    model = get_model(run.model).title
    lead = f"Run {run.id} · " + (f"{model} · " if model != run.name else "")
    return ui.heading(run.name, [lead, *dataset_link(run)], actions)


def _progress(run: RunView) -> list[Any]:
    stage = run.progress.stage if run.progress else "Waiting for a worker"
    fraction, left = (run.progress.fraction, run.progress.seconds_left) if run.progress else (None, None)
    notes = [
        f"About {ui.duration(left)} left." if left else "",
        f"It should take about {ui.duration(run.estimated_seconds)}."
        if run.estimated_seconds and not run.progress
        else "",
        f"This is attempt {run.attempt}: an earlier one was interrupted." if run.attempt > 1 else "",
        "You can leave this page; the run goes on.",
    ]
    title = html.H2(stage, className="panel-title")
    return [title, ui.progress(fraction, "Progress"), ui.muted(" ".join(filter(None, notes)))]


def _without_result(service: Service, run: RunView) -> list[Any]:
    if run.status == "failed":
        return [ui.notice("This run failed", run.error or "No cause was recorded.", tone="failed")]
    if run.status == "cancelled":
        return [ui.notice("This run was cancelled", "It has no result. Run it again to get one.", tone="neutral")]
    cancel = ui.button("Cancel the run", "cancel-run") if service.actor.has("analyst") else None
    watched = html.Div(_progress(run), id="run-progress", className="stack")
    return [ui.card(None, watched, cancel), dcc.Interval(id="run-clock", interval=POLL_MILLISECONDS)]


def _exports(source: StoredRun) -> html.Section:
    formats = {"Excel workbook": "export?format=xlsx", "Zip of CSV files": "export?format=zip"}
    if "max_rhat" in source.statistics:
        formats["Posterior draws (NetCDF)"] = "draws"
    url = f"/api/v1/runs/{source.run.id}/"
    return ui.card(
        "Download the whole run",
        ui.row(*(ui.download(text, url + each, button=True) for text, each in formats.items())),
    )


def _outputs(source: StoredRun) -> list[Any]:
    run_id = source.run.id
    rows = [
        [
            ui.link(output.title, f"/runs/{run_id}/outputs/{name}"),
            output.explanation,
            output.unit or None,
            ui.download("CSV", f"/api/v1/runs/{run_id}/outputs/{name}?format=csv"),
        ]
        for name, output in source.described.items()
    ]
    return [_exports(source), ui.card("Every output", ui.table(["Output", "Meaning", "Unit", "File"], rows, "Outputs"))]


def _one_output(source: StoredRun, page: Page, name: str) -> list[Any]:
    if name not in source.described:
        raise NotFound(f"Run {source.run.id} has no output {name!r}. See its list of outputs.")
    wide, slug = source.wide_series(source.described[name]), f"output-{name}"
    frame = page.output(name, since=page.dates[-1]) if wide else page.output(name)
    count = f"The last {PREVIEW_ROWS:,} of {len(frame):,} rows. " if len(frame) > PREVIEW_ROWS else ""
    count = "The last date's rows. " if wide else count
    csv = ui.download("Download all rows as CSV", f"/api/v1/runs/{source.run.id}/outputs/{name}?format=csv")
    rows = ui.card("As the API gives it", ui.muted([count, csv]), ui.grid(frame.tail(PREVIEW_ROWS), "Rows"))
    return [*board(source, page, source.tab(page, slug), slug), rows]


def _newer_data(service: Service, run: RunView) -> html.Div | None:
    latest, used = (get_dataset(service, run.dataset_id, number).version for number in (None, run.dataset_version))
    if latest.number == used.number:
        return None
    news = f"rows up to {period_label(latest.last_date, 'daily')}" if latest.last_date > used.last_date else "changed"
    links = [ui.link(f"Run it on version {latest.number}", f"/runs/new?from={run.id}&version={latest.number}")]
    if monitor_id := monitor_of_run(service, run.id):
        links = [ui.link("See its monitor, which is up to date", f"/monitors/{monitor_id}"), " · ", *links]
    return ui.notice(
        f"Since this run, the dataset has {news}", html.P(links if service.actor.has("analyst") else links[:-2])
    )


def _result(service: Service, visit: Visit, run: RunView, slug: str | None, output: str | None) -> list[Any]:
    source = StoredRun(service, run.id)
    page = Page(source, narrow=visit.narrow)
    tabs = tabs_of(page)
    slug = "outputs" if output else slug or tabs[0].slug
    if output:
        content = _one_output(source, page, output)
    elif slug == "cost" and source.model.cases:
        content = cost.tab(service, visit, run, page.frequency)
    elif slug in ("outputs", "details"):
        content = _outputs(source) if slug == "outputs" else details(service, visit, run)
    else:
        content = board(source, page, source.tab(page, slug), slug, visit.query)
    slugs = {tab.title: tab.slug for tab in tabs} | ({"Cost to a book": "cost"} if source.model.cases else {})
    slugs |= {"All outputs": "outputs", "Details": "details"}
    remedies = run.remedies if service.actor.has("analyst") else []
    remarks = f"What was assumed or left out ({len(run.remarks)})"
    return [
        _newer_data(service, run),
        verdict(
            run,
            remedy_buttons("run-remedy", remedies),
            ui.fold(remarks, ui.bullets(run.remarks)) if run.remarks else None,
        ),
        html.P(run.notes, className="notes") if run.notes and slug != "details" else None,
        ui.tabs({title: f"/runs/{run.id}/{each}" for title, each in slugs.items()}, f"/runs/{run.id}/{slug}"),
        *content,
    ]


def page(service: Service, visit: Visit, run_id: int, tab: str | None = None, output: str | None = None) -> list[Any]:
    run = get_run(service, run_id)
    if run.status == "succeeded":
        content = _result(service, visit, run, tab, output)
    else:
        content = [*_without_result(service, run), *details(service, visit, run)]
    return [_heading(service, run), *content, dcc.Store(id="run-id", data=run.id)]


def register(site: Site) -> None:
    site.page("/runs/<id:run_id>", "/runs/<id:run_id>/<tab>", "/runs/<id:run_id>/outputs/<output>")(page)

    @site.poll(
        "run-clock",
        POLL_MILLISECONDS,
        Output("run-progress", "children"),
        Output("run-clock", "disabled"),
        State("run-id", "data"),
    )
    def follow(_: int, run_id: int) -> tuple[Any, Any]:
        run = get_run(site.service, run_id)
        if run.status in UNFINISHED:
            return _progress(run), no_update
        reload()
        return no_update, True

    @site.callback(forms.submitted("run-remedy"), State("run-id", "data"))
    def remedy(values: dict[str, Any], run_id: int) -> None:
        go(f"/runs/{launch_remedy(site.service, run_id, values['action']).id}")

    @site.callback(Input("cancel-run", "n_clicks"), State("run-id", "data"))
    def cancel(_: int, run_id: int) -> None:
        cancel_run(site.service, run_id)
        reload()
