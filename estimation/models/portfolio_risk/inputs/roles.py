"""Proposing each position's series and currency, and each series' unit."""

from typing import Any

import pandas as pd

from estimation.inputs import plausibility
from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of
from estimation.inputs.meanings import Known
from estimation.inputs.names import likely_benchmark
from estimation.inputs.units import Unit, spread_unit, yield_unit
from estimation.models.portfolio_risk.inputs.data import columns
from estimation.models.portfolio_risk.inputs.matching import Matcher
from estimation.models.portfolio_risk.options import PortfolioOptions, Position


def _with_series(position: Position, matcher: Matcher) -> Position:
    """A series that is given is never swapped for a guess."""
    if position.series:
        series = matcher.named(position.series) or position.series
    else:
        proposals = (matcher.proposed(text, position.follows) for text in (position.name, position.issuer) if text)
        series = next(filter(None, proposals), "")
    if (series, position.name or series) == (position.series, position.name):
        return position
    return position.model_copy(update={"series": series or None, "name": position.name or series or None})


def currencies_of(options: PortfolioOptions) -> dict[str, list[str]]:
    """The positions in each currency. A bare $ goes with whichever dollar is named."""
    found: dict[str, list[str]] = {}
    for each in options.positions:
        if each.currency:
            found.setdefault(CURRENCY_SIGNS.get(each.currency, each.currency.upper()), []).append(each.name or "")
    if "$" in found and (dollar := next((name for name in found if name.endswith("D")), None)):
        found[dollar] += found.pop("$")
    return found


def _yields(table: pd.DataFrame, names: list[str], known: Known) -> list[str]:
    """Names that say nothing, such as IT and ES, are yields beside a benchmark, or if they are all high."""
    unknown = [name for name in table if known.kind(name) == "unknown"]
    unit = spread_unit(table[unknown])
    like_yields = unit != "bp" and (likely_benchmark(unknown) or plausibility.are_high_enough(table[unknown], unit))
    return [name for name in names if known.kind(name) == "rate" or (like_yields and name in unknown)]


def units_of(table: pd.DataFrame, names: list[str], known: Known) -> dict[str, Unit]:
    """Where they can be told: by a series' own name, or else by the sizes of all the table's series of its kind."""
    yields = set(_yields(table, list(table), known))
    kinds: dict[str, list[str]] = {}
    for name in (name for name in table if known.kind(name) != "other" and not known.unit([name])):
        kinds.setdefault("yield" if name in yields else known.kind(name), []).append(name)
    found = {name: known.unit([name]) for name in names}
    for kind, members in kinds.items():
        if wanted := set(members) & set(names):
            unit = yield_unit(table[members]) if kind == "yield" else spread_unit(table[members])
            found |= dict.fromkeys(wanted - set(plausibility.in_another_unit(table[members])), unit)
    return {name: unit for name, unit in found.items() if unit}


def propose(table: pd.DataFrame, options: PortfolioOptions) -> dict[str, Any]:
    matcher = Matcher(list(table))
    options = options.model_copy(update={"positions": [_with_series(each, matcher) for each in options.positions]})
    names, currencies = [name for name in columns(options) if name in table], currencies_of(options)
    open_names = [] if options.unit else [name for name in names if name not in options.units]
    native = frequency_of(table[names].dropna(how="all").index)
    return {
        "positions": [each.model_dump() for each in options.positions],
        "currency": options.currency or (next(iter(currencies)) if len(currencies) == 1 else None),
        "units": options.units | (units_of(table, open_names, options.known) if open_names else {}),
        "yields": _yields(table, names, options.known) if options.yields is None else options.yields,
        "frequency": options.frequency or (native if PERIODS_A_YEAR[native] >= 12 else None),
    }


CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "US$": "USD"}
