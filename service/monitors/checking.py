"""Checking a monitor's rules at its new dates: firing at the true onset, escalating, and clearing."""

import datetime as dt
from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd
from sqlalchemy.orm import Session

from db.monitors import alerts, readings
from db.tables.monitors import Alert, Monitor, Rule
from estimation.attribution import OTHER_SERIES
from estimation.inputs.names import title_of
from estimation.market.summary import MOST_NAMED, joined
from estimation.market.watched import Watched, spread_title
from estimation.notation import Notation
from estimation.registry import get_model
from service.monitors.alerts import escalate_alert, set_alert
from service.monitors.conditions import (
    ANY_SERIES,
    Trace,
    at_time,
    how_often,
    largest_input_moves,
    level_trace,
    unusual_trace,
)
from service.monitors.spells import Spell, spells
from service.monitors.views import Judgement
from service.monitors.withdrawals import still_withdrawn

# A refresh that brings years of rows must not send years of old news: a spell that ended earlier is not told.
MOST_DATES_CHECKED = 10


class Evidence(NamedTuple):
    """What rules are checked against. `watched` is slow, and called only by a rule that needs it."""

    history: pd.DataFrame
    watched: Callable[[], Watched]


def described(monitor: Monitor, name: str) -> dict[str, str] | None:
    return next((each for each in monitor.described if each["name"] == name), None)


def subject_of(monitor: Monitor, rule: Rule) -> tuple[str, Notation]:
    if not rule.reading:
        return spread_title(rule.series, rule.over) if rule.series else ANY_SERIES, Notation(rule.unit or "")
    reading = described(monitor, rule.reading) or {"title": rule.reading, "unit": ""}
    return reading["title"], get_model(monitor.model).notation(reading["unit"])


def _behind(monitor: Monitor, rule: Rule, evidence: Evidence, start: pd.Timestamp, end: pd.Timestamp) -> str:
    """The change's own parts where it is the one last explained; otherwise what the inputs did."""
    ends, notation = [f"{each:%Y-%m-%d}" for each in (start, end)], subject_of(monitor, rule)[1]
    for reading in monitor.latest:
        if reading["name"] == rule.reading and [reading["previous_date"], reading["date"]] == ends:
            parts = [each for each in reading["parts"] if each["series"] not in (None, OTHER_SERIES)]
            parts = sorted(
                (each for each in parts if not notation.is_nothing(each["value"])), key=lambda each: -abs(each["value"])
            )
            if named := [
                f"{title_of(each['series'])} ({notation.change(each['value'])})" for each in parts[:MOST_NAMED]
            ]:
                return f"The largest parts came from {joined(named)}."
    return largest_input_moves(evidence.watched(), start, end)


def _as_seen(session: Session, monitor: Monitor, rule: Rule, revised: pd.Series) -> pd.Series:
    """A level must hold in the readings as published. A change is one of the market, so both its ends are today's."""
    if rule.condition == "changed_by" or len(revised) < 2:
        return revised
    first = revised.index[max(len(revised) - rule.periods - MOST_DATES_CHECKED - 1, 0)]
    span = {"start": first.date(), "end": revised.index[-2].date()}
    published = readings.record(session, monitor.id, name=rule.reading, origin="live", **span)
    seen = revised.copy()
    seen.update(published[published["withdrawn_at"].isna()].set_index("date")["value"])
    return seen


def trace_of(session: Session, monitor: Monitor, rule: Rule, evidence: Evidence) -> Trace | None:
    """None where there is nothing to check. Dates whose readings stand withdrawn are left out."""
    withdrawn = still_withdrawn(session, monitor.id, evidence.history)
    if rule.reading:
        values = evidence.history[evidence.history["name"] == rule.reading].set_index("date")["value"]
        values = values.drop([date for name, date in withdrawn if name == rule.reading])
        if values.empty:
            return None
        native, seen = monitor.market["frequency"] if monitor.market else None, _as_seen(session, monitor, rule, values)
        return level_trace(
            rule, seen, *subject_of(monitor, rule), native, lambda *ends: _behind(monitor, rule, evidence, *ends)
        )
    watched = evidence.watched()
    values = watched.series(rule.series, rule.over)[0] if rule.series else watched.rates.dropna(how="all")
    names = evidence.history["name"].unique()
    if wholly := [date for _, date in withdrawn if all((name, date) in withdrawn for name in names)]:
        values, watched = values.drop(wholly, errors="ignore"), watched.without(wholly)
    if values.empty:
        return None
    if rule.condition == "unusual":
        return unusual_trace(rule, watched, values.index)
    return level_trace(rule, values, *subject_of(monitor, rule))


