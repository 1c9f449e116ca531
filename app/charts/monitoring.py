"""A monitor's readings in words and figures, for the dashboard and the briefing."""

import datetime as dt
import math

import pandas as pd

from app.charts import colours
from app.charts.canvas import Canvas, Figure, listed, wrapped
from app.charts.lines import date_axis
from app.charts.panel import Drawn, Headline
from app.charts.words import is_share, number, sentence_case
from estimation.inputs.frequency import period_label
from worker.monitors.views import Current, Explained, MonitorSummary, PartView

MOST_SERIES_SHOWN = 8
CAUSES = {
    "revised_observations": ("Revised observations", colours.PURPLE),
    "new_observations": ("New observations", colours.BLUE),
    "parameters": ("Re-estimated parameters", colours.ORANGE),
    "other": ("Not attributed", colours.GREY),
}
_SUFFIXES = {"percent": "%", "percentage points": " pp", "bp": " bp"}
_RECORDS = {"live": ("As first published", colours.VERMILION), "replay": ("As a replay published it", colours.GREEN)}


def when(monitor: MonitorSummary, date: dt.date) -> str:
    return period_label(pd.Timestamp(date), monitor.frequency or "daily")


def level(value: float, unit: str) -> str:
    return number(value, unit) + _SUFFIXES.get(unit, "")


def change(value: float, unit: str) -> str:
    """With its sign. Percentages and probabilities change by percentage points."""
    size = abs(value) * (100 if is_share(unit) else 1)
    suffix = " pp" if is_share(unit) or unit == "percent" else _SUFFIXES.get(unit, "")
    most_digits = 1 if is_share(unit) else 2 if unit == "bp" else 4
    if not round(size, most_digits):
        return f"0{suffix}"
    digits = min(most_digits, max(0, 2 - math.floor(math.log10(size))))
    return f"{'+' if value > 0 else '−'}{number(size, digits=digits)}{suffix}"


def change_since(monitor: MonitorSummary, reading: Current) -> str:
    if reading.change is None or reading.previous_date is None:
        return ""
    moved = change(reading.change, reading.unit)
    return f"{'Unchanged' if moved[0] == '0' else moved} since {when(monitor, reading.previous_date)}"


def band(reading: Current) -> str:
    if reading.lower is None or reading.upper is None:
        return ""
    return f"Band {level(reading.lower, reading.unit)} to {level(reading.upper, reading.unit)}"


def headline(monitor: MonitorSummary, reading: Current) -> Headline:
    detail = ". ".join(filter(None, [change_since(monitor, reading), band(reading)]))
    return Headline(reading.title, level(reading.value, reading.unit), detail)


def _steps(parts: list[PartView]) -> list[tuple[str, float, str]]:
    """Label, size and colour of each bar: revisions, time, the series by size, then the rest."""
    series = sorted((part for part in parts if part.series is not None), key=lambda part: -abs(part.value))
    shown = series if len(series) <= MOST_SERIES_SHOWN else series[: MOST_SERIES_SHOWN - 1]
    steps = []
    for cause, (label, colour) in CAUSES.items():
        for part in (each for each in parts if each.cause == cause and each.series is None):
            passing = cause == "new_observations"
            steps.append(("Time passing", part.value, colours.SKY) if passing else (label, part.value, colour))
        if cause == "new_observations":
            steps += [(f"New data: {part.series}", part.value, colour) for part in shown]
            if rest := series[len(shown) :]:
                steps.append((f"New data: {len(rest)} other series", sum(part.value for part in rest), colour))
    return steps


def largest_part(reading: Explained) -> str:
    label, value, _ = max(_steps(reading.parts), key=lambda step: abs(step[1]), default=("", 0.0, ""))
    moved = change(value, reading.unit)
    return "" if moved[0] == "0" else f"{label[0].lower()}{label[1:]} ({moved})".replace("new data:", "new data on")


def _waterfall(steps: list[tuple[str, float, str]], unit: str) -> Figure:
    sizes = pd.Series([size for _, size, _ in steps])
    ends, lengths = [0.0, *sizes.cumsum()], [*sizes, sizes.sum()]
    margin = 0.35 * (max(ends) - min(ends)) or 1
    across = {"range": [min(ends) - margin, max(ends) + margin], "fixedrange": True, "zeroline": True, "nticks": 5}
    across |= {"zerolinecolor": colours.RULE, **({"tickformat": ".3~%"} if is_share(unit) else {})}
    canvas = Canvas(x_axis=across, height=32 * len(lengths))
    labels = [wrapped(label, 18) for label, _, _ in steps] + ["Total change"]
    places = list(range(len(labels)))
    canvas.y_axis().update(tickvals=places, ticktext=labels, autorange="reversed", showgrid=False, zeroline=False)
    bars = {
        "type": "bar", "orientation": "h", "x": listed(lengths), "base": listed([*ends[:-1], 0.0]), "y": places,
        "marker": {"color": [*(colour for _, _, colour in steps), colours.INK]}, "width": 0.64, "hoverinfo": "skip",
        "text": [change(length, unit) for length in lengths], "textposition": "outside", "cliponaxis": False,
    }  # fmt: skip
    canvas.add(bars, "Change")
    return canvas.figure()


def why_it_moved(monitor: MonitorSummary, reading: Explained) -> Drawn:
    if reading.previous_date is None or not (largest := largest_part(reading)):
        return Drawn.of("Why did it move?", f"{reading.title} has not moved since the date before.")
    title = f"The largest part of the move is {largest}"
    span = f"{when(monitor, reading.previous_date)} to {when(monitor, reading.date)}"
    how = (
        "The parts add up to the change. Time passing is the move had every series stayed at its last value. "
        "Series that move together share their effect, and may offset each other."
    )
    subtitle = f"{reading.title} · Change from {span}"
    return Drawn.of(title, _waterfall(_steps(reading.parts), reading.unit), subtitle, how)._replace(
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
            style = {"mode": "markers"} if len(rows) <= 120 and origin == "live" else {}
            canvas.line(rows["date"], rows, name, colour, band=False, **style)
    for threshold in levels:
        canvas.rule(threshold)
    if reading.unit == "probability":
        canvas.y_axis()["range"] = [-0.03, 1.03]
    unit = "" if is_share(reading.unit) else sentence_case(reading.unit).replace("Bp", "Basis points")
    subtitle = [unit, "Filtered: data up to each date", f"Data to {when(monitor, reading.date)}"]
    how = (
        "The revised line uses today's data and parameters at every date, so it knows things that nobody knew then. "
        "Published values are never changed." + " A dashed level is an alert's threshold." * bool(levels)
    )
    title = f"{reading.title}: {level(reading.value, reading.unit)} as of {when(monitor, reading.date)}"
    return Drawn.of(title, canvas.figure(), " · ".join(filter(None, subtitle)), how)._replace(data=revised)
