"""Priors from a constant-coefficient model of the training rows."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from estimation.kernels.volatility import VolatilityPrior
from estimation.models.credit_panel.inference.loadings import LoadingPrior
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.specifications import LoadingLayout, structure_of
from estimation.models.credit_panel.options import CreditPanelOptions

LEAST_TRAINING_CHANGES = 10


class SharedPrior(NamedTuple):
    """What does not depend on the specification. sigma^2 is inverse gamma (freedom / 2, scale / 2)."""

    volatility: VolatilityPrior
    rotation_variance: float
    factorisation_scale: float
    factorisation_freedom: float
    floor: np.ndarray  # (series,), added to squared shocks


def _pooled_regression(training: SpreadPanel, structure: LoadingLayout) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Least-squares loadings, their covariance, and the residuals (series, date)."""
    changes = training.changes
    design = structure.membership[:, None, :] * training.factors(structure).T
    seen = np.isfinite(changes)
    regressors, target = design[seen], changes[seen]
    residual = target - regressors @ np.linalg.lstsq(regressors, target)[0]
    variance = residual @ residual / max(len(target) - regressors.shape[1], 1)
    # A standard normal prior matters only for a loading that the training rows say nothing about.
    covariance = np.linalg.inv(regressors.T @ regressors / variance + np.eye(regressors.shape[1]))
    mean = covariance @ regressors.T @ target / variance
    return mean, (covariance + covariance.T) / 2, changes - design @ mean


def loading_prior(panel: SpreadPanel, structure: LoadingLayout, options: CreditPanelOptions) -> LoadingPrior:
    """The prior of the loadings, after Primiceri (2005), from least squares on the training rows.

    With their estimate b and its covariance V, the first loadings are N(b, inflation x V). Each block of B is inverse
    Wishart, with the scale share x freedom x that block of V.
    """
    mean, covariance, _ = _pooled_regression(panel.training(), structure)
    freedom = float(options.drift_prior_freedom or options.training)
    blocks = linalg.block_diag(*(covariance[block, block] for block in structure.blocks()))
    scale = np.ascontiguousarray(options.drift_prior_share * freedom * blocks)
    return LoadingPrior(mean, options.first_loading_inflation * covariance, structure.edges, scale, freedom)


def _autoregression_variance(training: SpreadPanel, series: int) -> float:
    rows = np.arange(training.rows.start, training.rows.stop)
    rows = rows[np.isfinite(training.standardised[series, rows])]
    lagged = training.news[series, rows[:, None] - np.arange(1, training.lags[series] + 1)]
    target = training.standardised[series, rows]
    return float(np.mean((target - lagged @ np.linalg.lstsq(lagged, target)[0]) ** 2))


def shared_prior(panel: SpreadPanel, options: CreditPanelOptions) -> SharedPrior:
    training = panel.training()
    # One specification serves for all, so that a comparison's volatilities have one prior.
    residuals = _pooled_regression(training, structure_of(options, "M7"))[2]
    trained = np.flatnonzero(np.isfinite(residuals).sum(axis=1) >= LEAST_TRAINING_CHANGES).tolist()
    first_mean = np.zeros(len(residuals))
    first_mean[trained] = np.log(np.nanmean(residuals[trained] ** 2, axis=1))
    freedom = options.volatility_prior_freedom
    moves = panel.levels[panel.spreads].diff() / panel.spread_sd
    return SharedPrior(
        VolatilityPrior(
            first_mean, options.first_volatility_variance, options.volatility_prior_variance * freedom, freedom
        ),
        options.rotation_prior_variance,
        options.factorisation_prior_scale or float(np.mean([_autoregression_variance(training, i) for i in trained])),
        options.factorisation_prior_freedom,
        options.variance_floor * (moves[moves != 0] ** 2).median().to_numpy(),
    )
