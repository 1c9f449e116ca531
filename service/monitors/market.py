"""What a card and the morning page say of a monitor: its market, and each reading against its own past."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency, period_label
from estimation.market import summary
from estimation.market.opening import opening
from estimation.market.spans import RHYTHMS, SPAN_DAYS, rows_before
from estimation.market.stress import state_of
from estimation.market.survey import UNUSUAL_RANK, Survey
from estimation.market.watched import Watched
from estimation.notation import COUNT
from service.monitors.views import MarketView, SeriesMove, SpanChange

MOST_MOVES = 6
_PERIODS = {"daily": "days", "weekly": "weeks", "monthly": "months", "quarterly": "quarters", "annual": "years"}
# In a wide table some series always moves sharply by chance.
_LEAST_SHARP_SHARE = 0.02


def _known(value: Any) -> float | None:
    return None if value is None or math.isnan(value) else float(value)


def _move(row: pd.Series, seen: Survey) -> SeriesMove:
    spans = RHYTHMS[seen.frequency].spans
    changes, ranks = ({span: _known(row[f"{each}_{span}"]) for span in spans} for each in ("change", "rank"))
    return SeriesMove(
        **{name: row[name] for name in ("series", "unit", "level")},
        over=row["over"] or None,
        date=row["date"].date(),
        span=seen.focus,
        changes_bp=changes,
        ranks=ranks,
        company=summary.company(row, seen),
    )


def prominence(move: SeriesMove) -> tuple[bool, float]:
    """Unusual moves come first, then large ones. A move is divided by the root of its days, to compare spans."""
    spans = [span for span in move.changes_bp if SPAN_DAYS[span] <= SPAN_DAYS[move.span]]
    unusual = any((move.ranks[span] or 0) >= UNUSUAL_RANK and abs(move.changes_bp[span] or 0) >= 2 for span in spans)
    return unusual, abs(move.changes_bp[move.span] or 0) / math.sqrt(SPAN_DAYS[move.span])


def market_of(seen: Survey) -> MarketView:
    moves = sorted((_move(row, seen) for _, row in seen.priced.iterrows()), key=prominence, reverse=True)
    sharp = seen.sharp if len(seen.sharp) >= _LEAST_SHARP_SHARE * len(seen.priced) else seen.sharp[:0]
    stress, level = seen.stress, seen.level
    return MarketView(
        date=seen.date.date(),
        frequency=seen.frequency,
        span=seen.focus,
        sentences=summary.overview(seen),
        other_moves=summary.other_moves(seen),
        stress=level,
        state=None if level is None else state_of(level),
        since=summary.state_since(stress).date() if stress and level is not None else None,
        subject=summary.spread_subject(seen) if stress else None,
        spread_bp=summary.average_spread(stress) if stress else None,
        change_bp=_known(seen.average_change(seen.focus)[0]) if stress else None,
        widening_sharply=int((sharp[f"change_{seen.focus}"] > 0).sum()),
        narrowing_sharply=int((sharp[f"change_{seen.focus}"] < 0).sum()),
        moves=moves[:MOST_MOVES],
    )


def led_by(market: MarketView, watched: Watched, leading: Mapping[str, Sequence[str]]) -> MarketView:
    """Where a model's spreads are of several kinds, such as deposits and CDS, their mean would hide opposite moves."""
    if market.subject is None or not leading:
        return market
    sentences, (first, *_) = zip(*opening(watched, leading), strict=True)
    average = {
        "spread_bp": summary.average_spread(first.stress),
        "change_bp": _known(first.average_change(first.focus)[0]),
    }
    words = {"sentences": [*sentences, *market.sentences[1:]], "subject": next(iter(leading))}
    return market.model_copy(update=words | average)


def span_changes(values: pd.Series, frequency: Frequency) -> list[SpanChange]:
    """Of a reading's history, over each fixed span that it reaches back."""
    starts = {span: rows_before(values.index, span, frequency)[-1] for span in RHYTHMS[frequency].spans}
    return [
        SpanChange(
            span=span, date=values.index[at].date(), value=values.iloc[at], change=values.iloc[-1] - values.iloc[at]
        )
        for span, at in starts.items()
        if at >= 0
    ]


def standing(values: pd.Series, unit: str, frequency: Frequency) -> str:
    """Where the last value stands among the earlier ones."""
    now, earlier, first = values.iloc[-1], values.iloc[:-1], f"{values.index[0]:%B %Y}"
    if len(earlier) < 8:
        return ""
    if unit == "probability":  # its ranks would tell 99.99% from 99.9%
        side, crossed = "Above" if now > 0.5 else "Below", np.flatnonzero((earlier > 0.5) != (now > 0.5))
        if not len(crossed):
            return f"{side} 50% ever since the data began, in {first}"
        if crossed[-1] + 1 == len(earlier):
            return f"Newly {side.lower()} 50%"
        return f"{side} 50% since {period_label(values.index[crossed[-1] + 1], frequency)}"
    if unit == COUNT:
        return ""
    if np.allclose(earlier, now, rtol=1e-9, atol=0):
        return f"The same at every date since {first}"
    below, above = (earlier < now).mean(), (earlier > now).mean()
    if below == 1 or above == 1:
        return f"The {'highest' if below == 1 else 'lowest'} in its history, from {first}"
    side, share = ("Higher", below) if below >= above else ("Lower", above)
    return f"{side} than {math.floor(100 * share)}% of {_PERIODS[frequency]} since {first}"
