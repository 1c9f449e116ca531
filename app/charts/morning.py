"""The largest moves across all monitors as a table, for the morning page and the briefing."""

from collections.abc import Sequence

from app.charts.board import SPAN_TITLES, shade_of
from app.charts.panel import Cells
from estimation.market.spans import Span
from estimation.market.watched import spread_title
from estimation.notation import SPREADS, Notation
from service.monitors.morning import MonitoredMove

SHADING = "Shaded where unusual for the series"
_MOST_SPANS = 3


def _spans(moves: Sequence[MonitoredMove]) -> list[Span]:
    """The shortest that any has, and each one's own."""
    known = [span for span in SPAN_TITLES if any(move.changes_bp.get(span) is not None for move in moves)]
    return [span for span in known if span in known[:_MOST_SPANS] or any(move.span == span for move in moves)]


def moves_table(moves: Sequence[MonitoredMove]) -> Cells:
    spans, rows, shades = _spans(moves), [], {}
    for row, move in enumerate(moves):
        source = f"{move.monitor_name} · {move.date.day} {move.date:%b %Y}"
        changes = [move.changes_bp.get(span) for span in spans]
        figures = [Notation(move.unit).level(move.level), *map(SPREADS.change, changes)]
        rows.append([spread_title(move.series, move.over), source, *(each.replace(" ", "\u00a0") for each in figures)])
        for column, (span, change) in enumerate(zip(spans, changes, strict=True), 3):
            shades[row, column] = shade_of(change, move.ranks.get(span))
    return Cells(["Series", "Monitor", "Level", *(SPAN_TITLES[span] for span in spans)], rows, 2, shades=shades)
