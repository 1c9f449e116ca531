"""Rules on a monitor's readings and on its input series."""

import datetime as dt
import functools
from collections.abc import Callable, Iterator, Mapping

import pandas as pd
from sqlalchemy.orm import Session

from db.monitors import alerts, readings
from db.tables.monitors import Monitor, Rule
from estimation.inputs.frequency import frequency_of
from estimation.market.moves import SHARP
from estimation.market.spans import RHYTHMS
from estimation.market.watched import Watched, spread_title
from estimation.model import Model
from estimation.notation import Notation, is_share
from estimation.options import Options
from estimation.registry import get_model
from worker.errors import Conflict, NotFound, Refusal
from worker.monitors.alerts import set_alert
from worker.monitors.conditions import ANY_SERIES, MOST_DATES_CHECKED, Check, describe, level_checks, unusual_checks
from worker.monitors.guards import require_monitor
from worker.monitors.inputs import watched_by
from worker.monitors.views import Judgement, RuleRequest, RuleView
from worker.service import Service

# Among more series than this, one or another would nearly always be moving unusually.
MOST_SERIES_FOR_DEFAULT = 60


def default_rules(model: Model, options: Options, table: pd.DataFrame) -> list[RuleRequest]:
    """The model's own; and on daily or weekly data one for sharp moves, which a model of months would see late."""
    rules = [RuleRequest(**rule._asdict()) for rule in model.rules(options)]
    rates = model.watched(table, options).rates.dropna(how="all")
    week = RHYTHMS[frequency_of(rates.index)].spans.get("week")
    if week and 0 < rates.shape[1] <= MOST_SERIES_FOR_DEFAULT:
        rules.append(RuleRequest(condition="unusual", threshold=SHARP, periods=week))
    return rules


def _described(monitor: Monitor, name: str) -> dict[str, str] | None:
    return next((each for each in monitor.described if each["name"] == name), None)


def _subject(monitor: Monitor, rule: Rule) -> tuple[str, Notation]:
    if not rule.reading:
        return spread_title(rule.series, rule.over) if rule.series else ANY_SERIES, Notation(rule.unit or "")
    reading = _described(monitor, rule.reading) or {"title": rule.reading, "unit": ""}
    return reading["title"], get_model(monitor.model).notation(reading["unit"])


def rule_view(monitor: Monitor, rule: Rule) -> RuleView:
    fields = {name: getattr(rule, name) for name in RuleView.model_fields if name != "description"}
    return RuleView(**fields, description=describe(rule, *_subject(monitor, rule)))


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


def _input_checks(monitor: Monitor, rule: Rule, watched: Watched, seen_until: dt.date | None) -> Iterator[Check]:
    values = watched.series(rule.series, rule.over)[0] if rule.series else watched.rates.dropna(how="all")
    if values.empty:
        return iter(())
    new_dates = int((values.index.date > seen_until).sum()) if seen_until else 0
    if rule.condition == "unusual":
        return unusual_checks(rule, watched, values.index, new_dates)
    return level_checks(rule, values, new_dates, *_subject(monitor, rule))


def _warning(monitor: Monitor, judgement: Judgement) -> str:
    """Whoever gets an alert by e-mail does not see the page's warnings."""
    verdict = [f"The reading has the verdict {monitor.verdict}.", *judgement.reasons[:1]] * (monitor.verdict != "ok")
    return "".join(f" {sentence}" for sentence in [*judgement.caveats, *verdict])


def check_rules(
    session: Session,
    monitor: Monitor,
    history: pd.DataFrame,
    watched: Callable[[], Watched],
    new_dates: Mapping[str, int],
    seen_until: dt.date | None = None,
) -> None:
    """`new_dates` counts each reading's; the input series are new after `seen_until`."""
    judgement = Judgement(**monitor.judgement or {})
    for rule in alerts.rules(session, monitor.id):
        if not rule.reading:
            checks = _input_checks(monitor, rule, watched(), seen_until)
            caveat = f" {judgement.reasons[0]}" if judgement.wrong_data else ""
        elif _described(monitor, rule.reading):
            seen = _as_seen(session, monitor, history, rule)
            if seen.empty:  # the estimate in force does not give this reading
                set_alert(session, monitor, "rule", None, str(rule.id))
                continue
            native = monitor.market["frequency"] if monitor.market else None
            checks = level_checks(rule, seen, new_dates.get(rule.reading, 0), *_subject(monitor, rule), native)
            caveat = _warning(monitor, judgement)
        else:
            continue
        for date, value, found in checks:
            set_alert(session, monitor, "rule", found and found + caveat, str(rule.id), date.date(), value)


def _check_reading(monitor: Monitor, request: RuleRequest) -> None:
    if request.series or request.over:
        raise Refusal("A rule watches a reading or an input series, not both. Leave one out.", "series")
    if (reading := _described(monitor, request.reading or "")) is None:
        names = ", ".join(each["name"] for each in monitor.described)
        raise Refusal(f"This monitor has no reading {request.reading!r}. Choose from: {names}.", "reading")
    if request.condition == "unusual":
        raise Refusal("Only an input series can move unusually. For a reading, use changed_by.", "condition")
    if is_share(reading["unit"]) and not 0 < request.threshold < 1:
        remedy = "Give a threshold between them, such as 0.5 (50%)."
        raise Refusal(f"{reading['title']} runs from 0 to 1 (0% to 100%). {remedy}", "threshold")


def store_rule(session: Session, monitor: Monitor, request: RuleRequest) -> Rule:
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
            check_rules(session, monitor, history, functools.cache(lambda: watched_by(session, monitor)), {})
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
