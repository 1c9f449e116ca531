"""From a table and resolved options to the series as modelled, and to the kernels' arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIODS_A_YEAR, on_calendar, period_label
from estimation.inputs.maturities import maturity_words
from estimation.inputs.names import title_of
from estimation.inputs.table import listed, missing_notes, stale_notes
from estimation.inputs.units import TO_PERCENT, UNIT_WORDS
from estimation.market.watched import Watched, in_percent
from estimation.models.cross_country.maths.curves import Market
from estimation.models.cross_country.maths.parameters import FACTORS, FREE, CountryPanel
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.scrutiny.macro import outlying, without

MACRO_ROLES = ("domestic_gdp", "foreign_gdp", "domestic_prices", "foreign_prices")
_STALE_REPEATS = 6


class Centres(NamedTuple):
    """Sample means, which a fit freezes."""

    short_rate: np.ndarray  # (country,)
    macro: np.ndarray  # in the order of MACRO_ROLES


def per_year(options: CrossCountryOptions) -> int:
    return PERIODS_A_YEAR[options.frequency or "quarterly"]


def yield_columns(options: CrossCountryOptions) -> list[str]:
    return [*(options.domestic_yields or []), *(options.foreign_yields or [])]


def macro_columns(options: CrossCountryOptions) -> list[str]:
    return [getattr(options, role) for role in MACRO_ROLES]


def exchange_columns(options: CrossCountryOptions) -> list[str]:
    return [options.exchange_rate] if options.exchange_rate and options.use_exchange_rate else []


def columns(options: CrossCountryOptions) -> list[str]:
    return [*yield_columns(options), *exchange_columns(options), *macro_columns(options)]


def watched(table: pd.DataFrame, options: CrossCountryOptions) -> Watched:
    others = table[[*exchange_columns(options), *macro_columns(options)]]
    curves = {
        f"{title_of(name)} yields": names
        for name, names in zip(countries(options), essentials(options).values(), strict=True)
    }
    return Watched(in_percent(table, yield_columns(options), options.unit), others=others, families=curves)


def periods_of(years: float | None, options: CrossCountryOptions) -> int:
    return round((years or 0) * per_year(options))


def shown_terms(options: CrossCountryOptions) -> np.ndarray:
    return np.array([periods_of(years, options) for years in options.maturities])


def countries(options: CrossCountryOptions) -> list[str]:
    return [options.domestic or "domestic", options.foreign or "foreign"]


def when(date: pd.Timestamp, options: CrossCountryOptions) -> str:
    return period_label(date, options.frequency or "quarterly")


def _log_change(column: pd.Series, option: str) -> pd.Series:
    if (column <= 0).any():
        raise InputError(
            f"Column '{column.name}' is taken as a level, but is {column[column <= 0].iloc[0]:g} on "
            f"{column.index[column <= 0][0]:%Y-%m-%d}. Correct the value, or change {option}.",
            option,
        )
    return 100 * np.log(column).diff()


def as_given(table: pd.DataFrame, options: CrossCountryOptions) -> pd.DataFrame:
    """Yields and macro growth in percent a year; the rise of the domestic currency in percent a period."""
    used = table[columns(options)].dropna(how="all")
    series = on_calendar(used, options.frequency or "quarterly", "last").copy()
    series[yield_columns(options)] *= TO_PERCENT[options.unit or "percent"]
    for name in exchange_columns(options):
        sign = 1 if options.exchange_direction == "foreign_per_domestic" else -1
        series[name] = sign * _log_change(series[name], "exchange_rate")
    for name in macro_columns(options):
        if name in (options.levels or []):
            series[name] = per_year(options) * _log_change(series[name], "levels")
        else:
            series[name] *= TO_PERCENT[options.growth_unit or "percent"]
    return series


def outliers_of(given: pd.DataFrame, options: CrossCountryOptions) -> pd.DataFrame:
    return outlying(given[macro_columns(options)], options.frequency or "quarterly") & options.screen_macro


def modelled(table: pd.DataFrame, options: CrossCountryOptions) -> pd.DataFrame:
    given = as_given(table, options)
    return without(given, outliers_of(given, options))


def essentials(options: CrossCountryOptions) -> dict[str, list[str]]:
    curves = zip(countries(options), (options.domestic_yields, options.foreign_yields), strict=True)
    return {f"the yields of '{country}'": names or [] for country, names in curves}


def leading(options: CrossCountryOptions) -> dict[str, list[str]]:
    """Each country's yield nearest ten years."""
    groups = {}
    for whose, names in (("your country's", options.domestic_yields), ("the other's", options.foreign_yields)):
        name = min(names or [], key=lambda each: abs((options.known.years(each) or 0) - 10))
        groups[f"{whose} {maturity_words(options.known.years(name) or 0)} yield"] = [name]
    return groups


