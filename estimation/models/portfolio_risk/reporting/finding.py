"""The book's day in sentences, and the notes on what was assumed."""

import re

import pandas as pd

from estimation.inputs.names import title_of
from estimation.inputs.table import listed
from estimation.inputs.units import UNIT_WORDS
from estimation.market.summary import joined
from estimation.models.portfolio_risk.description import as_percent
from estimation.models.portfolio_risk.inference.assessment import Assessment
from estimation.models.portfolio_risk.reporting.verdict import backtest_doubts, recent_record, with_positions
from estimation.notation import SPREADS, number

LIMITS = (
    "The figures are linear in spreads and yields: they leave out default, carry, convexity and currency risk. They "
    "are not regulatory figures."
)
_MOST_NAMED = 2


def _mover(seen: Assessment, position: str, loss: float) -> str:
    rows = seen.book.rows[seen.book.rows["position"] == position]
    moves = rows["series"].map(seen.short.last_moves)
    largest = (rows["pv01"] * moves).abs().idxmax()
    series = rows["series"][largest]
    whose = f"{title_of(series)} " * (series != position)
    name = title_of(position) if series == position else position
    return f"{name} ({seen.book.money.change(-loss)}; {whose}{SPREADS.change(moves[largest])})"


def _profit(seen: Assessment) -> list[str]:
    money, loss, date = seen.book.money, seen.short.loss.iloc[-1], seen.history.dates[-1]
    lead = {"day": "On", "week": "In the week to", "month": "In"}[seen.period] + f" {seen.when(date)}"
    if pd.isna(loss):
        return [f"{lead} the profit is not known, since a series has no quote and no proxy."]
    if money.is_nothing(loss):
        return [f"{lead} the book neither gained nor lost."]
    forecast = seen.short.value_at_risk.iloc[-2]
    did = f"{lead} the book {'lost' if loss > 0 else 'gained'} {money.size(loss)}"
    if loss > forecast > 0:
        ratio = "just over" if loss < 1.05 * forecast else f"{number(loss / forecast, digits=1)} times"
        did += f", {ratio} the value at risk of the {seen.period} before"
    losses = seen.book.losses(seen.short.last_moves, "position")
    along = (losses * loss).nlargest(_MOST_NAMED)
    named = [_mover(seen, str(name), losses[name]) for name in along[along > 0].index]
    which = f"The largest {'loss' if loss > 0 else 'gain'}" + (" was in" if len(named) == 1 else "{}s were in")
    return [f"{did}.", f"{which.format('e' * bool(loss > 0))} {joined(named)}."]


def _risk(seen: Assessment) -> list[str]:
    money, options = seen.book.money, seen.options
    at_risk = joined(
        [f"{money.level(each.value_at_risk.iloc[-1])} over {seen.span(each.periods)}" for each in seen.horizons]
    )
    shortfall = joined([money.level(each.expected_shortfall.iloc[-1]) for each in seen.horizons])
    sentences = [f"Value at risk ({as_percent(options.confidence)}) is {at_risk}; expected shortfall is {shortfall}."]
    total, carriers = seen.short.expected_shortfall.iloc[-1], []
    for level in ("group", "position"):
        if len(parts := seen.book.losses(seen.short.tail_moves[1], level)) > 1 and total > 0:
            share = parts.max() / total
            name = title_of(name) if (name := parts.idxmax()) in seen.history.held else name
            size = f"{share:.0%}" if share <= 1 else "more than all of it, before hedges"
            carriers.append(f"the riskiest {level}, {name}, carries {size}")
    return sentences + [f"Of the shortfall over one {seen.period}, {joined(carriers)}."] * bool(carriers)


def _worst(seen: Assessment, worst: pd.DataFrame) -> list[str]:
    if worst.empty:
        return []
    row, since = worst.iloc[0], seen.long.loss.first_valid_index()
    span = seen.period if seen.long.periods == 1 else seen.span(seen.long.periods)
    return [
        f"A repeat of the worst {span} since {since:%B %Y} (ending {seen.when(row['last_date'])}) would cost "
        f"{seen.book.money.level(row['value'])}."
    ]


def summary(seen: Assessment, worst: pd.DataFrame) -> list[str]:
    """A forecast that was broken too often says so first."""
    today = seen.history.dates[-1]
    broken = [doubt.verdict.reasons[0] for doubt in backtest_doubts(seen) if doubt.dates[-1] == today][:1]
    warning = [f"{re.split(r'(?<=expected)[.]', each)[0]}, so it may be too low." for each in broken]
    tested = not broken and today in seen.short.backtest.recent.index
    record = [f"The value at risk was {recent_record(seen, today)}."] if tested else []
    return [*warning, *_profit(seen), *_risk(seen), *_worst(seen, worst), *record]


def caveats(seen: Assessment) -> list[str]:
    """On the positions whose part of the last profit is not their series' own move of that date."""
    history, names = seen.history, pd.Index(seen.history.held)
    quoted, known = history.quotes[names].iloc[-1].notna(), history.carried[names].tail(2).notna().all()
    lists = {
        "Not quoted on the last date, so counted as unchanged": names[(~quoted & known).to_numpy()],
        "The last move is a proxy's, for want of quotes": names[(~known).to_numpy()],
    }
    return [f"{title}: {with_positions(seen, series)}." for title, series in lists.items() if len(series)]


def notes(seen: Assessment) -> list[str]:
    options, book = seen.options, seen.book
    units: dict[str, list[str]] = {}
    for name in seen.history.held:
        units.setdefault(UNIT_WORDS[options.units.get(name) or options.unit or "percent"], []).append(name)
    read = "; ".join(unit + f" ({listed(names, 4)})" * (len(units) > 1) for unit, names in units.items())
    proxied = seen.short.simulation.proxied_shares()
    stand_ins = [
        f"{name} ({share:.0%} of the scenarios, by {options.proxies.get(str(name), 'the other series held')})"
        for name, share in proxied[proxied >= 0.005].sort_values(ascending=False).items()
    ]
    followed = book.rows[book.rows["position"] != book.rows["series"]].drop_duplicates(["position", "series"])
    pairs = [f"{row.position} follows {row.series}" for row in followed.itertuples()]
    return [
        f"All {len(book.rows):,} positions are counted. If every series rose by 1 bp, the book would "
        f"{'lose' if book.exposures.sum() >= 0 else 'gain'} {book.money.size(book.exposures.sum())}.",
        *[f"{listed(pairs)}."] * bool(pairs),
        f"The series were read in {read}.",
        f"Today's positions are held through all history, so past profits and breaches are those that this book would "
        f"have had. The {seen.short.scenarios.iloc[-1]:,.0f} scenarios are scaled to today's volatility.",
        *[f"Proxies stand in where a series has no history: {listed(stand_ins, 6)}."] * bool(stand_ins),
        LIMITS,
    ]
