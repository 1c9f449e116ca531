"""The morning page: a few sentences on today, the largest moves, and the monitors in order of urgency."""

import datetime as dt

from pydantic import Field

from db.tables.base import utc_now
from estimation.inputs.frequency import period_label
from estimation.inputs.table import listed
from estimation.market.stress import STATES
from estimation.market.summary import joined
from estimation.registry import FIRST_LOOK
from service.installation import Service
from service.monitors.catalogue import every_monitor
from service.monitors.market import MOST_MOVES, prominence
from service.monitors.staleness import DAYS_ALLOWED
from service.monitors.views import MarketView, MonitorSummary, SeriesMove
from service.views import Page, Search, View

_MOST_LISTED = 3
_LONGEST_PERIOD_DAYS = {"monthly": 31, "quarterly": 92, "annual": 366}


class Paragraph(View):
    monitor_id: int | None = Field(None, description="Null where it speaks of all monitors.")
    monitor_name: str | None = None
    text: str


class MonitoredMove(SeriesMove):
    monitor_id: int
    monitor_name: str
    simulated: bool


class MorningView(Page[MonitorSummary]):
    """`items` are the monitors, most urgent first."""

    headline: str
    paragraphs: list[Paragraph]
    moves: list[MonitoredMove]


def is_outdated(monitor: MonitorSummary, today: dt.date) -> bool:
    """All its data is old, and not just one series."""
    if not (monitor.stale and (market := monitor.market)):
        return False
    return (today - market.date).days > DAYS_ALLOWED[market.frequency] + _LONGEST_PERIOD_DAYS.get(market.frequency, 0)


def _is_wrong(monitor: MonitorSummary) -> bool:
    return bool(
        (monitor.judgement and monitor.judgement.wrong_data) or (monitor.headline and monitor.headline.withdrawn)
    )


def _tier(monitor: MonitorSummary, today: dt.date) -> tuple[bool, ...]:
    """Today's real markets come before old data, that before misprinted data, and all of them before simulated data."""
    return monitor.market is None, monitor.simulated, _is_wrong(monitor), is_outdated(monitor, today)


def _urgency(monitor: MonitorSummary, today: dt.date) -> tuple[object, ...]:
    market = monitor.market
    tone, stress = (STATES.get(market.tone or "calm", 0), market.stress or 0) if market else (0, 0)
    return _tier(monitor, today), -tone, not monitor.market_alerts, -stress, not monitor.open_alerts, monitor.id


def _when(market: MarketView) -> str:
    return period_label(market.date, market.frequency)


def _headline(shown: list[tuple[MonitorSummary, MarketView]]) -> str:
    market = shown[0][1]
    if market.tone in (None, "calm"):
        return "No market is under stress" if market.tone and len(shown) > 1 else market.words
    alike = sum(other.words == market.words for _, other in shown)
    return market.words + (f" in {alike} of {len(shown)} markets" if len(shown) > 1 else "")


def _others(shown: list[tuple[MonitorSummary, MarketView]], lead: MarketView) -> str:
    def named(monitor: MonitorSummary, market: MarketView) -> str:
        return f"{monitor.name} ({market.words.lower()}{f', as of {_when(market)}' * (market.date != lead.date)})"

    troubled = [named(*each) for each in shown if each[1].tone not in (None, "calm")]
    first = troubled[:_MOST_LISTED] + [f"{len(troubled) - _MOST_LISTED} more"] * (len(troubled) > _MOST_LISTED)
    quiet = len(shown) - len(troubled)
    calm = f"{'One' if quiet == 1 else quiet} other market{' is' if quiet == 1 else 's are'} quiet."
    return " ".join([f"Also to watch: {joined(first)}."] * bool(first) + [calm] * bool(quiet))


def _of_a_book(monitor: MonitorSummary, market: MarketView) -> Paragraph:
    """Up to its value at risk, which comes after any warning and the day's profit."""
    told = next(at for at, each in enumerate(market.book, 1) if each.startswith("Value at risk"))
    limits = [f"{each.words}." for each in monitor.limits[:1]]
    doubt = ["See its verdict before you rely on this."] * (monitor.verdict != "ok")
    return Paragraph(
        monitor_id=monitor.id, monitor_name=monitor.name, text=" ".join([*market.book[:told], *limits, *doubt])
    )


def _paragraphs(shown: list[tuple[MonitorSummary, MarketView]], today: dt.date) -> list[Paragraph]:
    (monitor, market), *others = shown
    text = market.text if market.state in (None, "calm") else " ".join(market.sentences)
    of_the_market = not market.book or _is_wrong(monitor)  # a book's verdict is on its own figures
    if of_the_market and (monitor.verdict == "failed" or (monitor.verdict != "ok" and monitor.model == FIRST_LOOK)):
        text += " This reading needs caution: see its verdict."
    paragraphs = [Paragraph(monitor_id=monitor.id, monitor_name=monitor.name, text=text)]
    if others:
        paragraphs.append(Paragraph(text=_others(others, market)))
    paragraphs += [_of_a_book(*each) for each in shown if each[1].book][:_MOST_LISTED]
    if monitor.simulated:
        paragraphs.append(Paragraph(text="All of this is simulated data, and describes no real market."))
    elif is_outdated(monitor, today):
        paragraphs.append(Paragraph(text=f"This is not today's market: the data ends with {_when(market)}."))
    return paragraphs


def _largest_moves(shown: list[tuple[MonitorSummary, MarketView]]) -> list[MonitoredMove]:
    """A series that several monitors watch is listed once."""
    moves: dict[tuple[object, ...], MonitoredMove] = {}
    for monitor, market in shown:
        for move in market.moves:
            named = {"monitor_id": monitor.id, "monitor_name": monitor.name, "simulated": monitor.simulated}
            moves.setdefault((move.series, move.over, move.date, move.level), MonitoredMove(**vars(move), **named))
    return sorted(moves.values(), key=prominence, reverse=True)[:MOST_MOVES]


def morning(service: Service, query: Search) -> MorningView:
    """The sentences and moves are of all the monitors found, whichever page of them is asked for."""
    today = utc_now().date()
    monitors = sorted(every_monitor(service, query.search), key=lambda each: _urgency(each, today))
    # Old or simulated markets are spoken of only when there is nothing better.
    shown = [
        (each, each.market) for each in monitors if each.market and _tier(each, today) == _tier(monitors[0], today)
    ]
    wrong = [each.name for each in monitors if _is_wrong(each) and _tier(each, today) != _tier(monitors[0], today)]
    left_out = [Paragraph(text=f"Left out here, as the data looks wrong: {listed(wrong, _MOST_LISTED)}.")] * bool(wrong)
    return MorningView(
        items=monitors[query.offset : query.offset + query.limit],
        total=len(monitors),
        limit=query.limit,
        offset=query.offset,
        headline=_headline(shown) if shown else "No market has been read yet",
        paragraphs=_paragraphs(shown, today) + left_out if shown else [],
        moves=_largest_moves(shown),
    )
