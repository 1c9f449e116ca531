"""Tying every position to a series and every series to a unit, or naming the one for which that cannot be done."""

from collections import Counter

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of
from estimation.inputs.table import listed, require_columns
from estimation.inputs.units import typical_size
from estimation.market.spans import RHYTHMS
from estimation.models.portfolio_risk.inference.assessment import too_short
from estimation.models.portfolio_risk.inputs.data import columns, held_series
from estimation.models.portfolio_risk.inputs.matching import Matcher
from estimation.models.portfolio_risk.inputs.roles import CURRENCY_SIGNS, currencies_of, propose
from estimation.models.portfolio_risk.maths.book import Book, pv01_of
from estimation.models.portfolio_risk.maths.history import LEAST_CHANGES
from estimation.models.portfolio_risk.maths.shocks import shocked_series
from estimation.models.portfolio_risk.maths.simulation import LEAST_SCENARIOS
from estimation.models.portfolio_risk.options import PortfolioOptions, Position

_MOST_NAMED = 5


def _refuse(faults: list[str], remedy: str, option: str = "positions") -> None:
    if faults:
        more = f"; and {len(faults) - _MOST_NAMED:,} more" * (len(faults) > _MOST_NAMED)
        raise InputError(f"{'; '.join(faults[:_MOST_NAMED])}{more}. {remedy}", option)


def _called(number: int, position: Position) -> str:
    return f"Position '{position.name}'" if position.name else f"Position {number}"


def _check_positions(table: pd.DataFrame, options: PortfolioOptions) -> None:
    if not options.positions:
        raise InputError(
            "There are no positions. Give a file of them, with a name, a series and a pv01 (or a value and a duration) "
            "in each row; on the command line, as --set positions=@FILE.",
            "positions",
        )
    numbered, matcher, lost = list(enumerate(options.positions, 1)), Matcher(list(table)), list[str]()
    for number, each in (pair for pair in numbered if pair[1].series not in table):
        near = matcher.nearest(each.series or each.name or "") if len(lost) < _MOST_NAMED else []
        fault = f"follows '{each.series}', which is no column" if each.series else f"has no {each.follows or 'series'}"
        lost.append(f"{_called(number, each)} {fault}" + f" (nearest: {listed(near)})" * bool(near))
    _refuse(lost, f"Give each a series from: {listed(table.columns)}.")
    unsized = [(number, each) for number, each in numbered if pv01_of(each, options) is None]
    _refuse(
        [f"{_called(*each)} has neither a pv01 nor both a value and a duration" for each in unsized],
        "Fill one in; a pv01 of 0 says that it has no such risk.",
    )
    if not Book(options).exposures.any():
        raise InputError("The positions net to nothing on every series. Check their pv01s.", "positions")


def _check_currency(options: PortfolioOptions) -> None:
    found, label = currencies_of(options), options.currency or ""
    if len(found) > 1:
        by_size = sorted(found.items(), key=lambda each: -len(each[1]))
        named = "; ".join(f"{currency} ({listed(names, 3)})" for currency, names in by_size[:_MOST_NAMED])
        raise InputError(
            f"The positions are in several currencies: {named}. Nothing is converted, so they cannot be added. Convert "
            "the amounts to one currency, or make a portfolio for each.",
            "positions",
        )
    if found and "$" not in found and CURRENCY_SIGNS.get(label, label.upper()) not in found:
        raise InputError(f"The positions are in {next(iter(found))}, not {label}. Clear currency.", "currency")


def _check_history(table: pd.DataFrame, options: PortfolioOptions) -> None:
    book, held = Book(options), table[held_series(options)].dropna(how="all")
    if len(held) < LEAST_CHANGES + LEAST_SCENARIOS + options.horizon:
        raise too_short(options)
    if PERIODS_A_YEAR[native := frequency_of(held.index)] < 12:
        raise InputError(f"The data is {native}, too coarse. Supply daily, weekly or monthly data.")
    if options.frequency != native:
        raise InputError(f"The data is {native}, and is never averaged. Clear frequency.", "frequency")
    # Against the whole table: a book whose every series has stopped must not pass for today's.
    rows = table.dropna(how="all").index
    recent = table.loc[rows[max(len(rows) - 1 - RHYTHMS[native].carry, 0)] :].count()
    alike = frequency_of(rows) == native
    faults = []
    for name in (name for name in held if name not in options.proxies):
        quotes = held[name].dropna()
        if len(quotes) <= LEAST_CHANGES or quotes.nunique() == 1:
            fault = f"has {len(quotes)} quotes, too few for a volatility" if quotes.nunique() != 1 else "never moves"
        elif PERIODS_A_YEAR[own := frequency_of(quotes.index)] < PERIODS_A_YEAR[native]:
            fault = f"is {own}, and the others are {native}"
        elif held[name].tail(RHYTHMS[native].carry + 1).isna().all() or (alike and not recent[name]):
            fault = f"has stopped, with its last quote on {quotes.index[-1]:%Y-%m-%d}"
        else:
            continue
        faults.append(f"The series '{name}' (of {listed(book.positions_on(name), 3)}) {fault}")
    _refuse(faults, "Let those positions follow another series, name one to stand in under proxies, or set end.")


def with_every_series(table: pd.DataFrame, options: PortfolioOptions) -> PortfolioOptions:
    """As far as adding up the positions needs: each has a column and a size, in one currency."""
    resolved = PortfolioOptions.model_validate(dict(options) | propose(table, options))
    _check_positions(table, resolved)
    _check_currency(resolved)
    return resolved


def resolve(table: pd.DataFrame, options: PortfolioOptions) -> PortfolioOptions:
    resolved = with_every_series(table, options)
    require_columns(table, [*options.proxies, *options.proxies.values()], "proxies")
    require_columns(table, options.units, "units")
    require_columns(table, options.yields or (), "yields")
    _refuse([f"'{name}' is its own proxy" for name, proxy in options.proxies.items() if name == proxy], "Name another.")
    _check_history(table, resolved)
    counts, untold = Counter(each.series for each in resolved.positions), list[str]()
    for name in (name for name in columns(resolved) if not (resolved.unit or name in resolved.units)):
        sign = "is named as a price or the like" if options.known.kind(name) == "other" else "is typically "
        sign += f"{typical_size(table[name]):.4g}" * sign.endswith(" ")
        untold.append(f"The unit of '{name}' cannot be told: it {sign}, and {counts[name]} of the positions follow it")
    _refuse(untold, "Set unit to percent, bp or decimal, or give each its own under units, as series:bp.", "unit")
    shocked_series(resolved.shocks, Book(resolved), list(table))
    return resolved
