"""Making a monitor of a run, and changing or deleting one."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from app.charts.words import option_words
from app.dashboard import forms, ui
from app.dashboard.pages.monitors import home
from app.dashboard.pages.monitors.parts import local_time, schedule_fields, schedule_in, timezone_field
from app.dashboard.site import Site, Visit, go, reload, say
from estimation.registry import get_model
from service.installation import Service
from service.monitors.catalogue import change_monitor, create_monitor, default_name, delete_monitor
from service.monitors.schedules import preview
from service.monitors.views import MonitorChange, MonitorRequest, MonitorSettings, MonitorView
from service.runs.catalogue import get_run


def _next_times(schedule: str | None, refit_schedule: str | None, timezone: str) -> html.Dl:
    def times(chosen: str | None) -> Any:
        if chosen is None:
            return "None scheduled"
        return [html.Div(local_time(time, timezone)) for time in preview(chosen, timezone).next_times]

    return ui.facts({"Next refreshes": times(schedule), "Next estimates": times(refit_schedule)})


def _fields(name: str, now: MonitorView | MonitorSettings, *more: Any) -> html.Div:
    stale = "Empty: by each series' frequency and rhythm. 0: never."
    naming = ui.card(
        "Name and upkeep",
        forms.text("name", "Name", name),
        forms.paragraph("notes", "Notes", now.notes),
        forms.text("stale_after_days", "Days until the data is stale", now.stale_after_days, description=stale),
        forms.text("keep_runs", "Refits to keep", now.keep_runs, description="Readings are kept for good."),
        *more,
    )
    timing = ui.card(
        "Schedule",
        ui.muted("A refresh updates the readings with the parameters frozen. A new upload always brings one."),
        schedule_fields("schedule", "Refresh", now.schedule),
        schedule_fields("refit_schedule", "Re-estimate", now.refit_schedule),
        timezone_field(now.timezone),
        html.Div(_next_times(now.schedule, now.refit_schedule, now.timezone), id="next-times"),
    )
    return ui.columns(naming, timing)


def _buttons(text: str) -> html.Div:
    return ui.row(forms.submit(text), forms.submit("Show the next times", "preview", primary=False))


def _settings_in(values: dict[str, Any]) -> dict[str, Any]:
    return {
        **{name: values[name] for name in ("name", "notes", "timezone", "keep_runs")},
        **{name: schedule_in(values, name) for name in ("schedule", "refit_schedule")},
        "stale_after_days": values["stale_after_days"].strip() or None,
    }


def new(service: Service, visit: Visit) -> list[Any]:
    service.require("analyst")
    if (run_id := visit.number("run")) is None:
        return home.choose(service)
    run = get_run(service, run_id)
    name = default_name(run.name, run.model, run.dataset_name)
    about = ["It follows ", run.dataset_name, " with the options of ", ui.link(f"run {run.id}", f"/runs/{run.id}"), "."]
    return [
        ui.heading("New monitor", about),
        forms.form("monitor-settings", _fields(name, MonitorSettings()), _buttons("Start monitoring")),
        dcc.Store(id="monitor-settings-for", data={"run_id": run.id}),
    ]


def tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    options = ui.card(
        "Options of every refit",
        ui.facts(option_words(get_model(monitor.model).options, monitor.options)),
        ui.link("See this monitor's refits", f"/runs?monitor={monitor.id}"),
    )
    if not service.actor.has("analyst"):
        schedules = (None, None) if monitor.paused else (monitor.schedule, monitor.refit_schedule)
        return [ui.columns(ui.card("Schedule", _next_times(*schedules, monitor.timezone)), options)]
    paused = forms.checkbox("paused", "Paused: ignore the schedules and new uploads", monitor.paused)
    warning = "It stops for good. Its readings, rules and alerts go to the archive; the dataset and the runs stay."
    return [
        forms.form("monitor-settings", _fields(monitor.name, monitor, paused), _buttons("Save")),
        dcc.Store(id="monitor-settings-for", data={"monitor_id": monitor.id}),
        options,
        ui.confirm("Delete this monitor", warning, "delete-monitor", "Delete and archive"),
    ]


def register(site: Site) -> None:
    site.page("/monitors/new")(new)

    @site.callback(
        Output("next-times", "children"), forms.submitted("monitor-settings"), State("monitor-settings-for", "data")
    )
    def save(values: dict[str, Any], target: dict[str, int]) -> Any:
        chosen = _settings_in(values)
        if values["action"] == "preview":
            return _next_times(chosen["schedule"], chosen["refit_schedule"], chosen["timezone"])
        if "run_id" in target:
            go(f"/monitors/{create_monitor(site.service, MonitorRequest(**chosen, run_id=target['run_id'])).id}")
        else:
            change_monitor(site.service, target["monitor_id"], MonitorChange(**chosen, paused=values["paused"]))
            say("The settings are saved.")
            reload()
        return no_update

    @site.callback(Input("delete-monitor", "n_clicks"), State("monitor-id", "data"))
    def delete(_: int, monitor_id: int) -> None:
        delete_monitor(site.service, monitor_id)
        say("The monitor is deleted, and its record is in the archive.")
        go("/")
