"""What a rule asks, in words, and whether it is met. Nothing here touches the database."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from db.tables.monitors import Rule
from estimation.inputs.frequency import Frequency, frequency_of, latest_label, period_label
from estimation.market.moves import LEAST_SHARP_BP, Moves
from estimation.market.summary import MOST_NAMED, joined
from estimation.market.watched import Watched, spread_title
from estimation.notation import BP, INDEX, PERCENT, Notation, in_full

# A refresh that brings years of rows must not send years of old news.
MOST_DATES_CHECKED = 10
ANY_SERIES = "Any spread or yield"


class Check(NamedTuple):
    """A rule at one date. `found` is what to say if it is met there."""

    date: pd.Timestamp
    value: float
    found: str | None


def describe(rule: Rule, title: str, notation: Notation) -> str:
    span = f"{rule.periods} periods" if rule.periods > 1 else "a period"
    if rule.condition == "unusual":
        return f"{title} moved by {in_full(rule.threshold)} standard deviations or more in {span}"
    if rule.condition == "changed_by":
        return f"{title} changed by {notation.threshold(rule.threshold, of_change=True)} or more in {span}"
    return f"{title} {rule.condition} {notation.threshold(rule.threshold)}" + f" for {span}" * (rule.periods > 1)


def is_met(rule: Rule, values: np.ndarray) -> bool:
    """At the last of `values`, which are a reading's periods in order."""
    if rule.condition == "changed_by":
        return len(values) > rule.periods and round(abs(values[-1] - values[-1 - rule.periods]), 12) >= rule.threshold
    recent = values[-rule.periods :]
    beyond = recent > rule.threshold if rule.condition == "above" else recent < rule.threshold
    return len(recent) == rule.periods and bool(beyond.all())


def _observed(value: float, notation: Notation) -> str:
    """A probability is never rounded to certainty."""
    if not notation.unit.startswith("probability"):
        return notation.level(value) + " out of 100" * (notation.unit == INDEX)
    if 0.001 <= value <= 0.999:
        return f"{in_full(100 * value, 3)}%"
    return "over 99.9%" if value > 0.5 else "under 0.1%"


def _last_stops(length: int, new_dates: int) -> range:
    return range(length - min(max(new_dates, 1), MOST_DATES_CHECKED, length) + 1, length + 1)


def level_checks(
    rule: Rule, values: pd.Series, new_dates: int, title: str, notation: Notation, native: Frequency | None = None
) -> Iterator[Check]:
    """Of a rule with a threshold, at each new date in turn, so that a crossing between two refreshes is not missed."""
    frequency = frequency_of(values.index)
    for stop in _last_stops(len(values), new_dates):
        date, value, found = values.index[stop - 1], float(values.iloc[stop - 1]), None
        if is_met(rule, values.to_numpy()[:stop]):
            seen = _observed(value, notation)
            if rule.condition == "changed_by":
                start = float(values.iloc[stop - 1 - rule.periods])
                seen = f"{notation.change(value - start)}, from {_observed(start, notation)} to {seen}"
            found = f"{describe(rule, title, notation)}: {seen} ({latest_label(date, frequency, native or frequency)})."
        yield Check(date, value, found)


def _blocks(rule: Rule, watched: Watched) -> list[tuple[pd.DataFrame, str]]:
    if rule.series:
        values, unit = watched.series(rule.series, rule.over)
        return [(values.to_frame(rule.series), unit)]
    return [(watched.spreads_bp(), BP), (watched.yields(), PERCENT)]


def _unusual_moves(rule: Rule, watched: Watched, dates: pd.Index) -> pd.DataFrame:
    """A row for each series and each of `dates` at which it met the rule."""
    found = []
    for levels, unit in _blocks(rule, watched):
        if not levels.empty:
            moves = Moves(levels, frequency_of(levels.index))
            tables = {"level": moves.carried, "change": moves.carried.diff(rule.periods)}
            tables["size"] = moves.surprises_over(rule.periods).abs()
            rows = pd.DataFrame({name: table.reindex(dates, method="ffill").stack() for name, table in tables.items()})
            least = LEAST_SHARP_BP / Notation(unit).of_changes.scale if unit and not rule.series else 0
            found.append(rows[(rows["size"] >= rule.threshold) & (rows["change"].abs() >= least)].assign(unit=unit))
    return pd.concat(found).rename_axis(["date", "series"]).reset_index().sort_values("size", ascending=False)


def unusual_checks(rule: Rule, watched: Watched, dates: pd.Index, new_dates: int) -> Iterator[Check]:
    """`dates` are all those of the series watched."""
    frequency, stops = frequency_of(dates), _last_stops(len(dates), new_dates)
    met = _unusual_moves(rule, watched, dates[stops[0] - 1 :])
    for stop in stops:
        rows, named = met[met["date"] == dates[stop - 1]], []
        for row in rows.head(MOST_NAMED).to_dict("records"):
            title = spread_title(row["series"], rule.over or watched.spreads.get(row["series"]))
            notation = Notation(row["unit"])
            named.append(f"{title} {notation.change(row['change'])} to {notation.level(row['level'])}")
        if not named:
            yield Check(dates[stop - 1], 0.0, None)
            continue
        named += [f"{len(rows) - len(named)} more"] * (len(rows) > len(named))
        start, end = (period_label(dates[max(at, 0)], frequency) for at in (stop - 1 - rule.periods, stop - 1))
        size = float(rows["size"].iloc[0])
        scale = f"{'The first' if len(rows) > 1 else 'That'} is {size:.1f} times its usual move."
        yield Check(
            dates[stop - 1],
            size,
            f"Unusual move{'s' * (len(rows) > 1)}: {joined(named)}, from {start} to {end}. {scale}",
        )
