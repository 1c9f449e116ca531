"""The tables about the fit: episodes, residual tests and the maxima found."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from estimation.models.sovereign_regimes.inference.search import Search
from estimation.models.sovereign_regimes.maths.paths import FilteredPaths
from estimation.models.sovereign_regimes.maths.turbulence import episodes
from estimation.result import tidy

LAGS = (1, 4, 12)
_MAXIMA_SHOWN = 10


class Rival(NamedTuple):
    """One of the highest maxima found, and what it says of the crisis."""

    log_likelihood: float
    log_posterior: float
    climbs: int
    crisis_probability: float
    dates_classed_differently: int


def episode_table(crisis: np.ndarray, dates: pd.Index) -> pd.DataFrame:
    first, last = episodes(crisis).T
    days = dates.strftime("%Y-%m-%d")
    return pd.DataFrame({"first_date": days[first], "last_date": days[last], "value": last - first + 1})


def ljung_box(values: np.ndarray, lags: tuple[int, ...] = LAGS) -> np.ndarray:
    """The statistic of Ljung and Box (1978) and its p-value, shaped (lag, 2), for `values` (date,).

    Q(m) = n (n + 2) times the sum over k <= m of r[k]^2 / n[k], which is chi-squared with m degrees. The
    autocorrelation r[k] uses the n[k] pairs that are both present.
    """
    present = np.isfinite(values).astype(float)
    centred, count = np.nan_to_num(values - np.nanmean(values)), present.sum()
    terms = [
        (centred[lag:] @ centred[:-lag] / (centred @ centred)) ** 2 / max(present[lag:] @ present[:-lag], 1)
        for lag in range(1, max(lags) + 1)
    ]
    statistics = count * (count + 2) * np.cumsum(terms)[np.array(lags) - 1]
    return np.column_stack([statistics, chdtrc(lags, statistics)])


def ljung_box_table(errors: np.ndarray, names: list[str]) -> pd.DataFrame:
    tests = [[ljung_box(column), ljung_box(column**2)] for column in errors.T]
    return tidy(tests, series=names, of=["errors", "squared_errors"], lag=LAGS, statistic=["q", "p_value"])


def rivals(found: Search, spreads: np.ndarray) -> list[Rival]:
    """The best maximum first."""
    groups = found.distinct()[:_MAXIMA_SHOWN]
    maxima = [found.best, *(group[0] for group in groups[1:])]
    maxima = [each for each in maxima if np.isfinite(each.height)]
    paths = [FilteredPaths(each.parameters, spreads) for each in maxima]
    crises = [each.smoothed_crisis() for each in paths]
    differing = [int(np.sum((crisis > 0.5) != (crises[0] > 0.5))) for crisis in crises]
    return [
        Rival(paths[rank].log_likelihood, each.height, len(groups[rank]), crises[rank][-1], differing[rank])
        for rank, each in enumerate(maxima)
    ]
