"""What a rule asks, and what happened when it was met, in words. Nothing here touches the database."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from db.tables.monitors import Rule
from estimation.inputs.frequency import Frequency, frequency_of, latest_label, period_label
from estimation.market.moves import LEAST_SHARP_BP, Moves
from estimation.market.summary import MOST_NAMED, joined
from estimation.market.watched import Watched, spread_title
from estimation.notation import BP, INDEX, PERCENT, SPREADS, Notation, in_full
from service.monitors.spells import Course, Spell

ANY_SERIES = "Any spread or yield"


class Trace(NamedTuple):
    """A rule's course, with the value and the words that an alert would have at each position."""

    course: Course
    values: pd.Series
    happened: Callable[[int], str]
    stood: Callable[[int], str]
    when: Callable[[int], str]


def describe(rule: Rule, title: str, notation: Notation) -> str:
    span = f"{rule.periods} periods" if rule.periods > 1 else "a period"
    if rule.condition == "unusual":
        return f"{title} moved by {in_full(rule.threshold)} standard deviations or more in {span}"
    if rule.condition == "changed_by":
        return f"{title} changed by {notation.threshold(rule.threshold, of_change=True)} or more in {span}"
    return f"{title} {rule.condition} {notation.threshold(rule.threshold)}" + f" for {span}" * (rule.periods > 1)


def describe_clearing(rule: Rule, notation: Notation) -> str:
    level = rule.threshold if rule.clears_at is None else rule.clears_at
    if rule.condition in ("above", "below"):
        words = f"At or {'below' if rule.condition == 'above' else 'above'} {notation.threshold(level)}"
    elif rule.condition == "changed_by":
        words = f"A change under {notation.threshold(level, of_change=True)}"
    else:
        words = f"No move of {in_full(level)} standard deviations"
    return words + f" for {rule.clears_after} periods" * ((rule.clears_after or 1) > 1)


def _observed(value: float, notation: Notation) -> str:
    """A probability is never rounded to certainty."""
    if not notation.unit.startswith("probability"):
        return notation.level(value) + " out of 100" * (notation.unit == INDEX)
    if 0.001 <= value <= 0.999:
        return f"{in_full(100 * value, 3)}%"
    return "over 99.9%" if value > 0.5 else "under 0.1%"


def _dating(dates: pd.Index, native: Frequency | None) -> Callable[[int], str]:
    frequency = frequency_of(dates)
    return lambda at: latest_label(dates[at], frequency, (at == len(dates) - 1 and native) or frequency)


def largest_input_moves(watched: Watched, start: pd.Timestamp, end: pd.Timestamp) -> str:
    """A sentence on the spreads, or else the yields, that moved most between two dates."""
    levels = (watched.spreads_bp() if watched.spreads else 100 * watched.yields()).ffill()
    if levels.empty or start < levels.index[0]:
        return ""
    changes = (levels.loc[:end].iloc[-1] - levels.loc[:start].iloc[-1]).dropna()
    if not (largest := changes[changes.abs().nlargest(MOST_NAMED).index]).any():
        return ""
    named = [
        f"{spread_title(name, watched.spreads.get(name))} {SPREADS.change(size)}" for name, size in largest.items()
    ]
    return f"Behind it, the largest moves were {joined(named)}."


def level_trace(
    rule: Rule,
    values: pd.Series,
    title: str,
    notation: Notation,
    native: Frequency | None = None,
    behind: Callable[[pd.Timestamp, pd.Timestamp], str] = lambda _, __: "",
) -> Trace:
    """Of a rule with a threshold. `behind` gives a sentence on the series behind a change between two dates."""
    when, changed = _dating(values.index, native), rule.condition == "changed_by"

    def stood(at: int) -> str:
        value, start = values.iloc[at], values.iloc[at - rule.periods] if changed else np.nan
        if not changed:
            return f"{_observed(value, notation)} ({when(at)})"
        ends = f"{_observed(start, notation)} ({when(at - rule.periods)}) to {_observed(value, notation)} ({when(at)})"
        return f"{notation.change(value - start)}, from {ends}"

    def happened(at: int) -> str:
        cause = behind(values.index[at - rule.periods], values.index[at]) if changed else ""
        return f"{describe(rule, title, notation)}: {stood(at)}. {cause}".rstrip()

    return Trace(Course(rule, values.diff(rule.periods).abs() if changed else values), values, happened, stood, when)


def _blocks(rule: Rule, watched: Watched) -> list[tuple[pd.DataFrame, str]]:
    if rule.series:
        values, unit = watched.series(rule.series, rule.over)
        return [(values.to_frame(rule.series), unit)]
    return [(watched.spreads_bp(), BP), (watched.yields(), PERCENT)]


def unusual_trace(rule: Rule, watched: Watched, dates: pd.Index) -> Trace:
    """`dates` are all those of the series watched. The measure is the largest move, in standard deviations."""
    notations: dict[str, Notation] = {}
    blocks, when = [], _dating(dates, None)
    for levels, unit in _blocks(rule, watched):
        if not levels.empty:
            moves = Moves(levels, frequency_of(levels.index))
            change = moves.carried.diff(rule.periods)
            least = LEAST_SHARP_BP / Notation(unit).of_changes.scale if unit and not rule.series else 0
            blocks.append(
                (moves.carried, change, moves.surprises_over(rule.periods).abs().where(change.abs() >= least))
            )
            notations |= dict.fromkeys(levels, Notation(unit))
    level, change, size = (
        pd.concat([each.reindex(dates, method="ffill") for each in tables], axis=1)
        for tables in zip(*blocks, strict=True)
    )

    def sharp(at: int) -> pd.Series:
        return (row := size.iloc[at])[row >= rule.threshold].sort_values(ascending=False, kind="stable")

    def stood(at: int) -> str:
        named = [
            f"{spread_title(name, rule.over or watched.spreads.get(name))} "
            f"{notations[name].change(change[name].iloc[at])} to {notations[name].level(level[name].iloc[at])}"
            for name in sharp(at).index[:MOST_NAMED]
        ]
        named += [f"{len(sharp(at)) - len(named)} more"] * (len(sharp(at)) > len(named))
        return f"{joined(named)}, from {when(max(at - rule.periods, 0))} to {when(at)}"

    def happened(at: int) -> str:
        several = len(sizes := sharp(at)) > 1
        scale = f"{'The first' if several else 'That'} is {sizes.iloc[0]:.1f} times its usual move."
        return f"Unusual move{'s' * several}: {stood(at)}. {scale}"

    largest = size.max(axis=1).fillna(0.0)
    in_bp = change.abs() * [notations[name].of_changes.scale for name in change]
    course = Course(rule, largest, in_bp.where(size >= rule.threshold).max(axis=1))
    return Trace(course, largest, happened, stood, when)


def at_time(label: str) -> str:
    return f"{'on' if re.match('[0-9]{1,2} ', label) else 'in'} {label}"


def how_often(trace: Trace, earlier: Sequence[Spell]) -> str:
    """By today's history, which may differ from what was published at the time."""
    first = period_label(trace.values.index[0], "monthly")
    if not earlier:
        return f"This rule was never met before, in the data from {first}."
    times = {1: "once", 2: "twice"}.get(len(earlier), f"{len(earlier):,} times")
    last = at_time(trace.when(earlier[-1].first))
    return f"This rule was met {times} before in the data from {first}; the last began {last}."
