"""Alerts, and the rules that raise them."""

from typing import Any

from dash import State, html

from app.dashboard import forms, ui
from app.dashboard.site import Site, Visit, reload, say
from worker.errors import Refusal
from worker.monitors.alerts import acknowledge_alert, list_alerts
from worker.monitors.catalogue import get_monitor
from worker.monitors.rules import add_rule, delete_rule, is_fraction
from worker.monitors.views import AlertSearch, AlertView, Described, MonitorView, RuleRequest
from worker.service import Service

MOST_ON_TOP = 6
CONDITIONS = {"above": "Above", "below": "Below", "changed_by": "Changed by, up or down"}


def acknowledging(*children: Any) -> html.Form:
    """The form that the buttons to acknowledge an alert submit."""
    return forms.form("acknowledge", *children)


def _acknowledgement(service: Service, alert: AlertView) -> Any:
    if alert.acknowledged_by:
        return ui.muted(f"Acknowledged by {alert.acknowledged_by}")
    possible = service.actor.has("analyst") and not alert.resolved_at
    return forms.submit("Acknowledge", str(alert.id), primary=False) if possible else None


def _banner(service: Service, alert: AlertView, *, named: bool) -> html.Div:
    name = [html.Strong(ui.link(alert.monitor_name, f"/monitors/{alert.monitor_id}")), " · "] if named else []
    words = html.Div([html.P([*name, alert.message]), ui.muted(f"Open since {ui.moment(alert.fired_at)}")])
    tone = "neutral" if alert.acknowledged_at else "failed" if alert.kind == "rule" else "caution"
    return html.Div([words, _acknowledgement(service, alert)], className=f"notice alert tone-{tone}")


def open_alerts(service: Service, monitor_id: int | None = None) -> html.Section | None:
    found = list_alerts(service, AlertSearch(monitor_id=monitor_id, open=True, limit=MOST_ON_TOP))
    banners = [_banner(service, alert, named=monitor_id is None) for alert in found.items]
    if found.total > len(banners):
        banners.append(ui.link(f"See all {found.total} open alerts", "/alerts?open=yes"))
    return html.Section(banners, className="alerts", **{"aria-label": "Open alerts"}) if banners else None


def _log(service: Service, visit: Visit, monitor_id: int | None = None) -> Any:
    is_open = True if visit.query.get("open") else None
    found = list_alerts(service, AlertSearch(monitor_id=monitor_id, open=is_open, **ui.paging(visit)))
    if not found.total:
        return ui.empty("No alerts", "Alerts appear here when a rule is met or a monitor has trouble.")
    rows = [
        [
            [None if monitor_id else html.P(ui.link(each.monitor_name, f"/monitors/{each.monitor_id}")), each.message],
            ui.moment(each.fired_at),
            f"Resolved {ui.moment(each.resolved_at)}" if each.resolved_at else ui.tag("Open", "failed"),
            _acknowledgement(service, each),
        ]
        for each in found.items
    ]
    table = acknowledging(ui.table(["Alert", "Fired", "State", ""], rows, "Alerts"))
    return ui.card("Alerts so far" if monitor_id else None, table, ui.pager(visit, found))


def page(service: Service, visit: Visit) -> list[Any]:
    current = "/alerts?open=yes" if visit.query.get("open") else "/alerts"
    return [
        ui.heading("Alerts", "Of all monitors.", [ui.link_button("Notifications", "/notifications")]),
        ui.tabs({"All": "/alerts", "Open": "/alerts?open=yes"}, current),
        _log(service, visit),
    ]


def _with_unit(reading: Described) -> str:
    unit = "percent" if is_fraction(reading.unit) else reading.unit
    return f"{reading.title} ({unit})" if unit else reading.title


def _new_rule(monitor: MonitorView) -> html.Form:
    readings = {each.name: _with_unit(each) for each in monitor.described}
    fields = html.Div(
        [
            forms.select("reading", "Reading", readings, monitor.described[0].name, className="wide"),
            forms.select("condition", "Condition", CONDITIONS, "above"),
            forms.text("threshold", "Threshold"),
            forms.text("periods", "Periods", 1),
            forms.submit("Add rule"),
        ],
        className="row fields",
    )
    advice = "Above or below must hold for that many periods in a row. A change is measured over that many periods."
    return forms.form("new-rule", fields, ui.muted(advice))


def tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    may_edit = service.actor.has("analyst")
    rows = [
        [rule.description, forms.submit("Remove", str(rule.id), primary=False) if may_edit else None]
        for rule in monitor.rules
    ]
    rules = ui.card(
        "Rules",
        forms.form("remove-rule", ui.table(["Alert when", ""], rows, "Rules", numbers=[1])) if rows else None,
        ui.muted(["Stale data, a failure and a poor verdict raise alerts without a rule. To be told by e-mail or in "
                  "Slack, see ", ui.link("Notifications", "/notifications"), "."]),
        _new_rule(monitor) if may_edit else None,
    )  # fmt: skip
    return [rules, _log(service, visit, monitor.id)]


def _threshold(text: str, unit: str) -> float:
    try:
        return float(text.replace("−", "-").strip().removesuffix("%")) / (100 if is_fraction(unit) else 1)
    except ValueError:
        raise Refusal("The threshold must be a number, with a point for decimals, such as 2.5.") from None


def register(site: Site) -> None:
    site.page("/alerts")(page)

    @site.callback(forms.submitted("acknowledge"))
    def acknowledge(values: dict[str, Any]) -> None:
        acknowledge_alert(site.service, int(values["action"]))
        reload()

    @site.callback(forms.submitted("new-rule"), State("monitor-id", "data"))
    def add(values: dict[str, Any], monitor_id: int) -> None:
        units = {each.name: each.unit for each in get_monitor(site.service, monitor_id).described}
        fields = {name: values[name] for name in ("reading", "condition", "periods")}
        request = RuleRequest(**fields, threshold=_threshold(values["threshold"], units.get(values["reading"], "")))
        say(f"Rule added: {add_rule(site.service, monitor_id, request).description}.")
        reload()

    @site.callback(forms.submitted("remove-rule"), State("monitor-id", "data"))
    def remove(values: dict[str, Any], monitor_id: int) -> None:
        delete_rule(site.service, monitor_id, int(values["action"]))
        reload()
