"""Alerts, and the rules that raise them."""

from typing import Any

from dash import Output, State, html, no_update

from app.dashboard import forms, ui
from app.dashboard.pages.monitors.parts import struck
from app.dashboard.site import Site, Visit, reload, say
from estimation.inputs.frequency import period_label
from estimation.inputs.names import title_of
from estimation.market.moves import SHARP
from estimation.market.watched import Watched, spread_title
from estimation.notation import Notation, is_share
from service.errors import Refusal
from service.installation import Service
from service.monitors.alerts import acknowledge_alert, list_alerts
from service.monitors.catalogue import get_monitor
from service.monitors.conditions import ANY_SERIES
from service.monitors.inputs import load_watched
from service.monitors.rules import add_rule, delete_rule, preview_rule
from service.monitors.views import AlertSearch, AlertView, MonitorView, RulePreview, RuleRequest

MOST_UNFOLDED = 10
KINDS = {True: ("Market", "market alert", "failed"), False: ("Housekeeping", "housekeeping note", "neutral")}
ANY = "any"
CONDITIONS = {"above": "Above", "below": "Below", "changed_by": "Changed by, up or down", "unusual": "Moves unusually"}


def acknowledging(*children: Any) -> html.Form:
    """The form that the buttons to acknowledge an alert submit."""
    return forms.form("acknowledge", *children)


def _acknowledgement(service: Service, alert: AlertView) -> Any:
    if alert.acknowledged_by:
        return ui.muted(f"Acknowledged by {alert.acknowledged_by}")
    possible = service.actor.has("analyst") and not alert.resolved_at
    return forms.submit("Acknowledge", str(alert.id), primary=False) if possible else None


def _line(service: Service, alert: AlertView, *, named: bool) -> html.Div:
    name = [html.Strong(ui.link(alert.monitor_name, f"/monitors/{alert.monitor_id}")), " · "] if named else []
    since = html.Span(f" Open since {ui.moment(alert.fired_at)}", className="muted")
    return html.Div([html.P([*name, alert.message, since]), _acknowledgement(service, alert)], className="alert")


def open_alerts(service: Service, monitor_id: int | None = None) -> html.Details | None:
    """One line, which unfolds. It counts the alerts, and gives the first."""
    counts, unfolded, first = [], [], None
    for market, (title, noun, tone) in KINDS.items():
        found = list_alerts(service, AlertSearch(monitor_id=monitor_id, open=True, market=market, limit=MOST_UNFOLDED))
        if found.items:
            first = first or found.items[0]
            seen = found.items[0].acknowledged_at  # those that nobody has seen come first
            counts.append(ui.tag(f"{found.total} {noun}{'s' * (found.total > 1)}", "neutral" if seen else tone))
            unfolded += [html.H2(title), *(_line(service, each, named=monitor_id is None) for each in found.items)]
    if first is None:
        return None
    summary = html.Summary([*counts, f"{first.monitor_name} · " * (monitor_id is None), first.message])
    every = ui.link("See all open alerts", "/alerts?open=yes")
    return html.Details([summary, *unfolded, every], className="alerts", **{"aria-label": "Open alerts"})


