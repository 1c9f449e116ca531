"""Expected time and memory."""

import pandas as pd

from estimation.model import Cost
from estimation.models.market_stress.options import MarketStressOptions


def cost(table: pd.DataFrame, options: MarketStressOptions) -> Cost:
    cells = len(table) * len(options.series or ())
    return Cost(0.3 + 1.2e-6 * cells, 300 + 2.8e-4 * cells)
