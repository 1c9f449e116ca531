"""A monitor's page: its readings now and as first published, and why they moved."""

from collections.abc import Mapping
from typing import Any

from dash import State, dcc, html

from app.charts import monitoring
from app.charts.board import board_of, board_panel
from app.charts.pages import current_titles
from app.charts.view import Page
from app.current_run import CurrentRun
from app.dashboard import forms, panels, ui
from app.dashboard.pages.datasets import holds
from app.dashboard.pages.monitors import alerts, record, series, settings
from app.dashboard.pages.monitors.parts import Live, limit_bars, local_time, market_tag, tags, trust
from app.dashboard.pages.portfolios import positions
from app.dashboard.pages.runs.board import board
from app.dashboard.pages.runs.parts import remedy_buttons
from app.dashboard.site import Site, Visit, reload, say
from estimation.inputs.frequency import period_label
from estimation.registry import get_model
from service.errors import NotFound
from service.installation import Service
from service.monitors import actions
from service.monitors.catalogue import get_monitor
from service.monitors.inputs import load_board
from service.monitors.record import published_record, revised_history
from service.monitors.views import Judgement, MonitorView, ReadingFilter
from service.runs.catalogue import get_run

JOBS = {"refresh": "Refreshing", "refit": "Preparing to re-estimate", "estimate": "Estimating", "replay": "Replaying"}


def _held(service: Service, run_id: int) -> html.Div:
    buttons = [forms.submit("Use it anyway", f"accept {run_id}", primary=False)]
    buttons.append(forms.submit("Discard it", f"discard {run_id}", primary=False))
    choice = forms.form("held-refit", ui.row(*buttons)) if service.actor.has("analyst") else None
    words = html.P(["Its verdict is worse than that of the estimate in use. ", ui.link("See why", f"/runs/{run_id}")])
    return ui.notice("A refit is held back", words, choice, tone="caution")


def _withdrawn(monitor: MonitorView) -> html.Div | None:
    if not (withdrawn := [each for each in monitor.latest if each.withdrawn]):
        return None
    which = (
        "The latest readings" if len(withdrawn) == len(monitor.latest) else ", ".join(each.title for each in withdrawn)
    )
    advice = ui.muted("Do not rely on this page until the data is corrected, or goes back to an earlier version.")
    return ui.notice(f"Withdrawn: {which}", html.P(withdrawn[0].withdrawn), advice, tone="failed")


def _state(service: Service, monitor_id: int) -> list[Any]:
    monitor = get_monitor(service, monitor_id)
    facts = [
        f"Checked {local_time(monitor.checked_at, monitor.timezone)}" if monitor.checked_at else "",
        f"Next refresh {local_time(monitor.next_refresh_at, monitor.timezone)}" if monitor.next_refresh_at else "",
    ]
    jobs = [
        ui.tag(JOBS[job.kind] + (f" {job.fraction:.0%}" if job.fraction else "…" if job.stage else " soon"))
        for job in monitor.jobs
    ]
    return [
        ui.row(market_tag(monitor), trust(monitor), *tags(monitor), ui.muted(" · ".join(filter(None, facts))), *jobs),
        _withdrawn(monitor),
        holds.settling(holds.notice(service, monitor.dataset_id)) if monitor.held_alerts else None,
        _held(service, monitor.held_run_id) if monitor.held_run_id else None,
    ]


def _market(service: Service, monitor: MonitorView) -> html.Section | None:
    """What the market did; and how far to trust the model, with the reasons."""
    if monitor.market is None or monitor.published_run_id is None:
        return None
    judgement, remarks = monitor.judgement or Judgement(), monitor.remarks
    reasons, remedies = judgement.reasons, judgement.remedies if service.actor.has("analyst") else []
    return ui.card(
        None,
        html.P(" ".join(monitor.market.book) or monitor.market.text, className="market-words"),
        *(html.P(each, className="monitor-caveat") for each in judgement.caveats if monitor.market.book),
        *limit_bars(monitor),
        ui.muted(f"The series held: {monitor.market.text}") if monitor.market.book else None,
        html.Div([trust(monitor), ui.bullets(reasons)], className="muted") if reasons else None,
        remedy_buttons("monitor-remedy", remedies),
        ui.fold(f"What was assumed or left out ({len(remarks)})", ui.bullets(remarks)) if remarks else None,
        className=f"today market-{monitor.market.tone or 'none'}",
    )


