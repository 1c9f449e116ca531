"""Time and memory of a fit, from measurements on the euro-area yields."""

import pandas as pd

from estimation.model import Cost
from estimation.models.sovereign_regimes.data import spreads_of
from estimation.models.sovereign_regimes.options import SovereignOptions


def evaluation_seconds(dates: int, series: int) -> float:
    """One log-likelihood with its gradient."""
    return 3e-9 * dates * (series + 4) ** 3


def cost(table: pd.DataFrame, options: SovereignOptions) -> Cost:
    dates, series = spreads_of(table, options).shape
    climbs = options.starts * (1 + options.refinements) * 9 / 8 + 1.5 * options.bootstrap * options.bootstrap_starts
    evaluations = climbs * min(25 * series, options.max_evaluations) + 100 * series
    tape_megabytes = 32e-6 * dates * 5 * (series + 2) ** 2
    return Cost(0.3 + evaluations * evaluation_seconds(dates, series) / 2, 250 + 4 * tape_megabytes + 0.01 * climbs)