def _warnings(monitor: Monitor, rule: Rule) -> list[str]:
    """Whoever gets an alert by e-mail does not see the page's."""
    judgement = Judgement(**monitor.judgement or {})
    if not rule.reading:
        return judgement.reasons[: judgement.wrong_data]
    verdict = [f"The reading has the verdict {monitor.verdict}.", *judgement.reasons[:1]]
    past = ["Its history is that of today's positions."] * get_model(monitor.model).holds_positions
    return [*past, *judgement.caveats, *verdict * (monitor.verdict != "ok")]


def _onset(trace: Trace, spell: Spell) -> list[str]:
    """What happened at its first new date; that it began earlier, or has grown since; and how often it has before."""
    every, last = spells(trace.course), len(trace.values) - 1
    began = next((each.first for each in every[::-1] if each.first <= spell.first), spell.first)
    sentences = [trace.happened(spell.first)]
    if began < spell.first:
        sentences.append(f"It began {at_time(trace.when(began))}.")
    if spell.worst > spell.first:
        lead = "It has since reached" if trace.course.is_level else "The largest since:"
        sentences.append(f"{lead} {trace.stood(spell.worst)}.")
    if trace.course.is_level and spell.worst < last:
        sentences.append(f"The latest is {trace.stood(last)}.")
    return [*sentences, how_often(trace, [each for each in every if each.first < began])]


def _told(alert: Alert, trace: Trace) -> float:
    """The severity that the alert last told of. Where none is stored, that of its level, or none."""
    if alert.severity is not None:
        return alert.severity
    return abs(alert.value - trace.course.rule.threshold) if trace.course.is_level and alert.value is not None else 0.0


def _follow(session: Session, monitor: Monitor, rule: Rule, trace: Trace, seen_until: dt.date | None) -> None:
    dates, severity, subject = trace.values.index, trace.course.severity, str(rule.id)
    alert = alerts.find_open(session, monitor.id, "rule", subject)
    start = min(int((dates.date <= seen_until).sum()), len(dates) - 1) if seen_until else len(dates) - 1
    for spell in spells(trace.course, start, under_way=alert is not None):
        worst = {"date": dates[spell.worst].date(), "severity": float(severity[spell.worst])}
        if (
            alert
            and trace.course.met[spell.worst]
            and severity[spell.worst] >= trace.course.escalates_at(_told(alert, trace))
        ):
            escalate_alert(
                session, monitor, alert, " ".join([trace.happened(spell.worst), *_warnings(monitor, rule)]), **worst
            )
        elif alert is None and (spell.cleared is None or spell.cleared > len(dates) - MOST_DATES_CHECKED):
            message, value = (
                " ".join([*_onset(trace, spell), *_warnings(monitor, rule)]),
                float(trace.values.iloc[spell.first]),
            )
            if fired := set_alert(session, monitor, "rule", message, subject, dates[spell.first].date(), value):
                fired.severity = worst["severity"]
                fired.escalated_on = worst["date"] if spell.worst > spell.first else None
        if spell.cleared is not None:
            set_alert(session, monitor, "rule", None, subject)
        alert = None


def check_rules(session: Session, monitor: Monitor, evidence: Evidence, seen_until: Mapping[str, dt.date]) -> None:
    """Dates are new after `seen_until`, by reading; the input series' is under "". Without it only the last counts."""
    for rule in alerts.rules(session, monitor.id):
        if trace := trace_of(session, monitor, rule, evidence):
            _follow(session, monitor, rule, trace, seen_until.get(rule.reading))
        else:  # the estimate in force does not give this reading
            set_alert(session, monitor, "rule", None, str(rule.id))
