"""Rules on readings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from sqlalchemy.orm import Session

from db.monitors import alerts, readings
from db.tables.monitors import Monitor, Rule
from estimation.inputs.frequency import frequency_of, period_label
from worker.errors import Conflict, NotFound, Refusal
from worker.monitors.alerts import set_alert
from worker.monitors.guards import require_monitor
from worker.monitors.views import RuleRequest, RuleView
from worker.service import Service

# A refresh that brings years of rows must not send years of old news.
MOST_DATES_CHECKED = 10
_SUFFIXES = {"percent": "%", "annualised": ""}


def is_fraction(unit: str) -> bool:
    return unit.startswith(("probability", "share"))


def _amount(value: float, unit: str, *, change: bool = False) -> str:
    if is_fraction(unit):
        value, unit = 100 * value, "percent"
    suffix = " percentage points" if change and unit == "percent" else _SUFFIXES.get(unit, f" {unit}".rstrip())
    return f"{np.format_float_positional(value, precision=4, fractional=False, trim='-')}{suffix}"


def _observed(value: float, unit: str) -> str:
    """A probability is never rounded to certainty."""
    if unit.startswith("probability") and not 0.001 <= value <= 0.999:
        return "over 99.9%" if value > 0.5 else "under 0.1%"
    return _amount(value, unit)


def _described(monitor: Monitor, name: str) -> dict[str, str] | None:
    return next((each for each in monitor.described if each["name"] == name), None)


def _condition(rule: Rule, unit: str) -> str:
    if rule.condition == "changed_by":
        span = f"{rule.periods} periods" if rule.periods > 1 else "a period"
        return f"changed by {_amount(rule.threshold, unit, change=True)} or more in {span}"
    return f"{rule.condition} {_amount(rule.threshold, unit)}" + f" for {rule.periods} periods" * (rule.periods > 1)


def rule_view(monitor: Monitor, rule: Rule) -> RuleView:
    reading = _described(monitor, rule.reading) or {"title": rule.reading, "unit": ""}
    return RuleView.model_validate(
        vars(rule) | {"description": f"{reading['title']} {_condition(rule, reading['unit'])}"}
    )


def is_met(rule: Rule, values: np.ndarray) -> bool:
    """At the last of `values`, which are a reading's periods in order."""
    if rule.condition == "changed_by":
        return len(values) > rule.periods and round(abs(values[-1] - values[-1 - rule.periods]), 12) >= rule.threshold
    recent = values[-rule.periods :]
    beyond = recent > rule.threshold if rule.condition == "above" else recent < rule.threshold
    return len(recent) == rule.periods and bool(beyond.all())


def _as_seen(session: Session, monitor: Monitor, history: pd.DataFrame, rule: Rule) -> pd.Series:
    """The latest value as it stands; earlier ones as they were published, where they were."""
    revised = history[history["name"] == rule.reading].set_index("date")["value"]
    seen = revised.iloc[-(rule.periods + MOST_DATES_CHECKED + 1) :].copy()
    if len(seen) > 1:
        span = {"start": seen.index[0].date(), "end": seen.index[-2].date()}
        seen.update(
            readings.record(session, monitor.id, name=rule.reading, origin="live", **span).set_index("date").value
        )
    return seen


def check_rules(session: Session, monitor: Monitor, history: pd.DataFrame, new_dates: Mapping[str, int]) -> None:
    """At each reading's new dates in turn, so that a crossing between two refreshes is not missed."""
    for rule in alerts.rules(session, monitor.id):
        if (reading := _described(monitor, rule.reading)) is None:
            continue
        seen = _as_seen(session, monitor, history, rule)
        count = min(max(new_dates.get(rule.reading, 0), 1), MOST_DATES_CHECKED, len(seen))
        for stop in range(len(seen) - count + 1, len(seen) + 1):
            date, value, message = seen.index[stop - 1], float(seen.iloc[stop - 1]), None
            if is_met(rule, seen.to_numpy()[:stop]):
                when = period_label(date, frequency_of(seen.index))
                message = f"{rule_view(monitor, rule).description}: {_observed(value, reading['unit'])} ({when})."
                if monitor.verdict != "ok":  # whoever gets this by e-mail does not see the page's warning
                    message += f" The estimate behind it has the verdict {monitor.verdict}."
            set_alert(session, monitor, "rule", message, str(rule.id), date.date(), value)


def store_rule(session: Session, monitor: Monitor, request: RuleRequest) -> Rule:
    if (reading := _described(monitor, request.reading)) is None:
        names = ", ".join(each["name"] for each in monitor.described)
        raise Refusal(f"This monitor has no reading {request.reading!r}. Choose from: {names}.", "reading")
    if is_fraction(reading["unit"]) and not 0 < request.threshold < 1:
        remedy = "Give a threshold between them, such as 0.5 (50%)."
        raise Refusal(f"{reading['title']} runs from 0 to 1 (0% to 100%). {remedy}", "threshold")
    if request.condition == "changed_by" and request.threshold <= 0:
        raise Refusal("A change counts in either direction. Give its size as a number above zero.", "threshold")
    fields = request.model_dump()
    if any(fields.items() <= vars(rule).items() for rule in alerts.rules(session, monitor.id)):
        raise Conflict("The monitor already has this rule.")
    rule = Rule(monitor_id=monitor.id, **fields)
    session.add(rule)
    session.flush()
    return rule


def add_rule(service: Service, monitor_id: int, request: RuleRequest) -> RuleView:
    """A rule that is already met fires at once."""
    with service.writing() as session:
        monitor = require_monitor(session, monitor_id, lock=True)
        view = rule_view(monitor, store_rule(session, monitor, request))
        if (history := readings.history(session, monitor_id)) is not None:
            check_rules(session, monitor, history, {})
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
