"""From a table and resolved options to the series as modelled."""

import pandas as pd

from estimation.market.watched import Watched
from estimation.models.market_stress.options import MarketStressOptions


def columns(options: MarketStressOptions) -> list[str]:
    return [*(options.series or ()), *([options.benchmark] if options.benchmark else ())]


def watched(table: pd.DataFrame, options: MarketStressOptions) -> Watched:
    return Watched.over(table, options.series or [], options.benchmark, options.unit)
