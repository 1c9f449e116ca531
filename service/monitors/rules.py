"""Rules on a monitor's readings and on its input series."""

import functools
from typing import Any

import pandas as pd
from sqlalchemy.orm import Session

from db.monitors import alerts, readings
from db.tables.monitors import Monitor, Rule
from estimation.inputs.frequency import frequency_of, period_label
from estimation.market.moves import SHARP
from estimation.market.spans import RHYTHMS
from estimation.model import Model
from estimation.notation import is_share
from estimation.options import Options
from service.errors import Conflict, NotFound, Refusal
from service.installation import Service
from service.monitors.alerts import set_alert
from service.monitors.checking import Evidence, check_rules, described, subject_of, trace_of
from service.monitors.conditions import describe, describe_clearing
from service.monitors.guards import require_monitor
from service.monitors.inputs import watched_by
from service.monitors.spells import spells
from service.monitors.views import Firing, RulePreview, RuleRequest, RuleView

# Among more series than this, one or another would nearly always be moving unusually.
MOST_SERIES_FOR_DEFAULT = 60
_MOST_PREVIEWED = 20


def default_rules(model: Model, options: Options, table: pd.DataFrame) -> list[RuleRequest]:
    """The model's own; and on daily or weekly data one for sharp moves, which a model of months would see late."""
    rules = [RuleRequest(**rule._asdict()) for rule in model.rules(options)]
    rates = model.watched(table, options).rates.dropna(how="all")
    week = RHYTHMS[frequency_of(rates.index)].spans.get("week")
    if week and not model.holds_positions and 0 < rates.shape[1] <= MOST_SERIES_FOR_DEFAULT:
        rules.append(RuleRequest(condition="unusual", threshold=SHARP, periods=week, clears_at=SHARP / 2))
    return rules


def rule_view(monitor: Monitor, rule: Rule) -> RuleView:
    title, notation = subject_of(monitor, rule)
    words = {"description": describe(rule, title, notation), "clearing": describe_clearing(rule, notation)}
    return RuleView(**{name: getattr(rule, name) for name in RuleView.model_fields if name not in words}, **words)


def _check_reading(monitor: Monitor, request: RuleRequest) -> None:
    if request.series or request.over:
        raise Refusal("A rule watches a reading or an input series, not both. Leave one out.", "series")
    if (reading := described(monitor, request.reading or "")) is None:
        names = ", ".join(each["name"] for each in monitor.described)
        raise Refusal(f"This monitor has no reading {request.reading!r}. Choose from: {names}.", "reading")
    if request.condition == "unusual":
        raise Refusal("Only an input series can move unusually. For a reading, use changed_by.", "condition")
    if is_share(reading["unit"]) and not 0 < request.threshold < 1:
        remedy = "Give a threshold between them, such as 0.5 (50%)."
        raise Refusal(f"{reading['title']} runs from 0 to 1 (0% to 100%). {remedy}", "threshold")


def _check_clearing(request: RuleRequest) -> None:
    if request.clears_at is None:
        return
    if request.clears_at < request.threshold if request.condition == "below" else request.clears_at > request.threshold:
        side = "above" if request.condition == "below" else "below"
        raise Refusal(
            f"The alert would clear while its rule is met. Let it clear at or {side} the threshold.", "clears_at"
        )
    if request.condition in ("changed_by", "unusual") and request.clears_at <= 0:
        raise Refusal(
            "No move is smaller than nothing, so the alert would never clear. Give a size above zero.", "clears_at"
        )


def _checked_fields(session: Session, monitor: Monitor, request: RuleRequest) -> dict[str, Any]:
    fields = request.model_dump() | {"reading": request.reading or ""}
    if request.reading:
        _check_reading(monitor, request)
    elif request.series:
        watched = watched_by(session, monitor)
        fields["unit"] = watched.series(request.series, request.over)[1]
        fields["over"] = request.over or watched.spreads.get(request.series)
    elif request.condition != "unusual" or request.over:
        raise Refusal("Name the reading or the series to watch. Only the condition unusual needs neither.", "reading")
    if request.condition in ("changed_by", "unusual") and request.threshold <= 0:
        raise Refusal("A change counts in either direction. Give its size as a number above zero.", "threshold")
    _check_clearing(request)
    return fields


def store_rule(session: Session, monitor: Monitor, request: RuleRequest) -> Rule:
    fields = _checked_fields(session, monitor, request)
    asked = {name: value for name, value in fields.items() if not name.startswith("clears")}
    if any(asked.items() <= vars(rule).items() for rule in alerts.rules(session, monitor.id)):
        raise Conflict("The monitor already has this rule. To change when it clears, remove it first.")
    rule = Rule(monitor_id=monitor.id, **fields)
    session.add(rule)
    session.flush()
    return rule


def _evidence(session: Session, monitor: Monitor) -> Evidence | None:
    history = readings.history(session, monitor.id)
    return None if history is None else Evidence(history, functools.cache(lambda: watched_by(session, monitor)))


def preview_rule(service: Service, monitor_id: int, request: RuleRequest) -> RulePreview:
    """When it would have fired. Nothing is stored."""
    with service.reading() as session:
        monitor = require_monitor(session, monitor_id)
        rule, evidence = Rule(**_checked_fields(session, monitor, request)), _evidence(session, monitor)
        description = describe(rule, *subject_of(monitor, rule))
        if not (trace := evidence and trace_of(session, monitor, rule, evidence)):
            return RulePreview(description=description, summary="There is no history of this yet.", times=0, firings=[])
        found, dates = spells(trace.course), trace.values.index
        firings = [
            Firing(
                date=dates[each.first].date(),
                cleared_on=None if each.cleared is None else dates[each.cleared].date(),
                message=trace.stood(each.first),
            )
            for each in found[::-1][:_MOST_PREVIEWED]
        ]
    times = {0: "never have fired", 1: "have fired once"}.get(len(found), f"have fired {len(found):,} times")
    summary = f"In the data from {period_label(dates[0], 'monthly')}, this rule would {times}."
    summary += " It would be open now." * bool(found and found[-1].cleared is None)
    return RulePreview(description=description, summary=summary, times=len(found), firings=firings)


def add_rule(service: Service, monitor_id: int, request: RuleRequest) -> RuleView:
    """A rule that is already met fires at once."""
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        view = rule_view(monitor, store_rule(session, monitor, request))
        if evidence := _evidence(session, monitor):
            check_rules(session, monitor, evidence, {})
        service.record(session, "added rule", f"{view.description}, to monitor {monitor_id}")
        return view


def delete_rule(service: Service, monitor_id: int, rule_id: int) -> None:
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        if (rule := next((each for each in alerts.rules(session, monitor_id) if each.id == rule_id), None)) is None:
            raise NotFound(f"Monitor {monitor_id} has no rule {rule_id}. It may have been deleted already.")
        set_alert(session, monitor, "rule", None, str(rule.id))
        service.record(session, "deleted rule", f"{rule_view(monitor, rule).description}, of monitor {monitor_id}")
        session.delete(rule)