def _readings(monitor: MonitorView) -> html.Section:
    estimate = ui.link(f"run {monitor.published_run_id}", f"/runs/{monitor.published_run_id}")
    frozen = "parameters" if get_model(monitor.model).estimates else "options"
    basis = ui.muted([f"From version {monitor.published_version} of the data, with the {frozen} of ", estimate, "."])
    figures = panels.headlines([monitoring.headline(monitor, each) for each in monitor.latest])
    caveats = [html.P(each, className="monitor-caveat") for each in (monitor.judgement or Judgement()).caveats]
    return ui.card(f"Readings as of {monitoring.as_of(monitor)}", figures, *caveats, basis)


def _one_reading(service: Service, monitor: MonitorView, name: str | None, *, with_ranges: bool) -> list[Any]:
    api = f"/api/v1/monitors/{monitor.id}"
    reading = next((each for each in monitor.latest if each.name == name), monitor.latest[0])
    published = published_record(service, monitor.id, ReadingFilter(name=reading.name))
    history, levels = revised_history(service, monitor.id), monitor.thresholds(reading.name)
    ranges = panels.date_ranges(daily=monitor.frequency in ("daily", "weekly")) if with_ranges else None
    return [
        html.Div([record.picker(monitor, "", reading.name), ranges], className="heading"),
        panels.panel(
            monitoring.then_and_now(monitor, reading, history, published, levels), csv=f"{api}/history?format=csv"
        ),
        panels.panel(monitoring.why_it_moved(monitor, reading), csv=f"{api}/change?format=csv"),
    ]


def _model_tab(service: Service, monitor_id: int, slug: str, narrow: bool, given: Mapping[str, str]) -> list[Any]:
    source = CurrentRun(service, monitor_id)
    page = Page(source, narrow=narrow)
    return board(source, page, source.tab(page, slug), slug, given)


def _waiting(monitor: MonitorView) -> list[Any]:
    run = ui.link_button("Follow the run", f"/runs/{monitor.awaited_run_id}") if monitor.awaited_run_id else None
    return [ui.empty("No reading yet", monitoring.waiting(monitor), run)]


def _overview(service: Service, monitor_id: int, name: str | None, narrow: bool) -> list[Any]:
    monitor = get_monitor(service, monitor_id)
    if not monitor.latest:
        return _waiting(monitor)
    if monitor.market is None:  # stored by an earlier release, and not refreshed since
        return [_readings(monitor), *_one_reading(service, monitor, name, with_ranges=True)]
    own, is_book = "overview" in current_titles(get_model(monitor.model)), bool(monitor.market.book)
    middle = _model_tab(service, monitor_id, "overview", narrow, {}) if own else []
    if not is_book:  # a book's own overview opens with them
        middle.append(_readings(monitor))
    if is_book or not own:
        rows = board_of(load_board(service, monitor_id), monitor.market.frequency, f"/monitors/{monitor_id}/series")
        middle.append(panels.panel(board_panel(rows), csv=f"/api/v1/monitors/{monitor_id}/board?format=csv"))
    return [_market(service, monitor), *middle, *_one_reading(service, monitor, name, with_ranges=not own)]


def _published(service: Service, monitor_id: int, **_: Any) -> Any:
    monitor = get_monitor(service, monitor_id)
    return monitor.model_dump(
        mode="json",
        include={"published_at", "headline"} if monitor.latest else {"awaited_run_id", "trouble", "overdue"},
    )


STATE = Live("monitor-state", None, _state, seconds=2)
ALERTS = Live("monitor-alerts", None, alerts.open_alerts)
OVERVIEW = Live("monitor-overview", _published, _overview, seconds=1)


def _overview_tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    return [
        alerts.acknowledging(ALERTS(service, monitor_id=monitor.id)),
        OVERVIEW(service, monitor_id=monitor.id, name=visit.query.get("reading"), narrow=visit.narrow),
    ]


