"""A survey in sentences: what the market did, how stressed it is and since when, and which series drive it."""

import math

import pandas as pd

from estimation.inputs.frequency import period_label
from estimation.inputs.names import title_of
from estimation.market.spans import RHYTHMS, SPAN_WORDS, Span, rows_before
from estimation.market.stress import STATES, YEARS_FOR_TRUST, Stress, mean_of, state_of
from estimation.market.survey import Survey
from estimation.notation import SPREADS, STRESS, YIELDS

MOST_NAMED = 3
# The common part's share of a move.
WITH_THE_MARKET, ALONE = 0.5, 0.25
_FAST = 10  # points of the index over the span in focus


def joined(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def company(row: pd.Series, seen: Survey) -> str:
    """Whether its move came with the market. Empty where there is hardly a move, or nothing to set it against."""
    change, common = row[f"change_{seen.focus}"], row[f"common_{seen.focus}"]
    if math.isnan(common) or abs(change) < 1:
        return ""
    if common / change >= WITH_THE_MARKET:
        return "with the market"
    # A beta learnt in quiet times can miss a move that most series plainly shared.
    peers = seen.priced[f"change_{seen.focus}"][seen.priced["series"].to_numpy() != row["series"]].dropna()
    shared = len(peers) and peers.median() / change >= WITH_THE_MARKET
    return "partly with the market" if shared or common / change >= ALONE else "alone"


def _named(rows: pd.DataFrame, seen: Survey) -> str:
    names = []
    for _, row in rows.head(MOST_NAMED).iterrows():
        change = row[f"change_{seen.focus}"]
        about = "" if math.isnan(change) else ", ".join(filter(None, [SPREADS.change(change), company(row, seen)]))
        about = f"as of {period_label(row['date'], seen.frequency)}" if row["late"] else about
        names.append(f"{title_of(row['series'])} at {SPREADS.level(row['level'])}" + f" ({about})" * bool(about))
    return joined(names)


def period_of(seen: Survey) -> str:
    when = period_label(seen.date, seen.frequency)
    return f"In the week to {when}" if seen.focus == "week" else f"In {when}"


def _largest_first(rows: pd.DataFrame, span: Span) -> pd.DataFrame:
    moved = rows[[not (math.isnan(each) or SPREADS.is_nothing(each)) for each in rows[f"change_{span}"]]]
    return moved.sort_values(f"change_{span}", key=lambda changes: -changes.abs(), kind="stable")


def spread_subject(seen: Survey) -> str:
    rows = seen.board[seen.board["unit"] == SPREADS.unit]
    bases = set(rows["over"])
    over = f" over {title_of(base)}" if len(bases) == 1 and (base := bases.pop()) else ""
    return f"the average spread{over}" if len(rows) > 1 else f"{title_of(rows['series'].iloc[0])}{over}"


def average_spread(stress: Stress) -> float:
    return float(mean_of(stress.carried(stress.spreads.tail(stress.carry + 1)), stress.weights).iloc[-1])


def what_spreads_did(seen: Survey, subject: str = "") -> str:
    """A clause, to follow `period_of`."""
    assert seen.stress is not None
    level, (mean, median) = SPREADS.level(average_spread(seen.stress)), seen.average_change(seen.focus)
    subject = subject or spread_subject(seen)
    if math.isnan(mean):
        return f"{subject} stood at {level}"
    moved = f"{'widened' if mean > 0 else 'narrowed'} by {SPREADS.size(mean)} to {level}"
    spans = list(RHYTHMS[seen.frequency].spans)
    beside = [span for span in spans[: spans.index(seen.focus) + 2] if span != seen.focus]
    changes = {span: seen.average_change(span)[0] for span in beside}
    more = [f"{SPREADS.change(size)} in {SPAN_WORDS[span]}" for span, size in changes.items() if not math.isnan(size)]
    sentence = f"{subject} {f'stayed at {level}' if SPREADS.is_nothing(mean) else moved}"
    sentence += f" ({', '.join(more)})" if more else ""
    # One distressed issuer can be most of a mean.
    if abs(mean - median) > max(5, abs(mean) / 3):
        sentence += f"; the median move was {SPREADS.change(median)}"
    return sentence


def state_since(stress: Stress) -> pd.Timestamp:
    """The start of the episode under way; otherwise the first date of the present state, or of a higher one."""
    index, state = stress.index, state_of(stress.index.iloc[-1])
    if stress.in_episode.iloc[-1]:
        holds = stress.in_episode
    else:
        holds = index < STATES["elevated"] if state == "calm" else index >= STATES[state]
    breaks = (~holds).to_numpy().nonzero()[0]
    return index.index[breaks[-1] + 1 if len(breaks) else 0]


def _how_long(seen: Survey, stress: Stress, level: float) -> str:
    since, in_episode = state_since(stress), stress.in_episode.iloc[-1]
    when, on = period_label(since, seen.frequency), "on" if seen.focus == "week" else "in"
    if since == stress.index.index[0]:
        return f"It has been {'in an episode of high stress' if in_episode else 'so'} since ranks began, {on} {when}."
    if in_episode and level < STATES["high"]:
        return f"It peaked at {STRESS.level(stress.index[since:].max())} in an episode that began {on} {when}."
    if in_episode:
        return f"This episode of high stress has lasted since {when}." if since < seen.date else "An episode has begun."
    return f"It has been {state_of(level)} since {when}." if since < seen.date else ""


def _how_stressed(seen: Survey, stress: Stress) -> list[str]:
    if (level := seen.level) is None:
        return ["The history is too short to rank stress."]
    first, start = stress.spreads.index[0], rows_before(stress.index.index, seen.focus, seen.frequency)[-1]
    short = first > seen.date - pd.DateOffset(years=YEARS_FOR_TRUST)
    basis = f"the short history from {first:%B %Y}" if short else f"the history from {first.year}"
    figure, before = f"{STRESS.level(level)} out of 100 against {basis}", stress.index.iloc[start]
    if start >= 0 and abs(level - before) >= _FAST:
        figure += f", {'up' if level > before else 'down'} from {STRESS.level(before)} {SPAN_WORDS[seen.focus]} ago"
        if level > before and state_of(level) == "calm":  # "calm" would be the wrong word for the first day of a crash
            return [f"Stress is rising fast: {figure}."]
    return list(filter(None, [f"Stress is {state_of(level)}: {figure}.", _how_long(seen, stress, level)]))


def _leaders(seen: Survey) -> pd.DataFrame:
    """The series under high stress; failing any, the most stressed of a market that is not calm."""
    rows = seen.priced.dropna(subset="score")
    # Near the top of the scale scores hardly differ, and the move says more.
    order = {"by": ["band", f"change_{seen.focus}"], "ascending": False}
    ranked = rows.assign(band=(rows["score"] / 5).round()).sort_values(**order)
    stressed = ranked[ranked["score"] >= STATES["high"]]
    return stressed if len(stressed) or (seen.level or 0) < STATES["elevated"] else ranked


def _who_drives_it(seen: Survey) -> list[str]:
    if len(seen.priced) < 2 or (leaders := _leaders(seen)).empty:
        return []
    if leaders["score"].max() < STATES["high"]:
        return [f"Stress is highest in {_named(leaders, seen)}."]
    count, link = f"{len(leaders)} of {seen.priced['score'].count()}", ", led by" if len(leaders) > MOST_NAMED else ":"
    return [f"High stress shows in {count} series{link} {_named(leaders, seen)}."]


def other_moves(seen: Survey) -> list[str]:
    """What stands out among the spreads that `overview` does not name."""
    if seen.stress is None or len(seen.priced) < 2:
        return []
    told, largest = set(_leaders(seen)["series"].head(MOST_NAMED)), _largest_first(seen.priced, seen.focus)
    if len(sharp := seen.sharp[~seen.sharp["series"].isin(told)]):
        return [f"{'Other sharp moves' if told else 'Sharp moves'}: {_named(sharp, seen)}."]
    if len(largest) and largest["series"].iloc[0] not in told:
        return [f"The largest move was in {_named(largest.head(1), seen)}."]
    return []


def _what_yields_did(seen: Survey) -> list[str]:
    span = seen.focus
    if (rows := _largest_first(seen.priced, span)).empty:
        return [f"{period_of(seen)} no yield is known to have moved."]
    row = rows.iloc[0]
    change, rank = row[f"change_{span}"], row[f"rank_{span}"]
    moved = f"{'rose' if change > 0 else 'fell'} by {SPREADS.size(change)} to {YIELDS.level(row['level'])}"
    sentences = [f"{period_of(seen)} the largest move in yields was in {title_of(row['series'])}, which {moved}."]
    if not math.isnan(rank):
        share = min(math.floor(100 * rank), 99)
        sentences.append(f"For its volatility, that is more than {share}% of its earlier moves in {SPAN_WORDS[span]}.")
    return sentences


def overview(seen: Survey) -> list[str]:
    if seen.stress is None:
        return _what_yields_did(seen)
    return [
        f"{period_of(seen)} {what_spreads_did(seen)}.",
        *_how_stressed(seen, seen.stress),
        *_who_drives_it(seen),
        *seen.caveats,
    ]
