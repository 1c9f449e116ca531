"""Simulated panels with known loadings and volatilities."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from estimation.models.credit_panel.inputs.roles import USUAL_MARKETS
from estimation.models.credit_panel.maths.dynamics import error_sd, propagate
from estimation.models.credit_panel.maths.specifications import LoadingLayout, structure_of
from estimation.models.credit_panel.options import CreditPanelOptions

REGIONS = ("alder", "birch", "cedar", "dogwood", "elm", "fir", "gorse", "hazel", "ivy", "juniper", "kauri", "larch")
# Each global factor's standard deviation of changes, its lowest level, and the loadings of the two markets.
GLOBAL_FACTORS = {"fear": (1.2, 11, (0.35, 0.1)), "default": (6, 250, (0.05, 0.3)), "funding": (3, 15, (0.15, 0.0))}
VOLATILITY_OF_LOG_VARIANCE = 0.2
FACTORISATION_VARIANCE = 0.08


class SimulatedPanel(NamedTuple):
    table: pd.DataFrame  # levels in basis points
    loadings: pd.DataFrame
    volatility: pd.DataFrame  # in basis points
    rotation: np.ndarray


def _loading_paths(rng: np.random.Generator, structure: LoadingLayout, dates: int) -> np.ndarray:
    """(date, loading): random walks that stay clear of explosive values however long or wide the panel."""
    first, reach = [], []
    for component, block in zip(structure.components, structure.blocks(), strict=True):
        size, per_spread = block.stop - block.start, 1 / structure.membership[:, block.start].sum()
        if component.startswith("global_"):
            by_market = GLOBAL_FACTORS[component.removeprefix("global_")][2]
            values, sd = (by_market if size > 1 else [np.mean(by_market)]), 0.15
        else:
            own_lag = {"common": [0.25], "regional": [0.1, -0.15, 0.0], "market": [0.2, -0.3]}[component]
            values, sd = per_spread * np.resize(own_lag, size), 0.1 * per_spread
        first += list(values)
        reach += [sd] * size
    return first + reach * rng.standard_normal((dates, len(first))).cumsum(axis=0) / np.sqrt(dates)


def simulate(
    seed: int, dates: int, regions: int, global_factors: int, specification: str = "M7", persistence: float = 0.975
) -> SimulatedPanel:
    """Two markets a region, and one crisis. Log variances revert slowly, since true random walks run off any scale."""
    rng = np.random.default_rng(seed)
    roles = {f"{region}_{market}": (region, market) for region in REGIONS[:regions] for market in USUAL_MARKETS}
    spreads, factors = list(roles), list(GLOBAL_FACTORS)[:global_factors]
    options = CreditPanelOptions(
        spreads=spreads,
        global_factors=factors,
        regions={name: role[0] for name, role in roles.items()},
        markets={name: role[1] for name, role in roles.items()},
    )
    structure, count = structure_of(options, specification), len(spreads)
    loadings = _loading_paths(rng, structure, dates)
    factorisation = 0.0 if structure.exact else FACTORISATION_VARIANCE

    crisis = (2.4 if structure.exact else 0.5) * np.exp(-(((np.linspace(0, 1, dates) - 0.8) / 0.06) ** 2))[:, None]
    steps = VOLATILITY_OF_LOG_VARIANCE * rng.standard_normal((dates, count))
    log_variance = crisis + signal.lfilter([1], [1, -persistence], steps, axis=0)
    mixing = np.eye(count) + np.tril(rng.uniform(0.1, 0.3, (count, count)), -1) / np.sqrt(np.arange(1, count + 1) / 3)
    mixing[np.arange(1, count, 2), np.arange(0, count, 2)] = 0.5
    errors = (np.exp(log_variance / 2) * rng.standard_normal((dates, count))) @ mixing.T
    outside = np.exp(crisis / 2) * rng.standard_normal((dates, global_factors))
    outside = (outside - outside.mean(axis=0)) / outside.std(axis=0)

    # The model's loadings apply to standardised changes, so the errors are rescaled until the changes are standard.
    scale, lags = 0.4 / errors.std(axis=0), np.ones(count + global_factors, int)
    for _ in range(5 if structure.exact else 15):
        used = scale
        changes = propagate(structure, lags, loadings, np.c_[errors * used, outside], factorisation=factorisation)
        scale = used / changes.std(axis=0) ** (1.0 if structure.exact else 0.4)
    inflation = 1 + factorisation * np.r_[0, (np.c_[changes, outside] ** 2).sum(axis=1)[:-1]]
    rotation = np.linalg.inv(mixing) * used[:, None] / used
    volatility = error_sd(rotation, (log_variance + 2 * np.log(used)).T, inflation).T

    sd = np.r_[rng.uniform(3, 7, count), [GLOBAL_FACTORS[name][0] for name in factors]]
    lowest = np.r_[np.resize([90, 170], count), [GLOBAL_FACTORS[name][1] for name in factors]]
    levels = (np.c_[changes, outside] * sd).cumsum(axis=0)
    index = pd.bdate_range(end="2025-12-31", periods=dates, name="date")
    return SimulatedPanel(
        pd.DataFrame(levels - levels.min(axis=0) + lowest, index, spreads + factors).round(2),
        pd.DataFrame(loadings, index, structure.loadings),
        pd.DataFrame(volatility * sd[:count], index, spreads),
        rotation,
    )


def sample(seed: int) -> pd.DataFrame:
    """Two years of three regions and two global factors, with holidays that differ between them."""
    table = simulate(seed, dates=520, regions=3, global_factors=2).table
    for day, prefix in (("05-01", "alder"), ("10-01", "birch"), ("07-04", "fear")):
        table.loc[table.index.strftime("%m-%d") == day, table.columns.str.startswith(prefix)] = np.nan
    return table
