"""Forecasts of the series, by simulation from each draw's last state, and of the regimes."""

import numpy as np
import pandas as pd

from estimation.inference.summaries import banded
from estimation.inputs.frequency import dates_after
from estimation.models.cross_country.inference.paths import Histories
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.maths.curves import OWN_REGIME, curves_of
from estimation.models.cross_country.maths.parameters import CountryPanel
from estimation.models.cross_country.maths.transitions import transition_matrix
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.simulate import simulate_paths

_PATHS = 4000


def coming_dates(series: pd.DataFrame, options: CrossCountryOptions) -> pd.DatetimeIndex:
    return dates_after(series.index[-1], options.frequency or "quarterly", options.horizon)


def forecast_series(
    rng: np.random.Generator,
    histories: Histories,
    series: pd.DataFrame,
    panel: CountryPanel,
    options: CrossCountryOptions,
) -> pd.DataFrame:
    draws, market = np.arange(_PATHS) * len(histories.values) // _PATHS, data.market_of(panel)
    curves = curves_of(histories.values[draws], market, panel.periods)
    start = histories.factors[draws, -1], histories.regimes[draws, -1]
    paths = simulate_paths(rng, curves, market, panel.country, start, options.horizon)
    priced = paths.series if data.exchange_columns(options) else paths.series[..., :-1]
    simulated = np.dstack([priced, paths.macro + data.centres_of(series, options).macro])
    return banded(simulated, options.band, date=coming_dates(series, options), series=series.columns)


def forecast_regimes(
    values: np.ndarray, chances: np.ndarray, series: pd.DataFrame, options: CrossCountryOptions
) -> pd.DataFrame:
    """From each draw's probabilities of the joint regimes at the last date."""
    transition, ahead = transition_matrix(values)[:, :4], []
    for _ in range(options.horizon):
        chances = np.vecmat(chances, transition)
        ahead.append(chances @ OWN_REGIME.T)
    dates = coming_dates(series, options)
    return banded(np.stack(ahead, axis=1), options.band, date=dates, country=data.countries(options))
