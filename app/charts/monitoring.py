"""A monitor's readings in words and figures, for the dashboard and the briefing."""

import datetime as dt
import re

import pandas as pd

from app.charts import colours
from app.charts.canvas import Canvas, Figure, listed, wrapped
from app.charts.lines import date_axis
from app.charts.panel import Drawn, Headline
from app.charts.words import label, unit_words
from estimation.attribution import OTHER_SERIES
from estimation.inputs.frequency import PERIOD_WORDS, is_unfinished, latest_label, period_label
from estimation.inputs.names import sentence_case
from estimation.market.spans import SPAN_WORDS
from estimation.notation import INDEX, SPREADS, Notation, is_share
from estimation.registry import get_model
from estimation.result import VALUES
from service.monitors.views import Current, Explained, Judgement, MonitorSummary, PartView

MOST_SERIES_SHOWN = 8
_NEGLIGIBLE = 1e-4  # of the change: a part that would have no visible bar
CAUSES = {
    "revised_observations": ("Revised observations", colours.PURPLE),
    "new_observations": ("New observations", colours.BLUE),
    "membership": ("Series joined or left", colours.GREEN),
    "parameters": ("Re-estimated parameters", colours.ORANGE),
    "positions": ("Change of positions", colours.ORANGE),
    "other": ("Not attributed", colours.GREY),
}
_OF_A_SERIES = {"revised_observations": "Revised data", "new_observations": "New data", "membership": "Joined or left"}
_THE_REST = "other series"
_RECORDS = {"live": ("As first published", colours.VERMILION), "replay": ("As a replay published it", colours.GREEN)}


def when(monitor: MonitorSummary, date: dt.date) -> str:
    return period_label(date, monitor.frequency or "daily")


def latest_when(monitor: MonitorSummary, date: dt.date) -> str:
    frequency = monitor.frequency or "daily"
    return latest_label(date, frequency, monitor.market.frequency if monitor.market else frequency)


def briefly(monitor: MonitorSummary, date: dt.date) -> str:
    return when(monitor, date).replace(f"{date:%B}", f"{date:%b}")


def as_of(monitor: MonitorSummary) -> str:
    """The last date of its data, which may be finer than that of a model of months."""
    if market := monitor.market:
        modelled = monitor.frequency or market.frequency
        unfinished = is_unfinished(market.date, modelled, market.frequency)
        return period_label(market.date, market.frequency) + f" ({PERIOD_WORDS[modelled]} unfinished)" * unfinished
    return when(monitor, monitor.headline.date) if monitor.headline else ""


def reading_title(reading: Current) -> str:
    about = label(reading.series) if reading.series else "0 to 100" if reading.unit == INDEX else ""
    return f"{reading.title}, {about}" if about else reading.title


def changes(monitor: MonitorSummary, reading: Current) -> str:
    """Over the two shortest fixed spans. A probability is given with its earlier value, which needs no unit."""
    # A profit is a change already.
    notation, spans = monitor.notation(reading), [] if reading.name == "profit" else reading.changes[:2]
    if is_share(reading.unit) and spans:
        span = next((each for each in spans if each.span == "week"), spans[0])
        before, words = notation.level(span.value), SPAN_WORDS[span.span]
        return f"unchanged in {words}" if before == notation.level(reading.value) else f"from {before} {words} ago"
    return ", ".join(f"{notation.change(each.change)} in {SPAN_WORDS[each.span]}" for each in spans)


def market_lines(monitor: MonitorSummary) -> list[str]:
    """What its spreads did on average, and the series whose move stands out."""
    if (market := monitor.market) is None:
        return []
    if market.book:
        return [each.partition(", ")[0].rstrip(".") for each in market.book if " the book " in each][:1]
    span, lines = SPAN_WORDS[market.span], []
    if market.subject:
        moved = "" if market.change_bp is None else f", {SPREADS.change(market.change_bp)} in {span}"
        lines.append(f"{sentence_case(market.subject.removeprefix('the '))} {SPREADS.level(market.spread_bp)}{moved}")
    for move in market.moves[: int(len(market.moves) > len(lines))]:
        if (change := move.changes_bp[move.span]) is not None:
            about = f", {move.company}" if lines and move.company else "" if lines else f" in {span}"
            lines.append(
                f"{label(move.series)} {Notation(move.unit).level(move.level)}, {SPREADS.change(change)}{about}"
            )
    return lines


