"""The briefing of all monitors."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from app.briefing.document import Section, document
from app.charts import monitoring
from app.charts.board import board_of, board_panel, on_paper
from app.charts.morning import SHADING, moves_table
from app.charts.panel import Cells, Drawn
from estimation.market.spans import SPAN_WORDS
from estimation.market.watched import spread_title
from estimation.notation import SPREADS
from estimation.result import Verdict
from service.errors import NotFound
from service.installation import Service
from service.monitors.alerts import list_alerts
from service.monitors.catalogue import get_monitor
from service.monitors.inputs import load_board
from service.monitors.morning import morning
from service.monitors.outbox import Briefing
from service.monitors.record import published_record, revised_history
from service.monitors.views import AlertSearch, Judgement, MonitorSummary, ReadingFilter
from service.views import EVERYTHING, Page

MOST_WITH_CHARTS = 20  # the table still holds every monitor
MOST_LINES = 40
MOST_SERIES = 15
TRUST = {"ok": "checks passed", "caution": "use with caution", "failed": "failed its checks"}


def _every(fetch: Callable[[int], Page[Any]]) -> list[Any]:
    items = fetch(0).items
    while more := fetch(len(items)).items:
        items += more
    return items


def _state(monitor: MonitorSummary) -> str:
    marks = {
        "simulated": monitor.simulated,
        "stale": monitor.stale,
        "data held": monitor.held_alerts,
        "refresh overdue": monitor.overdue,
        "paused": monitor.paused,
    }
    verdict = [TRUST[monitor.verdict]] if monitor.verdict else []
    return ", ".join([*verdict, *(word for word, applies in marks.items() if applies)]).capitalize()


def _row(monitor: MonitorSummary) -> list[str]:
    market = monitor.market.words if monitor.market else ""
    if (reading := monitor.headline) is None:
        return [monitor.name, market, "No reading yet", "", _state(monitor)]
    figure = f"{reading.title} {monitor.notation(reading).level(reading.value)}"
    if reading.withdrawn:
        return [monitor.name, market, f"{reading.title} withdrawn", monitoring.as_of(monitor), _state(monitor)]
    figure += f" ({changes})" if (changes := monitoring.changes(monitor, reading)) else ""
    figure += "".join(f"; {each.words[0].lower()}{each.words[1:]}" for each in monitor.limits[:1])
    return [monitor.name, market, figure, monitoring.as_of(monitor), _state(monitor)]


def _line(monitor: MonitorSummary) -> str:
    name, *cells = _row(monitor)
    return f"{name}: " + "; ".join(filter(None, cells))


def _table(monitors: list[MonitorSummary]) -> Cells:
    tones = {(row, 1): f"state-{each.market.tone}" for row, each in enumerate(monitors) if each.market}
    return Cells(["Monitor", "Market", "Reading", "As of", "Verdict"], list(map(_row, monitors)), 5, shades=tones)


def _section(service: Service, monitor_id: int) -> Section | None:
    try:
        monitor = get_monitor(service, monitor_id)
        reading, judgement = monitor.latest[0], monitor.judgement or Judgement()
        history = revised_history(service, monitor_id)
        record = published_record(service, monitor_id, ReadingFilter(name=reading.name))
        market = monitor.market
        boards = [board_of(load_board(service, monitor_id), market.frequency, "")] if market else []
    except NotFound:  # deleted meanwhile
        return None
    panels = [
        Drawn.of("", [monitoring.headline(monitor, each) for each in monitor.latest]),
        *(on_paper(board_panel(board), MOST_SERIES) for board in boards),
        monitoring.then_and_now(monitor, reading, history, record, monitor.thresholds(reading.name)),
        monitoring.why_it_moved(monitor, reading),
    ]
    notes = ["The data is simulated."] * monitor.simulated + ["The data is stale."] * monitor.stale
    notes = list(dict.fromkeys([*judgement.caveats, *notes, *monitor.remarks]))
    judged = Verdict(monitor.verdict, tuple(judgement.reasons)) if monitor.verdict else None
    finding = f"Readings as of {monitoring.as_of(monitor)}."
    if market:
        finding = " ".join([*market.book, *(f"{each.words}." for each in monitor.limits), market.text])
    return Section(monitor.name, panels, finding, judged, notes)


def _at_most(lines: list[str]) -> list[str]:
    return lines[:MOST_LINES] + [f"and {len(lines) - MOST_LINES} more"] * (len(lines) > MOST_LINES)


def briefing(service: Service) -> Briefing:
    """It opens as the morning page does: today's sentences, the largest moves, and the monitors by urgency."""
    today, now = morning(service, EVERYTHING), dt.datetime.now(dt.UTC)
    alerts = _every(lambda offset: list_alerts(service, AlertSearch(open=True, limit=500, offset=offset)))
    title, monitors = f"Monitors on {now.day} {now:%B %Y}", today.items
    counted = f"{len(alerts) or 'No'} open alert{'s' * (len(alerts) > 1)}"
    warnings = {
        of_market: [
            f"{each.monitor_name}: {each.message}{' Acknowledged.' * bool(each.acknowledged_at)}"
            for each in alerts
            if (each.kind == "rule") == of_market
        ]
        for of_market in (True, False)
    }
    sentences = [". ".join(filter(None, [each.monitor_name, each.text])) for each in today.paragraphs]
    moves = moves_table(today.moves)
    largest = [Drawn.of("Largest moves", moves, SHADING)] if today.moves else []
    published = [each for each in monitors if each.headline]
    sections = [
        Section(today.headline, largest, " ".join(sentences)),
        Section(
            "All monitors, most urgent first",
            [Drawn.of("", _table(monitors) if monitors else "There are no monitors.")],
        ),
        Section("Market alerts", finding="" if warnings[True] else "None is open.", notes=warnings[True]),
        *[Section("Housekeeping", notes=warnings[False])] * bool(warnings[False]),
        *filter(None, (_section(service, monitor.id) for monitor in published[:MOST_WITH_CHARTS])),
    ]
    moved = [
        f"{spread_title(move.series, move.over)} {SPREADS.change(move.changes_bp[move.span])} "
        f"in {SPAN_WORDS[move.span]}"
        for move in today.moves
    ]
    blocks = [
        [f"{title}: {today.headline[0].lower()}{today.headline[1:]}; {counted.lower()}", *sentences],
        [f"Largest moves: {'; '.join(moved)}."] * bool(moved),
        _at_most(warnings[True]),
        _at_most([_line(each) for each in monitors]),
        _at_most(warnings[False]),
    ]
    text = "\n\n".join("\n".join(block) for block in blocks if block)
    return Briefing(text, document(title, f"Made at {now:%H:%M} UTC · {counted}", sections))
