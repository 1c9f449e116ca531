"""A monitor's readings in words and figures, for the dashboard and the briefing."""

import datetime as dt
import math

import pandas as pd

from app.charts import colours
from app.charts.canvas import Canvas, Figure, listed, wrapped
from app.charts.lines import date_axis
from app.charts.panel import Drawn, Headline
from app.charts.words import is_share, label, number, sentence_case
from estimation.attribution import OTHER_SERIES
from estimation.inputs.frequency import period_label
from worker.monitors.views import Current, Explained, MonitorSummary, PartView

MOST_SERIES_SHOWN = 8
_NEGLIGIBLE = 1e-4  # of the change: a part that would have no visible bar
CAUSES = {
    "revised_observations": ("Revised observations", colours.PURPLE),
    "new_observations": ("New observations", colours.BLUE),
    "parameters": ("Re-estimated parameters", colours.ORANGE),
    "other": ("Not attributed", colours.GREY),
}
_SUFFIXES = {"percent": "%", "percentage points": " pp", "bp": " bp"}
_DECIMALS = {"percent": 2, "percentage points": 2, "bp": 1}
_RECORDS = {"live": ("As first published", colours.VERMILION), "replay": ("As a replay published it", colours.GREEN)}


def when(monitor: MonitorSummary, date: dt.date) -> str:
    return period_label(pd.Timestamp(date), monitor.frequency or "daily")


def level(value: float, unit: str) -> str:
    return number(value, unit, _DECIMALS.get(unit)) + _SUFFIXES.get(unit, "")


def _change_suffix(unit: str) -> str:
    """Percentages and probabilities change by percentage points."""
    return " pp" if is_share(unit) or unit == "percent" else _SUFFIXES.get(unit, "")


def change(value: float, unit: str) -> str:
    """With its sign."""
    size = abs(value) * (100 if is_share(unit) else 1)
    suffix = _change_suffix(unit)
    most_digits = 1 if is_share(unit) else 2 if unit == "bp" else 3
    if not (size := round(size, most_digits)):
        return f"0{suffix}"
    digits = min(most_digits, max(0, 2 - math.floor(math.log10(size))))
    return f"{'+' if value > 0 else '−'}{number(size, digits=digits)}{suffix}"


def change_since(monitor: MonitorSummary, reading: Current) -> str:
    if reading.change is None or reading.previous_date is None:
        return ""
    moved = change(reading.change, reading.unit)
    return f"{'No change from' if moved[0] == '0' else f'{moved} since'} {when(monitor, reading.previous_date)}"


def band(reading: Current) -> str:
    if reading.lower is None or reading.upper is None or reading.band is None:
        return ""
    ends = dict.fromkeys(level(end, reading.unit) for end in (reading.lower, reading.upper))
    return f"{reading.band:.0%} band: {' to '.join(ends)}"


def headline(monitor: MonitorSummary, reading: Current) -> Headline:
    detail = "\n".join(filter(None, [change_since(monitor, reading), band(reading)]))
    return Headline(reading.title, level(reading.value, reading.unit), detail)


def _steps(parts: list[PartView]) -> list[tuple[str, float, str]]:
    """Label, size and colour of each bar: revisions, time, the series by size, then the rest."""
    series = [part for part in parts if part.series is not None]
    series.sort(key=lambda part: (part.series == OTHER_SERIES, -abs(part.value)))
    shown = series if len(series) <= MOST_SERIES_SHOWN else series[: MOST_SERIES_SHOWN - 1]
    shown = [part for part in shown if part.series != OTHER_SERIES]
    steps = []
    for cause, (title, colour) in CAUSES.items():
        for part in (each for each in parts if each.cause == cause and each.series is None):
            passing = cause == "new_observations"
            steps.append(("Time passing", part.value, colours.SKY) if passing else (title, part.value, colour))
        if cause == "new_observations":
            steps += [(f"New data: {label(part.series)}", part.value, colour) for part in shown]
            if rest := series[len(shown) :]:
                steps.append(("New data: other series", sum(part.value for part in rest), colour))
    return steps


def _finding(steps: list[tuple[str, float, str]], unit: str) -> str:
    (name, size, _), *others = sorted(steps, key=lambda step: -abs(step[1]))
    moved = change(size, unit)
    if equals := sum(change(other, unit) == moved for _, other, _ in others):
        return f"{equals + 1} parts of the move are equally large ({moved} each)"
    return f"The largest part of the move is {name[0].lower()}{name[1:]} ({moved})".replace("new data:", "new data on")