def waiting(monitor: MonitorSummary) -> str:
    """Why there is no reading yet."""
    if monitor.trouble:
        return f"There is no reading yet, as the last attempt failed. {monitor.trouble}"
    what = "its first refresh" if monitor.run_id else "its first estimate, and then its first refresh"
    return f"Waiting for {what}." + " No worker has taken it: see the Status page." * monitor.overdue


def warnings(monitor: MonitorSummary) -> list[str]:
    """What must stand beside the headline: its caveats, or else the first sentence of its verdict."""
    judgement = monitor.judgement or Judgement()
    reason = [re.split(r"(?<=\.) |: ", each)[0].rstrip(".") + "." for each in judgement.reasons[:1]]
    if monitor.headline and monitor.headline.withdrawn:
        return [f"Withdrawn: {monitor.headline.withdrawn}"]
    if monitor.verdict == "failed":
        return [" ".join(["Do not rely on this number.", *reason])]
    return [*reason, *judgement.caveats] if monitor.market and monitor.market.book else judgement.caveats or reason


def band(monitor: MonitorSummary, reading: Current) -> str:
    if reading.lower is None or reading.upper is None or reading.band is None:
        return ""
    ends = dict.fromkeys(monitor.notation(reading).level(end) for end in (reading.lower, reading.upper))
    return f"{reading.band:.0%} band: {' to '.join(ends)}"


def headline(monitor: MonitorSummary, reading: Current) -> Headline:
    detail = [sentence_case(changes(monitor, reading)), reading.standing, band(monitor, reading)]
    figure = monitor.notation(reading).level(reading.value)
    if reading.withdrawn:
        return Headline(reading_title(reading), "Withdrawn", f"It was {figure}.\n{reading.withdrawn}")
    return Headline(reading_title(reading), figure, "\n".join(filter(None, detail)))


def _steps(parts: list[PartView]) -> list[tuple[str, float, str]]:
    """Label, size and colour of each bar, cause by cause: what no series is named for, then the series by size."""
    steps = []
    for cause, (title, colour) in CAUSES.items():
        own = [part for part in parts if part.cause == cause]
        for part in (each for each in own if each.series is None):
            passing = cause == "new_observations"
            steps.append(("Time passing", part.value, colours.SKY) if passing else (title, part.value, colour))
        series = sorted((p for p in own if p.series), key=lambda part: (part.series == OTHER_SERIES, -abs(part.value)))
        shown = series if len(series) <= MOST_SERIES_SHOWN + 1 else series[:MOST_SERIES_SHOWN]
        shown = [part for part in shown if part.series != OTHER_SERIES]
        steps += [(f"{_OF_A_SERIES[cause]}: {label(part.series)}", part.value, colour) for part in shown]
        if rest := series[len(shown) :]:
            steps.append((f"{_OF_A_SERIES[cause]}: {_THE_REST}", sum(part.value for part in rest), colour))
    return steps


def _finding(steps: list[tuple[str, float, str]], notation: Notation) -> str:
    (name, size, _), *others = sorted(steps, key=lambda step: (step[0].endswith(_THE_REST), -abs(step[1])))
    moved = notation.change(size)
    if equals := sum(notation.change(other) == moved for _, other, _ in others):
        return f"{equals + 1} parts of the move are equally large ({moved} each)"
    single = "single " * any(abs(other) > abs(size) for _, other, _ in others)
    name = f"{name[0].lower()}{name[1:]}".replace("data:", "data on")
    return f"The largest {single}part of the move is {name} ({moved})"


def _waterfall(steps: list[tuple[str, float, str]], total: float, notation: Notation) -> Figure:
    scale = notation.of_changes.scale
    sizes = pd.Series([scale * size for _, size, _ in steps])
    ends, lengths = [0.0, *sizes.cumsum()], [*sizes, scale * total]
    margin = 0.25 * (max(ends) - min(ends)) or 1
    across = {"range": [min(ends) - margin, max(ends) + margin], "fixedrange": True, "zeroline": True, "nticks": 3}
    across |= {"zerolinecolor": colours.RULE, "tickangle": 0, "exponentformat": "none"}
    canvas = Canvas(x_axis=across | {"ticksuffix": notation.change_suffix}, height=32 * len(lengths))
    labels = [wrapped(name, 22) for name, _, _ in steps] + ["Total change"]
    places = list(range(len(labels)))
    canvas.y_axis().update(tickvals=places, ticktext=labels, autorange="reversed", showgrid=False, zeroline=False)
    bars = {
        "type": "bar", "orientation": "h", "x": listed(lengths), "base": listed([*ends[:-1], 0.0]), "y": places,
        "marker": {"color": [*(colour for _, _, colour in steps), colours.INK]}, "width": 0.64, "hoverinfo": "skip",
        "text": [notation.change(length / scale) for length in lengths], "textposition": "outside", "cliponaxis": False,
    }  # fmt: skip
    canvas.add(bars, "Change")
    return canvas.figure()