def _log(service: Service, visit: Visit, monitor_id: int | None = None) -> Any:
    is_open = True if visit.query.get("open") else None
    found = list_alerts(service, AlertSearch(monitor_id=monitor_id, open=is_open, **ui.paging(visit)))
    if not found.total:
        return ui.empty("No alerts", "Alerts appear here when a rule is met or a monitor has trouble.")
    rows = [
        [
            [
                None if monitor_id else html.P(ui.link(each.monitor_name, f"/monitors/{each.monitor_id}")),
                struck(each.message, each.correction),
            ],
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
        ui.heading(
            "Alerts",
            "Of all monitors.",
            [ui.link_button("Archive", "/archives"), ui.link_button("Notifications", "/notifications")],
        ),
        ui.tabs({"All": "/alerts", "Open": "/alerts?open=yes"}, current),
        _log(service, visit),
    ]


def _subjects(monitor: MonitorView, watched: Watched) -> dict[str, str]:
    """What a rule can watch, with the unit in which its threshold is typed."""

    def with_unit(title: str, notation: Notation) -> str:
        unit = "percent" if is_share(notation.unit) else notation.unit
        return f"{title} ({unit})" if unit else title

    readings = {f"reading {each.name}": with_unit(each.title, monitor.notation(each)) for each in monitor.described}
    series = {
        f"series {name}": with_unit(spread_title(name, watched.spreads.get(name)), Notation(unit))
        for name, unit in watched.units.items()
    }
    return readings | {ANY: ANY_SERIES} | series


def _new_rule(service: Service, visit: Visit, monitor: MonitorView) -> html.Form:
    watched = load_watched(service, monitor.id)
    subjects, asked = _subjects(monitor, watched), f"series {visit.query.get('series')}"
    bases = {name: title_of(name) for name in watched.rates}
    fields = [
        forms.select(
            "subject", "Watch", subjects, asked if asked in subjects else next(iter(subjects)), className="wide"
        ),
        forms.select(
            "over",
            "Over another series",
            bases,
            clearable=True,
            placeholder="As it stands",
            clearButtonProps={"aria-label": "Clear"},
        ),
        forms.select("condition", "Condition", CONDITIONS, "above"),
        forms.text("threshold", "Threshold"),
        forms.text("periods", "Periods", 1),
        forms.text("clears_at", "Clears at", placeholder="The threshold"),
        forms.text("clears_after", "Clear for", 1),
        forms.submit("Add rule"),
        forms.submit("When would it have fired?", "preview", primary=False),
    ]
    advice = (
        "Above or below must hold for that many periods in a row; a change or a move is measured over that many. "
        "Type a spread, and the change of a spread or a yield, in bp. An unusual move is in standard deviations: "
        f"{SHARP:g} is rare. An alert stays open until the value is back at the level where it clears, for that many "
        "periods."
    )
    return forms.form(
        "new-rule",
        html.Div(fields, className="row fields rule-fields"),
        ui.muted(advice),
        html.Div(id="rule-preview", className="stack"),
    )


def tab(service: Service, visit: Visit, monitor: MonitorView) -> list[Any]:
    may_edit = service.actor.has("analyst")
    rows = [
        [rule.description, rule.clearing, forms.submit("Remove", str(rule.id), primary=False) if may_edit else None]
        for rule in monitor.rules
    ]
    rules = ui.card(
        "Rules",
        forms.form("remove-rule", ui.table(["Alert when", "Clears", ""], rows, "Rules", numbers=[2])) if rows else None,
        ui.muted(["Stale or held data, a failure and a poor verdict raise alerts without a rule. For e-mail or "
                  "Slack, see ", ui.link("Notifications", "/notifications"), "."]),
        _new_rule(service, visit, monitor) if may_edit else None,
    )  # fmt: skip
    return [rules, _log(service, visit, monitor.id)]


def _typed(text: str) -> float:
    try:
        return float(text.replace("−", "-").strip().removesuffix("%").removesuffix("bp"))
    except ValueError:
        raise Refusal("The threshold must be a number, with a point for decimals, such as 2.5.") from None


def _rule_in(service: Service, monitor_id: int, values: dict[str, Any]) -> RuleRequest:
    """The form takes numbers as pages write them, and the API as they are stored."""
    kind, _, name = values["subject"].partition(" ")
    fields = {"condition": values["condition"], "periods": values["periods"], "over": values["over"] or None}
    notation = Notation("")
    if kind == "reading":
        monitor = get_monitor(service, monitor_id)
        notation = next((monitor.notation(each) for each in monitor.described if each.name == name), notation)
    elif kind == "series":
        notation = Notation(load_watched(service, monitor_id).series(name, fields["over"])[1])
    scale = {"changed_by": notation.of_changes.scale, "unusual": 1}.get(values["condition"], notation.typed_scale)
    return RuleRequest(
        **fields,
        **({kind: name} if name else {}),
        threshold=_typed(values["threshold"]) / scale,
        clears_at=_typed(values["clears_at"]) / scale if values["clears_at"].strip() else None,
        clears_after=values["clears_after"],
    )


def _past(preview: RulePreview) -> list[Any]:
    rows = [
        [each.message, period_label(each.cleared_on, "daily") if each.cleared_on else "Still open"]
        for each in preview.firings
    ]
    latest = f" These are the latest {len(rows)}." * (preview.times > len(rows))
    words = html.P([html.Strong(preview.description), f". {preview.summary}{latest}"], role="status")
    return [words, ui.table(["At the onset", "Cleared"], rows, "Past firings") if rows else None]


def register(site: Site) -> None:
    site.page("/alerts")(page)

    @site.callback(forms.submitted("acknowledge"))
    def acknowledge(values: dict[str, Any]) -> None:
        acknowledge_alert(site.service, int(values["action"]))
        reload()

    @site.callback(Output("rule-preview", "children"), forms.submitted("new-rule"), State("monitor-id", "data"))
    def add(values: dict[str, Any], monitor_id: int) -> Any:
        request = _rule_in(site.service, monitor_id, values)
        if values["action"] == "preview":
            return _past(preview_rule(site.service, monitor_id, request))
        say(f"Rule added: {add_rule(site.service, monitor_id, request).description}.")
        reload()
        return no_update

    @site.callback(forms.submitted("remove-rule"), State("monitor-id", "data"))
    def remove(values: dict[str, Any], monitor_id: int) -> None:
        delete_rule(site.service, monitor_id, int(values["action"]))
        reload()