def _waterfall(steps: list[tuple[str, float, str]], total: float, unit: str) -> Figure:
    scale = 100 if is_share(unit) else 1
    sizes = pd.Series([scale * size for _, size, _ in steps])
    ends, lengths = [0.0, *sizes.cumsum()], [*sizes, scale * total]
    margin = 0.5 * (max(ends) - min(ends)) or 1
    across = {"range": [min(ends) - margin, max(ends) + margin], "fixedrange": True, "zeroline": True}
    across |= {"zerolinecolor": colours.RULE, "nticks": 3, "tickangle": 0, "ticksuffix": _change_suffix(unit)}
    canvas = Canvas(x_axis=across, height=32 * len(lengths))
    labels = [wrapped(name, 18) for name, _, _ in steps] + ["Total change"]
    places = list(range(len(labels)))
    canvas.y_axis().update(tickvals=places, ticktext=labels, autorange="reversed", showgrid=False, zeroline=False)
    bars = {
        "type": "bar", "orientation": "h", "x": listed(lengths), "base": listed([*ends[:-1], 0.0]), "y": places,
        "marker": {"color": [*(colour for _, _, colour in steps), colours.INK]}, "width": 0.64, "hoverinfo": "skip",
        "text": [change(length / scale, unit) for length in lengths], "textposition": "outside", "cliponaxis": False,
    }  # fmt: skip
    canvas.add(bars, "Change")
    return canvas.figure()


def why_it_moved(monitor: MonitorSummary, reading: Explained) -> Drawn:
    total = reading.change or 0.0
    if reading.previous_date is None or change(total, reading.unit)[0] == "0":
        return Drawn.of("Why did it move?", f"{reading.title} is the same as at the date before, to the digits shown.")
    steps = [step for step in _steps(reading.parts) if abs(step[1]) > _NEGLIGIBLE * abs(total)]
    span = f"{when(monitor, reading.previous_date)} to {when(monitor, reading.date)}"
    how = "The parts add up to the change. Series that move together share their effect, and may offset each other."
    if any(name == "Time passing" for name, _, _ in steps):
        how += " Time passing is the move had every series stayed at its last value."
    subtitle = f"{reading.title} · Change from {span}"
    return Drawn.of(_finding(steps, reading.unit), _waterfall(steps, total, reading.unit), subtitle, how)._replace(
        data=pd.DataFrame([part.model_dump() for part in reading.parts])
    )


def then_and_now(
    monitor: MonitorSummary, reading: Current, history: pd.DataFrame, record: pd.DataFrame, levels: list[float]
) -> Drawn:
    """`levels` are the thresholds of the reading's rules."""
    revised = history[history["name"] == reading.name]
    canvas = Canvas(reading.unit, x_axis=date_axis(monitor.frequency or "daily"))
    canvas.line(revised["date"], revised, "As revised today", colours.BLUE)
    for origin, (name, colour) in _RECORDS.items():
        if len(rows := record[(record["name"] == reading.name) & (record["origin"] == origin)]):
            mode = "markers" if len(rows) <= (120 if origin == "live" else 1) else "lines"
            sound = rows["verdict"] == "ok"
            for kept, words, tint in ((sound, name, colour), (~sound, f"{name}, verdict not OK", colours.GREY)):
                if kept.any():
                    canvas.line(rows["date"], rows[["value"]].where(kept), words, tint, mode=mode)
    for threshold in levels:
        canvas.rule(threshold)
    if reading.unit == "probability":
        canvas.y_axis()["range"] = [-0.03, 1.03]
    unit = "" if is_share(reading.unit) else sentence_case(reading.unit).replace("Bp", "Basis points")
    shaded = f"{reading.band:.0%} band" if reading.band else ""
    subtitle = [unit, "Filtered: data up to each date", shaded, f"Data to {when(monitor, reading.date)}"]
    how = (
        "The revised line uses today's data and parameters at every date, so it knows things that nobody knew then. "
        "Published values are never changed." + " A dashed level is an alert's threshold." * bool(levels)
    )
    title = f"{reading.title}: {level(reading.value, reading.unit)} as of {when(monitor, reading.date)}"
    return Drawn.of(title, canvas.figure(), " · ".join(filter(None, subtitle)), how)._replace(data=revised)
