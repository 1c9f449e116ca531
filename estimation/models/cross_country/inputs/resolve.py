"""Completing the options, and every check of the input."""

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.maturities import maturity_words
from estimation.inputs.table import listed, require_columns, require_usable
from estimation.inputs.units import settle_unit
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.inputs.roles import (
    GROWTH_IN_PERCENT,
    SIDES,
    YIELDS_IN_PERCENT,
    columns_by_maturity,
    curve_families,
    propose,
)
from estimation.models.cross_country.options import CrossCountryOptions

LEAST_VALUES = 24


def _check_curve(table: pd.DataFrame, options: CrossCountryOptions, side: str) -> list[str]:
    """The yields to use, shortest first."""
    option, prefix = f"{side}_yields", getattr(options, side)
    names, curves = getattr(options, option), curve_families(table, options)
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
    return columns_by_maturity(names, options)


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
    unit = settle_unit(table[data.yield_columns(options)], options.unit, YIELDS_IN_PERCENT, "the yields", "unit")
    if rates := [name for name in data.macro_columns(options) if name not in (options.levels or [])]:
        settle_unit(table[rates], options.growth_unit, GROWTH_IN_PERCENT, listed(rates), "growth_unit")
    options = options.model_copy(
        update={"unit": unit, "maturities": sorted({float(each) for each in options.maturities})}
    )
    _check_values(table, options)
    return options
