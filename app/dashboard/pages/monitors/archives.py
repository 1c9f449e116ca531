"""The records of deleted monitors."""

from typing import Any

import pandas as pd
from dash import Input, State, dcc

from app.dashboard import ui
from app.dashboard.pages.monitors.parts import struck
from app.dashboard.site import Site, Visit, go, say
from estimation.inputs.frequency import period_label
from estimation.registry import get_model
from service.installation import Service
from service.monitors.archives import archived_readings, get_archive, list_archives, purge_archive
from service.monitors.views import AlertView
from service.views import Search

MOST_SHOWN = 50


def listing(service: Service, visit: Visit) -> list[Any]:
    found = list_archives(service, Search(**ui.paging(visit)))
    heading = ui.heading("Archive", "What deleted monitors had published.")
    if not found.total:
        return [heading, ui.empty("Nothing is archived", "A monitor's record comes here when it is deleted.")]
    rows = [
        [
            ui.link(each.name, f"/archives/{each.monitor_id}"),
            each.dataset_name,
            f"{ui.moment(each.archived_at)}, {each.archived_by}",
            f"{each.readings:,}",
        ]
        for each in found.items
    ]
    table = ui.table(["Monitor", "Data", "Deleted", "Readings"], rows, "Archives", numbers=[3])
    return [heading, ui.card(None, table, ui.pager(visit, found))]


def page(service: Service, visit: Visit, monitor_id: int) -> list[Any]:
    archive, record = get_archive(service, monitor_id), archived_readings(service, monitor_id)
    model, titles = get_model(archive.model), {each["name"]: each["title"] for each in archive.details["described"]}
    readings = [
        [
            period_label(row.date, "daily"),
            titles.get(row.name, row.name),
            row.verdict,
            struck(
                model.notation(row.unit).level(row.value), None if pd.isna(row.withdrawn_at) else row.withdrawal_reason
            ),
        ]
        for row in record[::-1].head(MOST_SHOWN).itertuples()
    ]
    alerts = [AlertView(**each) for each in archive.details["alerts"][:MOST_SHOWN]]
    about = (
        f"{model.title} on {archive.dataset_name}. Deleted {ui.moment(archive.archived_at)} by {archive.archived_by}."
    )
    csv = ui.download(f"Download all {archive.readings:,} as CSV", f"/api/v1/archives/{monitor_id}/readings?format=csv")
    told = [[struck(each.message, each.correction), ui.moment(each.fired_at)] for each in alerts]
    warning = "Its readings, alerts and moves are removed for good."
    return [
        ui.heading(archive.name, about, [ui.link_button("All archives", "/archives")]),
        ui.card(
            "Latest readings",
            ui.table(["As of", "Reading", "Verdict", "Value"], readings, "Readings", numbers=[3]),
            csv,
        ),
        ui.card("Latest alerts", ui.table(["Alert", "Fired"], told, "Alerts")) if told else None,
        ui.confirm("Purge this archive", warning, "purge-archive", "Purge for good")
        if service.actor.has("admin")
        else None,
        dcc.Store(id="archive-id", data=monitor_id),
    ]


def register(site: Site) -> None:
    site.page("/archives")(listing)
    site.page("/archives/<id:monitor_id>")(page)

    @site.callback(Input("purge-archive", "n_clicks"), State("archive-id", "data"))
    def purge(_: int, monitor_id: int) -> None:
        purge_archive(site.service, monitor_id)
        say("The archive is purged.")
        go("/archives")
