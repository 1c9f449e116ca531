"""Which column plays which part, in what unit and at what frequency; and every check of the input."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import frequency_of
from estimation.inputs.maturities import maturity_words
from estimation.inputs.table import listed, require_columns, require_usable
from estimation.inputs.units import guess_unit, settle_unit
from estimation.models.cross_country import data
from estimation.models.cross_country.options import CrossCountryOptions, Direction

SIDES = ("domestic", "foreign")
LEAST_VALUES = 24
_YIELDS_IN_PERCENT = (0.2, 19.0)
_GROWTH_IN_PERCENT = (0.15, 14.0)
_PRICE_WORDS = {"deflator", "cpi", "hicp", "pce", "price", "prices", "inflation"}
_ACTIVITY_WORDS = {"gdp", "rgdp", "output", "growth", "production", "ip", "activity"}
_RATE_WORDS = {"growth", "inflation", "rate", "change", "yoy", "qoq", "mom"}
_EXCHANGE_WORDS = {"per", "fx", "exchange", "xrate"}
# A currency's code starts with its country's, apart from these.
_CURRENCIES = {
    "eur": {
        "ea",
        "ez",
        "eu",
        "emu",
        "de",
        "fr",
        "it",
        "es",
        "nl",
        "be",
        "at",
        "fi",
        "ie",
        "pt",
        "gr",
        "germany",
        "france",
    },
    "gbp": {"uk"},
    "jpy": {"japan"},
}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())


def _after(prefix: str, name: str) -> list[str] | None:
    """The words of `name` that follow the prefix, if it has it."""
    first, words = _words(prefix), _words(name)
    return words[len(first) :] if first and words[: len(first)] == first else None


def _curves(table: pd.DataFrame, options: CrossCountryOptions) -> dict[str, list[str]]:
    curves = defaultdict(list)
    for name in table.columns:
        priced = options.known.of(name).kind in (None, "yield") and options.known.of(name).curve != "forward"
        if priced and (parts := options.known.split(name)) and (words := _words(parts[0])):
            curves[" ".join(word for word in words if word not in ("y", "yield", "zero", "zc"))].append(name)
    return {prefix.replace(" ", "_"): names for prefix, names in curves.items() if prefix}


def _by_maturity(names: list[str], options: CrossCountryOptions) -> list[str]:
    return sorted(names, key=lambda name: options.known.years(name) or 0)


def _macro_column(table: pd.DataFrame, prefix: str, prices: bool) -> str | None:
    found = []
    for name in table.columns:
        words = set(_after(prefix, name) or [])
        if bool(words & _PRICE_WORDS) == prices and (prices or words & _ACTIVITY_WORDS) and "nominal" not in words:
            found.append(("real" not in words, name))
    return min(found, key=lambda each: each[0])[1] if found else None


def _is_level(column: pd.Series) -> bool:
    values = column.dropna().to_numpy()
    if len(values) < 3 or set(_words(str(column.name))) & _RATE_WORDS:
        return False
    # A level moves by a small share of itself; a growth rate does not.
    return bool(np.median(np.abs(np.diff(values))) < 0.05 * np.median(values))


def _is_currency_of(word: str, prefix: str) -> bool:
    country = "".join(_words(prefix))
    return word == country or country in _CURRENCIES.get(word, ()) or (len(word) == 3 and word[:2] == country[:2])


def _direction(name: str, domestic: str, foreign: str) -> Direction | None:
    """Only `x_per_y` is read: markets and publishers disagree on what `usdcad` means."""
    words = _words(name)
    if "per" not in words[1:-1]:
        return None
    above, below = words[words.index("per") - 1], words[words.index("per") + 1]
    forward = _is_currency_of(above, foreign) and _is_currency_of(below, domestic)
    backward = _is_currency_of(above, domestic) and _is_currency_of(below, foreign)
    if forward == backward:
        return None
    return "foreign_per_domestic" if forward else "domestic_per_foreign"


def _exchange_column(table: pd.DataFrame, domestic: str, foreign: str, taken: list[str]) -> str | None:
    def is_pair(text: str) -> bool:
        halves = [(text[:3], text[3:]), (text[3:], text[:3])] if len(text) == 6 else []
        return any(_is_currency_of(one, domestic) and _is_currency_of(other, foreign) for one, other in halves)

    free = [name for name in table.columns if name not in taken and "capita" not in _words(name)]
    clear = [name for name in free if _direction(name, domestic, foreign) or is_pair("".join(_words(name)))]
    possible = [
        name for name in free if set(_words(name)) & _EXCHANGE_WORDS or re.fullmatch(r"d?ex[a-z]{4}", name.lower())
    ]
    return next(iter(clear + possible), None)


def propose(table: pd.DataFrame, options: CrossCountryOptions) -> dict[str, Any]:
    chosen: dict[str, Any] = {}

    def settle(name: str, guess: Any) -> Any:
        given = getattr(options, name)
        chosen[name] = guess if given is None else given
        return chosen[name]

    def present(names: list[str | None]) -> list[str]:
        return list(dict.fromkeys(name for name in names if name and name in table.columns))

    curves = _curves(table, options)
    named = {(getattr(options, side) or "").lower() for side in SIDES}
    for side in SIDES:
        given = getattr(options, f"{side}_yields")
        prefixes = [
            prefix for prefix, names in curves.items() if prefix not in named and (not given or given[0] in names)
        ]
        prefix = settle(side, prefixes[0] if prefixes else side if given else None) or ""
        named.add(prefix.lower())
        own = [name for name in table.columns if _after(prefix, name) is not None and options.known.years(name)]
        settle(f"{side}_yields", _by_maturity(curves.get(prefix.lower(), own), options) or None)
        settle(f"{side}_gdp", _macro_column(table, prefix, prices=False))
        settle(f"{side}_prices", _macro_column(table, prefix, prices=True))
    yields = present([name for side in SIDES for name in chosen[f"{side}_yields"] or []])
    macro = present([chosen[role] for role in data.MACRO_ROLES])
    levels = settle("levels", [name for name in macro if _is_level(table[name])])
    rates = [name for name in macro if name not in levels]
    settle("growth_unit", guess_unit(table[rates], _GROWTH_IN_PERCENT) if rates else None)
    settle("unit", options.known.unit(yields) or guess_unit(table[yields], _YIELDS_IN_PERCENT))
    quarterly = any(frequency_of(table[name].dropna().index) in ("quarterly", "annual") for name in yields + macro)
    settle("frequency", "quarterly" if quarterly else "monthly")
    if options.use_exchange_rate:
        countries = chosen["domestic"] or "", chosen["foreign"] or ""
        exchange = settle("exchange_rate", _exchange_column(table, *countries, yields + macro))
        settle("exchange_direction", _direction(exchange, *countries) if exchange else None)
    return {name: value for name, value in chosen.items() if value is not None}


def _check_curve(table: pd.DataFrame, options: CrossCountryOptions, side: str) -> list[str]:
    """The yields to use, shortest first."""
    option, prefix = f"{side}_yields", getattr(options, side)
    names, curves = getattr(options, option), _curves(table, options)
    if not names:
        whose = f"with the prefix '{prefix}'" if prefix else f"for the {side} country"
        found = f"The prefixes found are: {listed(curves)}. " if curves else ""
        raise InputError(
            f"There are no yields {whose}. {found}Name columns like us_3m and us_10y, or set {option}.", side
        )
    require_columns(table, names, option)
    for name in names:
        if (years := options.known.years(name)) is None:
            raise InputError(f"The maturity of '{name}' cannot be told. End its name like _3m or _10y.", option)
        if abs(years * data.per_year(options) - data.periods_of(years, options)) > 0.01:
            raise InputError(
                f"'{name}' is a {maturity_words(years)} yield, which a {options.frequency} model cannot price. "
                f"Leave it out of {option}.",
                option,
            )
    if len({options.known.years(name) for name in names}) < 3:
        raise InputError(
            f"The {side} country has only {listed(names)}. Supply yields at three maturities or more.", option
        )
    return _by_maturity(names, options)


def _check_roles(table: pd.DataFrame, options: CrossCountryOptions) -> None:
    for role in data.MACRO_ROLES:
        side, _, kind = role.partition("_")
        if (name := getattr(options, role)) is None:
            what, example = ("real GDP", "real_gdp") if kind == "gdp" else ("prices", "cpi")
            prefix = getattr(options, side)
            raise InputError(
                f"No column holds the {what} of '{prefix}'. Add one named like {prefix}_{example}, or set {role}.", role
            )
        require_columns(table, [name], role)
    require_columns(table, data.exchange_columns(options), "exchange_rate")
    used = data.columns(options)
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(f"Column '{twice[0]}' is given two parts. Give each column one.")
    if strays := [name for name in options.levels or [] if name not in data.macro_columns(options)]:
        raise InputError(f"'{strays[0]}' is not one of the four macro series. Take it out of levels.", "levels")
    if data.exchange_columns(options) and options.exchange_direction is None:
        raise InputError(
            f"The direction of the exchange rate '{options.exchange_rate}' cannot be told from its name. Set "
            f"exchange_direction to foreign_per_domestic if it is the price of one unit of the currency of "
            f"'{options.domestic}', or to domestic_per_foreign if of '{options.foreign}'.",
            "exchange_direction",
        )


def _check_values(table: pd.DataFrame, options: CrossCountryOptions) -> None:
    require_usable(table[data.columns(options)], LEAST_VALUES)
    series = data.modelled(table, options)
    for name, column in series.items():
        if (column.notna() & column.shift().notna()).sum() < LEAST_VALUES - 2:
            remedy = "Set frequency to quarterly" if options.frequency == "monthly" else "Lengthen the sample"
            raise InputError(
                f"Column '{name}' has too few values in consecutive periods for a {options.frequency} model. "
                f"{remedy}, or choose another column.",
                "frequency",
            )
    require_usable(series.round(9), LEAST_VALUES - 2)
    sizes = series[data.yield_columns(options)].abs().quantile(0.75)
    if sizes.max() > 40 * sizes.min() and sizes.diff().abs().max() > 0.8 * sizes.max():
        raise InputError(
            f"'{sizes.idxmax()}' is {sizes.max() / sizes.min():.0f} times the size of '{sizes.idxmin()}'. "
            "Put all yields in one unit.",
            "unit",
        )
    for years in options.maturities:
        periods = data.periods_of(years, options)
        if periods < 2 or abs(years * data.per_year(options) - periods) > 0.01:
            raise InputError(
                f"A correlation at {years:g} years cannot be had from a {options.frequency} model. "
                "Choose maturities that are whole numbers of periods, two or more.",
                "maturities",
            )


def resolve(table: pd.DataFrame, chosen: CrossCountryOptions) -> CrossCountryOptions:
    options = chosen.model_copy(update=propose(table, chosen))
    if options.domestic and options.domestic.lower() == (options.foreign or "").lower():
        raise InputError(f"Both countries are '{options.domestic}'. Choose two different ones.", "foreign")
    options = options.model_copy(update={f"{side}_yields": _check_curve(table, options, side) for side in SIDES})
    _check_roles(table, options)
    unit = settle_unit(table[data.yield_columns(options)], options.unit, _YIELDS_IN_PERCENT, "the yields", "unit")
    if rates := [name for name in data.macro_columns(options) if name not in (options.levels or [])]:
        settle_unit(table[rates], options.growth_unit, _GROWTH_IN_PERCENT, listed(rates), "growth_unit")
    options = options.model_copy(
        update={"unit": unit, "maturities": sorted({float(each) for each in options.maturities})}
    )
    _check_values(table, options)
    return options
