"""Time and memory of a fit, from measurements on the euro-area yields."""

import pandas as pd

from estimation.model import Cost
from estimation.models.sovereign_regimes.inputs.data import spreads_of
from estimation.models.sovereign_regimes.options import SovereignOptions

_EVALUATIONS_A_SERIES = 30


def evaluation_seconds(dates: int, series: int) -> float:
    """One log-likelihood with its gradient."""
    return 3e-9 * dates * (series + 4) ** 3


def maximisation_seconds(dates: int, series: int) -> float:
    return _EVALUATIONS_A_SERIES * series * evaluation_seconds(dates, series)


def fit_cost(dates: int, series: int, options: SovereignOptions) -> Cost:
    searches = (options.starts or 1) * (1 + options.refinements) * 9 / 8
    maximisations = (
        searches + 1.5 * options.bootstrap * options.bootstrap_starts + 3 + 100 / series
    )  # the last for the bands
    each = min(maximisation_seconds(dates, series), options.max_evaluations * evaluation_seconds(dates, series))
    tape_megabytes = 32e-6 * dates * 5 * (series + 2) ** 2
    return Cost(0.3 + maximisations * each / 2, 320 + 4 * tape_megabytes + 0.01 * maximisations)


def cost(table: pd.DataFrame, options: SovereignOptions) -> Cost:
    dates, series = spreads_of(table, options).shape
    return fit_cost(dates, series, options)
