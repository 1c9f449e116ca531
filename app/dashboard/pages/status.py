"""Workers and the queue."""

from typing import Any

from dash import Input, Output, dcc, html

from app.dashboard import ui
from app.dashboard.site import Site, Visit, address
from db.tables.runs import ESTIMATE
from service.datasets.sources import check_publishers
from service.installation import Service
from service.status import JobView, get_status

DUTIES = {"long": "Any job", "short": "Short jobs only", "scheduler": "Schedules, alerts and recovery"}


def _job_row(job: JobView) -> list[Any]:
    name = f"{job.id}: {job.name or job.kind.capitalize()}"
    return [
        ui.link(name, f"/runs/{job.id}") if job.kind == ESTIMATE else name,
        job.stage or job.status.capitalize(),
        job.lane.capitalize(),
        job.worker or "–",
        ui.moment(job.created_at),
    ]


def _body(service: Service) -> list[Any]:
    status = get_status(service)
    running, queued = (sum(c.jobs for c in status.counts if c.status == each) for each in ("running", "queued"))
    health = (
        ui.notice("Work is held up", *status.problems, tone="failed")
        if status.problems
        else ui.notice("Everything is working", f"Runner: {status.runner}. Database: {status.database}.", tone="ok")
    )
    jobs = ui.table(["Job", "Stage", "Length", "Worker", "Submitted"], list(map(_job_row, status.jobs)), "Queue")
    living = [[each.name, DUTIES[each.duty], ui.moment(each.seen_at)] for each in status.processes]
    workers = ui.table(["Process", "Takes", "Last seen"], living, "Workers") if living else ui.muted("None is alive.")
    return [
        health,
        ui.notice("Stored secrets need an admin", *status.warnings, tone="caution") if status.warnings else None,
        ui.card("Queue", ui.muted(f"{running} running, {queued} waiting."), jobs if status.jobs else None),
        ui.card("Workers", workers),
    ]


def _sources() -> html.Section:
    words = ui.muted("Fetches a little from each publisher, from this server. It takes under half a minute.")
    found = html.Div(id="sources-found", role="status")
    return ui.card("Public sources", ui.row(ui.button("Check the sources", "sources-check"), words), found)


def register(site: Site) -> None:
    @site.page("/status")
    def status_page(service: Service, visit: Visit) -> list[Any]:
        return [
            ui.heading(
                "Status", "This page refreshes itself.", [html.A("API reference", href=address("/api/v1/docs"))]
            ),
            html.Div(_body(service), id="status-body", className="stack"),
            _sources() if service.actor.has("analyst") else None,
            dcc.Interval(id="status-tick", interval=5000),
        ]

    @site.callback(Output("status-body", "children"), Input("status-tick", "n_intervals"))
    def refresh_status(_: int) -> list[Any]:
        return _body(site.service)

    @site.callback(
        Output("sources-found", "children"),
        Input("sources-check", "n_clicks"),
        running=[(Output("sources-check", "disabled"), True, False)],
    )
    def check(_: int) -> html.Div:
        rows = [
            [
                each.publisher,
                ui.tag(*(("Works", "ok") if each.works else ("Fails", "failed"))),
                each.detail,
                f"{each.seconds:.1f} s",
            ]
            for each in check_publishers(site.service)
        ]
        return ui.table(["Publisher", "State", "What it said", "Took"], rows, "Sources", numbers=(3,))
