"""What the dataset pages share."""

import datetime as dt
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
import pandas as pd
from dash import dcc, html

from app.charts import colours
from app.charts.canvas import Canvas
from app.charts.lines import date_axis
from app.charts.panel import Drawn
from app.dashboard import panels, ui
from app.dashboard.site import Visit, say
from ingest import Report
from ingest.changes import Changes
from ingest.limits import MAX_BYTES
from ingest.periods import frequency_of
from ingest.recipes.schema import Recipe
from service.datasets.views import FileView, Update

MOST_PLOTTED = 11  # as many as there are colours
MOST_COLUMNS = 24
_LONGEST_HEADING = 22
FORMATS = f"CSV or text, Excel, ODS, JSON, Stata or Parquet, as the publisher gave it; up to {MAX_BYTES // 10**6} MB."
_FLAG_WORDS = {"spike": "Spike", "stale": "Stale", "unit_change": "Unit change"}


def day(date: dt.date) -> str:
    return f"{date.day} {date:%b %Y}"


def extent(table: pd.DataFrame) -> str:
    dates = f"{len(table):,} {frequency_of(table.index)} dates" if len(table) > 1 else "1 date"
    return f"{table.shape[1]:,} series, {dates}, {day(table.index[0])} to {day(table.index[-1])}"


def file_link(file: FileView) -> html.Span:
    size = f"{file.size / 1e6:.1f} MB" if file.size >= 1e6 else f"{max(file.size / 1e3, 1):.0f} kB"
    return html.Span([ui.download(file.name, f"/api/v1/files/{file.id}"), f" ({size})"])


def builder_url(recipe: Recipe, **more: Any) -> str:
    query = {"recipe": recipe_text(recipe)} | {name: value for name, value in more.items() if value}
    return f"/datasets/build?{urlencode(query)}"


def recipe_text(recipe: Recipe) -> str:
    return recipe.model_dump_json(exclude_none=True)


def drop_zone(label: str, store: str, *, several: bool = False, hint: str = FORMATS) -> html.Div:
    """datasets.js sends the files to the API, and puts their ids in the store."""
    field = dmc.TextInput(label=label, variant="unstyled", inputProps={"type": "file", "multiple": several})
    words = ui.muted(f"Or drop {'them' if several else 'it'} here. {hint}")
    status = html.P(role="status", className="drop-status")
    marks = {"data-drop": store, "data-most-bytes": MAX_BYTES}
    return html.Div([field, words, status, dcc.Store(id=store)], className="drop-zone", **marks)


def _alike_in_size(table: pd.DataFrame) -> list[str]:
    """The first series that can share an axis."""
    sizes = table.iloc[:, :60].abs().quantile(0.9)
    return list(sizes.index[sizes.between(sizes.iloc[0] / 20, sizes.iloc[0] * 20)][:6]) or list(table.columns[:1])


def _without_shared_words(names: Sequence[str]) -> list[str]:
    """Vendors' long names differ in the middle, which a narrow heading would cut off."""
    words = [name.split(" ") for name in names]
    if len(names) < 2 or max(map(len, names)) <= _LONGEST_HEADING:
        return list(names)
    start = end = 0
    while start < min(map(len, words)) - 1 and len({each[start] for each in words}) == 1:
        start += 1
    while start + end < min(map(len, words)) - 1 and len({each[-1 - end] for each in words}) == 1:
        end += 1
    return ["…" * bool(start) + " ".join(each[start : len(each) - end]) + "…" * bool(end) for each in words]


def chart(table: pd.DataFrame, report: Report, names: Sequence[str] = (), csv: str | None = None) -> html.Section:
    names = [name for name in names if name in table.columns][:MOST_PLOTTED] or _alike_in_size(table)
    canvas = Canvas(x_axis=date_axis(frequency_of(table.index)), height=340)
    drawn_rows = table[names].loc[table[names].first_valid_index() : table[names].last_valid_index()]
    for name, short, colour in zip(names, _without_shared_words(names), colours.PALETTE, strict=False):
        series = drawn_rows[name]
        # A series quoted less often than the table's dates has no neighbours to draw a line to.
        if (series.notna() & series.shift().notna()).sum() < 0.5 * series.count():
            series = series.dropna()
        canvas.line(
            series.index, series.to_frame("value"), short if len(short) <= 48 else f"{short[:30]}…{short[-17:]}", colour
        )
    flags = [flag for flag in report.flags if flag.column in names]
    if flags:
        places = [(flag.start.isoformat(), table[flag.column].get(pd.Timestamp(flag.start))) for flag in flags]
        marker = {"symbol": "circle-open", "size": 11, "color": colours.INK, "line": {"width": 2}}
        x, y = zip(*places, strict=True)
        canvas.add({"x": x, "y": y, "mode": "markers", "marker": marker, "hoverinfo": "skip"}, "Worth checking")
    title = names[0] if len(names) == 1 else f"{len(names)} of {table.shape[1]:,} series"
    how = "Drag to zoom; click a name to hide its line." + " Rings mark values worth checking." * bool(flags)
    drawn = Drawn.of(title, canvas.figure(), f"In the data's own units, to {day(drawn_rows.index[-1])}", how)
    return panels.panel(drawn._replace(data=table), csv=csv)


