"""From a table and resolved options to the series as modelled."""

import pandas as pd

from estimation.inputs.units import TO_PERCENT
from estimation.market.watched import Watched
from estimation.models.portfolio_risk.options import PortfolioOptions


def held_series(options: PortfolioOptions) -> list[str]:
    return list(dict.fromkeys(each.series for each in options.positions if each.series))


def columns(options: PortfolioOptions) -> list[str]:
    return list(dict.fromkeys([*held_series(options), *options.proxies.values()]))


def in_percent(table: pd.DataFrame, options: PortfolioOptions) -> pd.DataFrame:
    names = columns(options)
    return table[names] * [TO_PERCENT[options.units.get(name) or options.unit or "percent"] for name in names]


def watched(table: pd.DataFrame, options: PortfolioOptions) -> Watched:
    rates, yields = in_percent(table, options), set(options.yields or ())
    return Watched(rates, {name: None for name in rates if name not in yields})
