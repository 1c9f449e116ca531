"""The briefing of all monitors."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from app.briefing.document import Section, document
from app.charts import monitoring
from app.charts.panel import Cells, Drawn
from estimation.result import Verdict
from worker.errors import NotFound
from worker.monitors.alerts import list_alerts
from worker.monitors.catalogue import get_monitor, list_monitors
from worker.monitors.outbox import Briefing
from worker.monitors.record import published_record, revised_history
from worker.monitors.views import AlertSearch, MonitorSummary, ReadingFilter
from worker.runs.catalogue import get_run
from worker.service import Service
from worker.views import Page, Search

MOST_WITH_CHARTS = 20  # the table still holds every monitor
MOST_LINES = 40


def _every(fetch: Callable[[int], Page[Any]]) -> list[Any]:
    items = fetch(0).items
    while more := fetch(len(items)).items:
        items += more
    return items


def _state(monitor: MonitorSummary) -> str:
    marks = {"simulated": monitor.simulated, "stale": monitor.stale, "paused": monitor.paused}
    verdict = [f"verdict {monitor.verdict}"] if monitor.verdict else []
    return ", ".join([*verdict, *(word for word, applies in marks.items() if applies)]).capitalize()


def _row(monitor: MonitorSummary) -> list[str]:
    if (reading := monitor.headline) is None:
        return [monitor.name, _state(monitor), "No reading yet", "", "", ""]
    moved = "" if reading.change is None else monitoring.change(reading.change, reading.unit)
    figure, date = monitoring.level(reading.value, reading.unit), monitoring.when(monitor, reading.date)
    return [monitor.name, _state(monitor), reading.title, date, figure, moved]


def _line(monitor: MonitorSummary) -> str:
    name, state, title, date, figure, moved = _row(monitor)
    return f"{name}: " + ", ".join(filter(None, [f"{title} {figure}".strip(), moved, date, state.lower()]))


def _section(service: Service, monitor_id: int) -> Section | None:
    try:
        monitor = get_monitor(service, monitor_id)
        reading, verdict = monitor.latest[0], get_run(service, monitor.published_run_id or 0).verdict
        history = revised_history(service, monitor_id)
        record = published_record(service, monitor_id, ReadingFilter(name=reading.name))
    except NotFound:  # deleted meanwhile
        return None
    panels = [
        Drawn.of("", [monitoring.headline(monitor, each) for each in monitor.latest]),
        monitoring.then_and_now(monitor, reading, history, record, monitor.thresholds(reading.name)),
        monitoring.why_it_moved(monitor, reading),
    ]
    notes = ["The data is simulated."] * monitor.simulated + ["The data is stale."] * monitor.stale + monitor.remarks
    judged = Verdict(verdict.status, tuple(verdict.reasons)) if verdict else None
    return Section(monitor.name, panels, f"Readings as of {monitoring.when(monitor, reading.date)}.", judged, notes)


def _at_most(lines: list[str]) -> list[str]:
    return lines[:MOST_LINES] + [f"and {len(lines) - MOST_LINES} more"] * (len(lines) > MOST_LINES)


def briefing(service: Service) -> Briefing:
    monitors = _every(lambda offset: list_monitors(service, Search(limit=500, offset=offset)))
    alerts = _every(lambda offset: list_alerts(service, AlertSearch(open=True, limit=500, offset=offset)))
    now = dt.datetime.now(dt.UTC)
    title = f"Monitors on {now.day} {now:%B %Y}"
    counted = f"{len(alerts) or 'No'} open alert{'s' * (len(alerts) > 1)}"
    warnings = [
        f"{each.monitor_name}: {each.message}{' Acknowledged.' * bool(each.acknowledged_at)}" for each in alerts
    ]
    header = ["Monitor", "State", "Reading", "As of", "Value", "Change"]
    rows = [[*row[:4], *(figure.replace(" ", "\u00a0") for figure in row[4:])] for row in map(_row, monitors)]
    table = Cells(header, rows, keys=4) if monitors else "There are no monitors."
    published = sorted((each for each in monitors if each.headline), key=lambda each: not each.open_alerts)
    sections = [
        Section(counted, notes=warnings),
        Section("All monitors", [Drawn.of("", table)]),
        *filter(None, (_section(service, monitor.id) for monitor in published[:MOST_WITH_CHARTS])),
    ]
    lines = [f"{title}: {counted.lower()}", *_at_most(warnings), "", *_at_most([_line(each) for each in monitors])]
    return Briefing("\n".join(lines), document(title, f"Made at {now:%H:%M} UTC", sections))