def centres_of(series: pd.DataFrame, options: CrossCountryOptions) -> Centres:
    shortest = [(names or [])[0] for names in (options.domestic_yields, options.foreign_yields)]
    return Centres(
        series[shortest].mean().to_numpy(copy=True), series[macro_columns(options)].mean().to_numpy(copy=True)
    )


def make_panel(
    series: np.ndarray,
    macro: np.ndarray,
    country: np.ndarray,
    periods: np.ndarray,
    short_rate: np.ndarray,
    frequency: int,
) -> CountryPanel:
    """`series` ends with the exchange rate's column; `macro` has its means taken out."""
    hidden, known = np.ones((len(series) + 1, FACTORS), dtype=bool), np.zeros((len(series) + 1, FACTORS))
    hidden[1:, FREE:], known[1:, FREE:] = np.isnan(macro), np.nan_to_num(macro)
    incomplete, counts = hidden.sum(axis=1) > FREE, np.isfinite(series).sum(axis=0)
    return CountryPanel(
        np.array(series, dtype=float, order="C"),
        known,
        hidden,
        incomplete[1:] | incomplete[:-1],
        counts,
        np.array(country, dtype=np.int64),
        np.array(periods, dtype=np.int64),
        np.array(short_rate, dtype=float),
        float(frequency),
        int(periods.max()),
        int(counts.sum() + np.isfinite(macro).sum()),
    )


def panel_of(series: pd.DataFrame, options: CrossCountryOptions, centres: Centres) -> CountryPanel:
    names = yield_columns(options)
    exchange = (
        series[exchange_columns(options)].to_numpy() if exchange_columns(options) else np.full(len(series), np.nan)
    )
    return make_panel(
        np.column_stack([series[names], exchange]),
        series[macro_columns(options)].to_numpy() - centres.macro,
        np.array([name in (options.foreign_yields or []) for name in names]),
        np.array([periods_of(options.known.years(name), options) for name in names]),
        centres.short_rate,
        per_year(options),
    )


def market_of(panel: CountryPanel) -> Market:
    return Market(panel.short_rate, panel.per_year)


def data_notes(table: pd.DataFrame, series: pd.DataFrame, options: CrossCountryOptions) -> list[str]:
    home, abroad = countries(options)
    notes = [
        f"The sample is {options.frequency}, {when(series.index[0], options)} to {when(series.index[-1], options)}, "
        f"with '{home}' as your country and '{abroad}' as the other. Yields are read as zero-coupon, in "
        f"{UNIT_WORDS[options.unit or 'percent']}."
    ]
    if options.levels:
        notes.append(
            f"Turned from levels into annualised growth rates, from the second date: {listed(options.levels)}."
        )
    if rates := [name for name in macro_columns(options) if name not in (options.levels or [])]:
        notes.append(
            f"Read as growth rates a year, in {UNIT_WORDS[options.growth_unit or 'percent']}: {listed(rates)}."
        )
    if exchange_columns(options):
        priced, paid = (home, abroad) if options.exchange_direction == "foreign_per_domestic" else (abroad, home)
        notes.append(
            f"'{options.exchange_rate}' is read as the price of the currency of '{priced}' in that of '{paid}'."
        )
    else:
        cause = "No exchange rate was found" if options.use_exchange_rate else "The exchange rate is turned off"
        notes.append(f"{cause}, so the model is fitted without its equation and gives no exchange risk premium.")
    used = table[columns(options)].dropna(how="all")
    regular = on_calendar(used, options.frequency or "quarterly", "last")
    if len(regular.dropna(how="all")) < len(used):
        notes.append("Each period takes the last value of each series within it.")
    if unused := [name for name in table.columns if name not in used]:
        notes.append(f"Columns not used: {listed(unused)}.")
    return [*notes, *missing_notes(regular), *stale_notes(regular, _STALE_REPEATS)]
