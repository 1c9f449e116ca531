"""Which column plays which part, in what unit and at what frequency; and every check of the input."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from estimation.inputs.frequency import frequency_of
from estimation.inputs.macro_names import read_macro_name
from estimation.inputs.units import guess_unit
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.options import CrossCountryOptions, Direction

SIDES = ("domestic", "foreign")
YIELDS_IN_PERCENT = (0.2, 19.0)
GROWTH_IN_PERCENT = (0.15, 14.0)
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


def curve_families(table: pd.DataFrame, options: CrossCountryOptions) -> dict[str, list[str]]:
    curves = defaultdict(list)
    for name in table.columns:
        priced = options.known.of(name).kind in (None, "yield") and options.known.of(name).curve != "forward"
        if priced and (parts := options.known.split(name)) and (words := _words(parts[0])):
            curves[" ".join(word for word in words if word not in ("y", "yield", "zero", "zc"))].append(name)
    return {prefix.replace(" ", "_"): names for prefix, names in curves.items() if prefix}


def columns_by_maturity(names: list[str], options: CrossCountryOptions) -> list[str]:
    return sorted(names, key=lambda name: options.known.years(name) or 0)


def _macro_column(table: pd.DataFrame, prefix: str, prices: bool) -> str | None:
    found = []
    for name in table.columns:
        words = _after(prefix, name) or []
        if read_macro_name(" ".join(words)).subject == ("prices" if prices else "output") and "nominal" not in words:
            found.append(("real" not in words, name))
    return min(found, key=lambda each: each[0])[1] if found else None


def _is_level(column: pd.Series) -> bool:
    values = column.dropna().to_numpy()
    if len(values) < 3 or read_macro_name(str(column.name)).changes:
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

    curves = curve_families(table, options)
    named = {(getattr(options, side) or "").lower() for side in SIDES}
    for side in SIDES:
        given = getattr(options, f"{side}_yields")
        prefixes = [
            prefix for prefix, names in curves.items() if prefix not in named and (not given or given[0] in names)
        ]
        prefix = settle(side, prefixes[0] if prefixes else side if given else None) or ""
        named.add(prefix.lower())
        own = [name for name in table.columns if _after(prefix, name) is not None and options.known.years(name)]
        settle(f"{side}_yields", columns_by_maturity(curves.get(prefix.lower(), own), options) or None)
        settle(f"{side}_gdp", _macro_column(table, prefix, prices=False))
        settle(f"{side}_prices", _macro_column(table, prefix, prices=True))
    yields = present([name for side in SIDES for name in chosen[f"{side}_yields"] or []])
    macro = present([chosen[role] for role in data.MACRO_ROLES])
    levels = settle("levels", [name for name in macro if _is_level(table[name])])
    rates = [name for name in macro if name not in levels]
    settle("growth_unit", guess_unit(table[rates], GROWTH_IN_PERCENT) if rates else None)
    settle("unit", options.known.unit(yields) or guess_unit(table[yields], YIELDS_IN_PERCENT))
    quarterly = any(frequency_of(table[name].dropna().index) in ("quarterly", "annual") for name in yields + macro)
    settle("frequency", "quarterly" if quarterly else "monthly")
    if options.use_exchange_rate:
        countries = chosen["domestic"] or "", chosen["foreign"] or ""
        exchange = settle("exchange_rate", _exchange_column(table, *countries, yields + macro))
        settle("exchange_direction", _direction(exchange, *countries) if exchange else None)
    return {name: value for name, value in chosen.items() if value is not None}