def grid(table: pd.DataFrame, label: str, report: Report) -> html.Div:
    """Numbers are shown in full, since this is where they are checked."""
    shown = table.iloc[:, :MOST_COLUMNS]
    frame = shown.map(lambda value: "" if value != value else f"{value:.12g}").astype(object)
    frame.columns = _without_shared_words(list(shown.columns))
    frame.insert(0, "Date", shown.index.strftime("%Y-%m-%d"), allow_duplicates=True)
    flagged = {
        (int(row), shown.columns.get_loc(flag.column) + 1)
        for flag in report.flags
        if flag.column in shown.columns
        for row in ((shown.index >= str(flag.start)) & (shown.index <= str(flag.end))).nonzero()[0]
    }
    return ui.grid(frame, label, numbers=range(1, frame.shape[1]), flagged=flagged)


def ends(table: pd.DataFrame, report: Report) -> html.Section:
    shown = table if len(table) <= 10 else pd.concat([table[:5], table[-5:]])
    more = f"The first {MOST_COLUMNS} of {table.shape[1]:,} series." if table.shape[1] > MOST_COLUMNS else None
    return ui.card("First and last rows", more and ui.muted(more), grid(shown, "First and last rows", report))


def flag_table(report: Report, links: Visit | None = None, base: str = "") -> html.Div:
    """With `links`, each series leads to its chart."""
    rows = [
        [
            ui.tag(_FLAG_WORDS[flag.kind], "caution"),
            ui.link(flag.column, links._replace(path=base).url(series=flag.column)) if links else flag.column,
            flag.message.removeprefix(flag.column).strip().capitalize(),
        ]
        for flag in report.flags
    ]
    return ui.table(["Kind", "Series", "What was seen"], rows, "Values worth checking")


def flags_card(report: Report) -> html.Section | None:
    if not report.flags:
        return None
    words = ui.muted("They may be real, so they are left as they are. Correct the file if they are not.")
    listing = ui.fold(f"Show all {len(report.flags)}", flag_table(report), opened=len(report.flags) <= 5)
    return ui.card("Values worth checking", words, listing)


def account(report: Report) -> list[Any]:
    """What was decided, skipped and noted."""
    sections = {
        "Decided": [made.explanation for made in report.decisions],
        "Skipped": report.skipped,
        "Notes": report.notes,
    }
    blocks = [html.Div([html.H3(title), ui.bullets(lines[:60])]) for title, lines in sections.items() if lines]
    return [html.Div(blocks, className="columns reading")] if blocks else []


def revisions(changes: Changes) -> html.Div | None:
    if not changes.revisions:
        return None
    rows = [
        [
            str(each.date),
            each.column,
            f"{each.before:.12g}",
            "withdrawn" if each.after is None else f"{each.after:.12g}",
        ]
        for each in changes.revisions
    ]
    frame = pd.DataFrame(rows, columns=["Date", "Series", "Before", "After"])
    cut = len(rows) < changes.revised_values + changes.emptied_values
    words = ui.muted(f"The {len(rows)} largest revisions.") if cut else None
    return html.Div([words, ui.grid(frame, "Revised values", numbers=(2, 3))], className="stack")


def announce(update: Update) -> None:
    made = (
        f"Version {update.dataset.version.number}: {update.changes.summary}"
        if update.changes
        else "Nothing has changed."
    )
    held = [f"Held as implausible: {each.message}" for each in update.held[:1]]
    say(" ".join([made, *held, *update.stopped]), "failed" if update.stopped or held else "ok")
