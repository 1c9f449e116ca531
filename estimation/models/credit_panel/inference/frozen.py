"""What a fit stores, and how an update, a query or a warm start reads it back."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.models.credit_panel.inference.sampler import PanelTarget
from estimation.models.credit_panel.inputs.data import Scaling, SpreadPanel, panel_of
from estimation.models.credit_panel.maths.filtering import (
    GRID,
    FilteredLoadings,
    FilterSystem,
    run_filter,
    step_probabilities,
)
from estimation.models.credit_panel.maths.specifications import LoadingLayout, structure_of
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.result import Fit

# Loadings move slowly, so queries interpolate their draws between dates this far apart.
_DATE_STRIDE = 4
_STORED_DRAWS = 200
_MOST_STORED_VALUES = 1_500_000


def frozen_parameters(target: PanelTarget, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Posterior means, and the priors from which the filter starts."""
    return {
        **{name: draws[name].mean(axis=0) for name in ("drift", "rotation", "step_variance")},
        "factorisation": draws["factorisation"].mean(keepdims=True),
        "first_loadings": target.loading_prior.first_mean,
        "first_covariance": target.loading_prior.first_covariance,
        "first_log_variance": target.prior.volatility.first_mean,
        "floor": target.prior.floor,
    }


def stored_state(panel: SpreadPanel, target: PanelTarget, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    count, size, dates = draws["loadings"].shape
    kept = np.linspace(0, count - 1, min(count, _STORED_DRAWS)).astype(int)
    stride = max(_DATE_STRIDE, len(kept) * size * dates // _MOST_STORED_VALUES + 1)
    knots = np.r_[np.arange(0, dates - 1, stride), dates - 1]
    mean = draws["loadings"].mean(axis=0, dtype=float)
    return frozen_parameters(target, draws) | {
        "specification": np.array([target.structure.specification]),
        "columns": np.array(list(panel.levels.columns)),
        "dates": panel.dates.to_numpy().astype("datetime64[us]").astype(np.int64),
        "change_mean": panel.scaling.mean,
        "change_sd": panel.scaling.sd,
        "loadings": mean,
        "knots": knots,
        "loading_deviations": (draws["loadings"][:, :, knots][kept] - mean[:, knots]).astype(np.float16),
        "rotation_draws": draws["rotation"][kept].astype(np.float32),
        "log_variance": draws["log_variance"].mean(axis=0),
    }


def restored(fit: Fit, table: pd.DataFrame) -> tuple[SpreadPanel, LoadingLayout]:
    """`table` in the fit's means and scales, with results from the fit's first date on."""
    panel = panel_of(table, fit.options, Scaling(fit.state["change_mean"], fit.state["change_sd"]))
    first = pd.Timestamp(int(fit.state["dates"][0]), unit="us")
    panel = panel._replace(rows=slice(max(int(panel.levels.index.searchsorted(first)), 1), None))
    if panel.dates.empty:
        raise InputError(f"The table has no spreads from {first:%Y-%m-%d} on, where results start. Supply later rows.")
    return panel, structure_of(fit.options, str(fit.state["specification"][0]))


def loading_draws(state: Mapping[str, np.ndarray], loadings: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """(draw, loading, date) at the given positions, centred on the posterior mean."""
    knots, stored = state["knots"], state["loading_deviations"][:, loadings].astype(float)
    stored -= stored.mean(axis=0)
    left = np.minimum(np.searchsorted(knots, dates, side="right") - 1, len(knots) - 2)
    share = (dates - knots[left]) / (knots[left + 1] - knots[left])
    return state["loadings"][loadings][:, dates] + (1 - share) * stored[..., left] + share * stored[..., left + 1]


def filtered(
    panel: SpreadPanel, structure: LoadingLayout, parameters: Mapping[str, np.ndarray], options: CreditPanelOptions
) -> FilteredLoadings:
    (series, dates), size = panel.changes.shape, len(structure.loadings)
    # Copies are writable and contiguous however the state was stored, so the kernel compiles once.
    rotation, drift, floor = (np.array(parameters[name], order="C") for name in ("rotation", "drift", "floor"))
    system = FilterSystem(
        panel.fresh_changes,
        panel.factors(structure),
        inflation_of(panel, parameters),
        structure.membership,
        rotation,
        drift,
        floor,
        step_probabilities(parameters["step_variance"]),
    )
    mean, covariance = np.r_[parameters["first_loadings"], np.zeros(series)], np.zeros((size + series, size + series))
    covariance[:size, :size] = parameters["first_covariance"]
    distance = (GRID - parameters["first_log_variance"][:, None]) ** 2
    grids = np.exp(-0.5 * (distance - distance.min(axis=1, keepdims=True)) / options.first_volatility_variance)
    out = FilteredLoadings(
        *map(np.empty, [(dates, size), (dates, size, size), (dates, series), (dates, series), (dates,)])
    )
    run_filter(system, mean, covariance, grids, out)
    return out


def inflation_of(panel: SpreadPanel, parameters: Mapping[str, np.ndarray]) -> np.ndarray:
    return 1 + parameters["factorisation"] * panel.regressor_squares()
