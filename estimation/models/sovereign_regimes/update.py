"""Filtered paths and readings with the parameters frozen."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from estimation.inference.summaries import normal_half_width
from estimation.inputs.table import missing_notes
from estimation.models.sovereign_regimes.description import PARTS
from estimation.models.sovereign_regimes.inputs.data import COMMON, frequency, spreads_of
from estimation.models.sovereign_regimes.maths.parameters import named
from estimation.models.sovereign_regimes.maths.paths import FactorMoments, FilteredPaths
from estimation.models.sovereign_regimes.maths.turbulence import contrast
from estimation.models.sovereign_regimes.reporting.contradiction import contradiction
from estimation.result import Fit, OneStep, Update, tidy
from estimation.scrutiny.rows import is_live

NO_CRISIS = "The estimate found no real crisis regime, so there is no crisis probability to show or to alert on."


def _premia(paths: FilteredPaths) -> FactorMoments:
    return FactorMoments(*np.stack([paths.premium(common=False), paths.premium(common=True)], axis=-1))


def drawn_paths(fitted: Fit, spreads: pd.DataFrame) -> list[FilteredPaths]:
    """At each stored draw of the parameters that can filter this table. A state from before the draws has none."""
    found = (
        FilteredPaths.if_finite(named(np.array(each)), spreads.to_numpy()) for each in fitted.state.get("draws", ())
    )
    return [paths for paths in found if paths]


def _with_band(
    moments: Callable[[FilteredPaths], FactorMoments],
    paths: FilteredPaths,
    drawn: list[FilteredPaths],
    band: float,
    **axes: object,
) -> pd.DataFrame:
    """About the estimate m, with variance mean_k (v_k + (m_k - m)^2) over the draws k of the parameters."""
    mean = moments(paths).mean
    square = sum(each.variance + (each.mean - mean) ** 2 for each in map(moments, drawn or [paths]))
    reach = normal_half_width(band) * np.sqrt(square / max(len(drawn), 1))
    return tidy(mean, mean - reach, mean + reach, **axes)


def _readings(fitted: Fit, paths: FilteredPaths, spreads: pd.DataFrame) -> dict[str, np.ndarray]:
    live = is_live(spreads, frequency(fitted.options)).to_numpy()
    counted = np.where(live.any(axis=1, keepdims=True), live, True)
    averaged = {
        "volatility_bp": 100 * paths.volatility(),
        "common_premium": paths.premium(common=True).mean,
        "own_premium": paths.premium(common=False).mean,
    }
    crisis = {"crisis_probability": paths.crisis} if fitted.state["crisis_is_material"] else {}
    return crisis | {name: np.average(each, axis=1, weights=counted) for name, each in averaged.items()}


def filtered(fitted: Fit, paths: FilteredPaths, drawn: list[FilteredPaths], spreads: pd.DataFrame) -> Update:
    dates, names, band = spreads.index, list(spreads.columns), fitted.options.band
    variances = np.stack([paths.premium_variance(common=False), paths.premium_variance(common=True)], axis=-1)
    outputs = {
        "observed": tidy(spreads, date=dates, series=names),
        "regime_probability": tidy(paths.crisis[:, None], date=dates, kind=["filtered"]),
        "factors": _with_band(FilteredPaths.factors, paths, drawn, band, date=dates, series=[*names, COMMON]),
        "factor_variance": tidy(paths.shock_variance(), date=dates, series=[*names, COMMON]),
        "premia": _with_band(_premia, paths, drawn, band, date=dates, series=names, part=PARTS),
        "premium_variance": tidy(variances, date=dates, series=names, part=PARTS),
    }
    readings = _readings(fitted, paths, spreads)
    updated = Update(tidy(list(readings.values()), name=list(readings), date=dates), outputs)
    updated.one_step = OneStep.of(spreads, paths.expected(), paths.standardised_errors())
    if fitted.state["crisis_is_material"]:
        moves = fitted.state.get("typical_moves")
        moves = contrast(paths.spreads, paths.smoothed_crisis()).move if moves is None else moves
        updated.doubts, updated.caveats = contradiction(spreads, paths.crisis, moves, frequency(fitted.options))
    return updated


def _paths(fitted: Fit, spreads: pd.DataFrame) -> FilteredPaths:
    return FilteredPaths(named(np.asarray(fitted.state["parameters"], dtype=float)), spreads.to_numpy())


def update(fitted: Fit, table: pd.DataFrame) -> Update:
    spreads = spreads_of(table, fitted.options)
    updated = filtered(fitted, _paths(fitted, spreads), drawn_paths(fitted, spreads), spreads)
    updated.notes = missing_notes(spreads)
    if not fitted.state["crisis_is_material"]:
        updated.notes.append(NO_CRISIS)
        updated.caveats.append(NO_CRISIS)
    return updated


def latest(fitted: Fit, table: pd.DataFrame) -> dict[str, float]:
    spreads = spreads_of(table, fitted.options)
    return {name: float(path[-1]) for name, path in _readings(fitted, _paths(fitted, spreads), spreads).items()}
