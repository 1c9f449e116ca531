"""The board of series: each one's level, changes, common and own part, score and last year."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from app.charts.panel import Board, Cells, Drawn, Panel
from app.charts.view import View
from estimation.inputs.frequency import Frequency, period_label
from estimation.inputs.names import title_of
from estimation.market.spans import RHYTHMS, SPAN_WORDS, Span
from estimation.market.stress import state_of
from estimation.market.watched import spread_title
from estimation.notation import BP, MISSING, SPREADS, STRESS, Notation

SPAN_TITLES: dict[Span, str] = {"day": "Day", "week": "Week", "month": "Month", "quarter": "3 months", "year": "Year"}
# The ranks from which a change gets each shade, palest first.
SHADES = (0.9, 0.975, 0.995)
HOW = (
    "A change is shaded when, for the series' volatility, it is larger than 90%, 97.5% or 99.5% of its earlier ones: "
    "orange for a rise and blue for a fall. The market part is what the other series' moves on the same dates imply. "
    "A score of 50 or more is high stress."
)


class Cell(NamedTuple):
    value: float | None  # to sort by
    text: str
    shade: str = ""
    tip: str = ""


class Column(NamedTuple):
    group: str
    title: str
    cell: Callable[[dict[str, Any]], Cell]


def _sortable(value: float) -> float | None:
    return None if math.isnan(value) else value


def shade_of(change: float | None, rank: float | None) -> str:
    depth = sum((rank or 0) >= least for least in SHADES)
    return f"{'rise' if change > 0 else 'fall'}-{depth}" if depth and change else ""


def rank_words(rank: float | None, span: Span) -> str:
    if rank is None or math.isnan(rank):
        return ""
    share = math.floor(1000 * min(rank, 0.999)) / 10 if rank >= SHADES[0] else math.floor(100 * rank)
    return f"For its volatility, larger than {share:g}% of its earlier moves in {SPAN_WORDS[span]}"


def _change(row: dict[str, Any], name: str) -> Cell:
    value = row.get(name, math.nan)
    return Cell(_sortable(value), (SPREADS if row["unit"] else Notation("")).change(value))


def _change_column(span: Span) -> Column:
    def cell(row: dict[str, Any]) -> Cell:
        plain, rank = _change(row, f"change_{span}"), row[f"rank_{span}"]
        # An old move is no news, and one too small to be written is no move.
        notable = row["current"] and plain.text[0] in "+−"
        return plain._replace(shade=shade_of(plain.value, rank) if notable else "", tip=rank_words(rank, span))

    return Column("Change in", SPAN_TITLES[span], cell)


def _part_column(span: Span, part: str, title: str) -> Column:
    return Column(f"Of the {span}'s move", title, lambda row: _change(row, f"{part}_{span}"))


def _score(row: dict[str, Any]) -> Cell:
    if math.isnan(score := row["score"]):
        return Cell(None, MISSING)
    return Cell(score, STRESS.level(score), f"state-{state_of(score)}", state_of(score).capitalize())


def columns_of(board: Board) -> list[Column]:
    rows = board.rows

    def has(name: str) -> bool:
        return name in rows and bool(rows[name].notna().any())

    columns = [Column("", "Level", lambda row: Cell(row["level"], Notation(row["unit"]).level(row["level"])))]
    columns += [_change_column(span) for span in SPAN_TITLES if has(f"change_{span}") and f"rank_{span}" in rows]
    for span in (span for span in SPAN_TITLES if has(f"common_{span}")):
        columns += [_part_column(span, "common", "Market"), _part_column(span, "own", "Own")]
    return columns + [Column("", "Score", _score)] * has("score")


def series_title(row: dict[str, Any], board: Board) -> str:
    """With the date of its last quote, if that is not the board's; or with a warning, if that quote has stood still."""
    late = f" (to {period_label(row['date'], board.frequency)})" if row["date"] < board.date else ""
    still = row["unit"] == BP and row["periods_unchanged"] >= RHYTHMS[board.frequency].stale
    return spread_title(row["series"], row["over"]) + (late or " (stale quote)" * still)


def sparkline_path(values: Any, width: int = 100, height: int = 20) -> str:
    """An SVG path that spans the values' own range, broken where one is missing."""
    values = np.asarray(values, dtype=float)
    if not len(known := np.flatnonzero(np.isfinite(values))):
        return ""
    low, span = values[known].min(), np.ptp(values[known])
    across = np.rint(known * width / max(len(values) - 1, 1)).astype(int).tolist()
    down = (
        np.rint(height * (1 - (values[known] - low) / span if span else np.full(len(known), 0.5))).astype(int).tolist()
    )
    joined = np.r_[False, np.diff(known) == 1].tolist()
    return "".join(f"{'L' if link else 'M'}{x} {y}" for link, x, y in zip(joined, across, down, strict=True))


def as_cells(board: Board, most: int) -> Cells:
    """For paper: the first rows, and the parts of only one span."""
    focus = RHYTHMS[board.frequency].focus
    columns = [each for each in columns_of(board) if not each.group.startswith("Of the") or focus in each.group]
    records = board.rows.head(most).to_dict("records")
    cells = [[column.cell(row) for column in columns] for row in records]
    titles = [f"{each.title}, {focus}" if each.group.startswith("Of the") else each.title for each in columns]
    texts = [
        [series_title(row, board), *(cell.text.replace(" ", "\u00a0") for cell in own)]
        for row, own in zip(records, cells, strict=True)
    ]
    shades = {(at, 1 + column): cell.shade for at, own in enumerate(cells) for column, cell in enumerate(own)}
    return Cells(["Series", *titles], texts, 1, shades=shades)


def on_paper(drawn: Drawn, most: int) -> Drawn:
    if not isinstance(board := drawn.content, Board):
        return drawn
    cut = f" These are the first {most} of {len(board.rows):,} series." * (len(board.rows) > most)
    return drawn._replace(content=as_cells(board, most), how=drawn.how + cut)


def board_of(rows: pd.DataFrame, frequency: Frequency, link: str) -> Board:
    """The most stressed first; spreads come before yields, and those before other series."""
    kinds = rows["unit"].map({BP: 0, "": 2}).fillna(1)
    ordered = rows.assign(kind=kinds).sort_values(["kind", "score"], ascending=[True, False], kind="stable")
    priced = ordered[ordered["kind"] == ordered["kind"].min()]
    return Board(ordered.drop(columns="kind"), priced["date"].max(), frequency, link)


def largest_move(board: Board) -> str:
    span, rows = RHYTHMS[board.frequency].focus, board.rows
    rows = rows[rows["current"] & (rows["unit"] == rows["unit"].iloc[0])]
    if f"change_{span}" not in rows or not (sizes := rows[f"change_{span}"].abs()).max() > 0:
        return "Every series"
    row = rows.loc[sizes.idxmax()]
    return f"{title_of(row['series'])} moved most in {SPAN_WORDS[span]}: {SPREADS.change(row[f'change_{span}'])}"


def board_panel(board: Board) -> Drawn:
    about = f"{len(board.rows):,} series · Data to {period_label(board.date, board.frequency)}"
    return Drawn.of(largest_move(board), board, about, HOW)._replace(data=board.rows.drop(columns="sparkline"))


@dataclass(frozen=True, kw_only=True)
class SeriesBoard(Panel):
    """`board` makes the rows from the run's outputs."""

    board: Callable[[View], Board]

    def draw(self, page: Any, given: Any = None) -> Drawn:
        return board_panel(self.board(View(page)))