def why_it_moved(monitor: MonitorSummary, reading: Explained) -> Drawn:
    total, notation = reading.change or 0.0, monitor.notation(reading)
    if reading.previous_date is None or notation.is_nothing(total):
        return Drawn.of("Why did it move?", f"{reading.title} is as it was last published, to the digits shown.")
    steps = [step for step in _steps(reading.parts) if abs(step[1]) > _NEGLIGIBLE * abs(total)]
    ends = (period_label(date, monitor.market.frequency) if monitor.market else when(monitor, date)
            for date in (reading.previous_date, reading.date))  # fmt: skip
    how = "The parts add up to the change since the last publication."
    if get_model(monitor.model).terms:
        how += " Each series' part is exact, and the CSV file names them all."
    else:
        how += " Series that move together share their effect, and may offset each other."
    if any(name == "Time passing" for name, _, _ in steps):
        how += " Time passing is the move had every series stayed at its last value."
    subtitle = f"{reading.title} · Change from {' to '.join(ends)}"
    return Drawn.of(_finding(steps, notation), _waterfall(steps, total, notation), subtitle, how)._replace(
        data=pd.DataFrame([part.model_dump() for part in reading.parts])
    )


def then_and_now(
    monitor: MonitorSummary, reading: Current, history: pd.DataFrame, record: pd.DataFrame, levels: list[float]
) -> Drawn:
    """`levels` are the thresholds of the reading's rules."""
    revised, notation = history[history["name"] == reading.name], monitor.notation(reading)
    canvas = Canvas(notation.unit, x_axis=date_axis(monitor.frequency or "daily"))
    canvas.line(revised["date"], notation.scale * revised.filter(VALUES), "As revised today", colours.BLUE)
    for origin, (name, colour) in _RECORDS.items():
        if len(rows := record[(record["name"] == reading.name) & (record["origin"] == origin)]):
            mode = "markers" if len(rows) <= (120 if origin == "live" else 1) else "lines"
            sound, stands = rows["verdict"] == "ok", rows["withdrawn_at"].isna()
            if not stands.all():
                # On the axis's floor, since a wrong value is often so large that it would flatten the rest.
                floor = [notation.scale * revised["value"].min()] * int((~stands).sum())
                marks = {
                    "x": listed(rows["date"][~stands].to_numpy()),
                    "y": floor,
                    "mode": "markers",
                    "hoverinfo": "x+name",
                }
                canvas.add(marks | {"marker": {"symbol": "x", "size": 9, "color": colours.INK}}, "Withdrawn")
            for kept, words, tint in (
                (sound & stands, name, colour),
                (~sound & stands, f"{name}, verdict not OK", colours.GREY),
            ):
                if kept.any():
                    canvas.line(rows["date"], notation.scale * rows[["value"]].where(kept), words, tint, mode=mode)
    for threshold in levels:
        canvas.rule(notation.scale * threshold)
    if reading.unit == "probability":
        canvas.y_axis()["range"] = [-0.03, 1.03]
    unit = "" if is_share(reading.unit) else unit_words(notation.unit)
    shaded = f"{reading.band:.0%} band" if reading.band else ""
    subtitle = [unit, "Filtered: data up to each date", shaded, f"As of {latest_when(monitor, reading.date)}"]
    hindsight = "today's data and parameters at every date, so it knows things that nobody knew then"
    basis = hindsight if get_model(monitor.model).estimates else "the data as revised today, up to each date"
    basis = f"today's positions, and {basis}" if get_model(monitor.model).holds_positions else basis
    how = f"The revised line uses {basis}. Published values are never changed."
    how += " A dashed level is an alert's threshold." * bool(levels)
    title = f"{reading.title}: {notation.level(reading.value)} as of {latest_when(monitor, reading.date)}"
    return Drawn.of(title, canvas.figure(), " · ".join(filter(None, subtitle)), how)._replace(data=revised)