def _age_of_estimate(service: Service, monitor: MonitorView) -> html.P:
    run = get_run(service, monitor.published_run_id or 0)
    last = max(each.date for each in run.readings)
    return ui.muted(
        [
            f"These charts run to {monitoring.as_of(monitor)}, with the parameters frozen. ",
            "Forecasts, responses and smoothed paths are in ",
            ui.link(f"run {run.id}", f"/runs/{run.id}"),
            f", whose data ends with {period_label(last, monitor.market.frequency if monitor.market else 'daily')}.",
        ]
    )


def _content(service: Service, visit: Visit, monitor: MonitorView, tab: str) -> list[Any]:
    model = get_model(monitor.model)
    if tab == "positions":
        return positions.tab(service, visit, monitor)
    if tab in OWN_TABS:
        return OWN_TABS[tab](service, visit, monitor)
    if monitor.market is None:
        return _waiting(monitor)
    if tab not in current_titles(model):
        return series.tab(service, visit, monitor)
    charts = _model_tab(service, monitor.id, tab, visit.narrow, visit.query)
    if tab == "series":
        return [*charts, series.watch_button(service, monitor, visit.query.get("series"))]
    return [_age_of_estimate(service, monitor), *charts] if model.estimates else charts


OWN_TABS = {"": _overview_tab, "record": record.tab, "alerts": alerts.tab, "settings": settings.tab}


def page(service: Service, visit: Visit, monitor_id: int, tab: str = "") -> list[Any]:
    monitor = get_monitor(service, monitor_id)
    model = get_model(monitor.model)
    own = [*["positions"] * model.holds_positions, *filter(None, OWN_TABS)]
    titles = {"": "Overview", "series": "Series"} | current_titles(model) | {slug: slug.title() for slug in own}
    titles.pop("overview", None)  # it is part of the monitor's own
    if tab not in titles:
        raise NotFound("A monitor has no such page. Open it from the list of monitors.")
    again = forms.submit("Re-estimate", "refit", primary=False)
    if model.holds_positions:
        again = ui.link_button("New positions", f"/monitors/{monitor_id}/positions")
    buttons = ui.row(again, forms.submit("Refresh now", "refresh"))
    about = [model.title, " · Data: ", ui.link(monitor.dataset_name, f"/datasets/{monitor.dataset_id}")]
    places = {title: f"/monitors/{monitor_id}/{slug}".rstrip("/") for slug, title in titles.items()}
    return [
        ui.heading(monitor.name, about, [forms.form("monitor-act", buttons)] if service.actor.has("analyst") else []),
        html.P(monitor.notes, className="monitor-notes") if monitor.notes else None,
        STATE(service, monitor_id=monitor_id),
        ui.tabs(places, places[titles[tab]]),
        *_content(service, visit, monitor, tab),
        dcc.Store(id="monitor-id", data=monitor_id),
    ]


def register(site: Site) -> None:
    site.page("/monitors/<id:monitor_id>", "/monitors/<id:monitor_id>/<tab>")(page)
    for part in (STATE, ALERTS, OVERVIEW):
        part.register(site)

    @site.callback(forms.submitted("monitor-act"), State("monitor-id", "data"))
    def act(values: dict[str, Any], monitor_id: int) -> None:
        if values["action"] == "refit":
            actions.refit_now(site.service, monitor_id)
            say("The model is being re-estimated. The readings follow when it is done.")
        else:
            actions.refresh_now(site.service, monitor_id)
            say("Looking for new data. The readings change only if there is some.")

    @site.callback(forms.submitted("monitor-remedy"), State("monitor-id", "data"))
    def remedy(values: dict[str, Any], monitor_id: int) -> None:
        actions.apply_remedy(site.service, monitor_id, values["action"])
        say("The model is being estimated again with that change. The readings follow when it is done.")

    @site.callback(forms.submitted("held-refit"), State("monitor-id", "data"))
    def settle(values: dict[str, Any], monitor_id: int) -> None:
        choice, run_id = values["action"].split()
        actions.settle_held_refit(site.service, monitor_id, int(run_id), accept=choice == "accept")
        reload()
