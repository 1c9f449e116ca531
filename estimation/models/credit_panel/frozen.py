"""What a fit stores, and how an update, a query or a warm start reads it back."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.models.credit_panel.panel import Panel, Scaling, panel_of
from estimation.models.credit_panel.sampler import Problem
from estimation.models.credit_panel.specifications import Structure, structure_of
from estimation.result import Fit

# Loadings move slowly, so queries interpolate their draws between dates this far apart.
_DATE_STRIDE = 4
_STORED_DRAWS = 200
_MOST_STORED_VALUES = 1_500_000


def frozen_parameters(problem: Problem, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Posterior means, and the priors from which the filter starts."""
    return {
        **{name: draws[name].mean(axis=0) for name in ("drift", "rotation", "step_variance")},
        "factorisation": draws["factorisation"].mean(keepdims=True),
        "first_loadings": problem.loading_prior.first_mean,
        "first_covariance": problem.loading_prior.first_covariance,
        "first_log_variance": problem.prior.volatility.first_mean,
        "floor": problem.prior.floor,
    }


def stored_state(panel: Panel, problem: Problem, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    count, size, dates = draws["loadings"].shape
    kept = np.linspace(0, count - 1, min(count, _STORED_DRAWS)).astype(int)
    stride = max(_DATE_STRIDE, len(kept) * size * dates // _MOST_STORED_VALUES + 1)
    knots = np.r_[np.arange(0, dates - 1, stride), dates - 1]
    mean = draws["loadings"].mean(axis=0, dtype=float)
    return frozen_parameters(problem, draws) | {
        "specification": np.array([problem.structure.specification]),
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


def restored(fit: Fit, table: pd.DataFrame) -> tuple[Panel, Structure]:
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
