"""Expected time and memory."""

import pandas as pd

from estimation.model import Cost
from estimation.models.portfolio_risk.inputs.data import columns
from estimation.models.portfolio_risk.options import PortfolioOptions


def cost(table: pd.DataFrame, options: PortfolioOptions) -> Cost:
    cells = len(table) * len(columns(options))
    return Cost(0.4 + 2e-6 * cells, 250 + 3e-4 * cells)
