"""The Gibbs sampler of one specification. Arrays are (series, date) or (loading, date)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from estimation.kernels.volatility import Volatilities, VolatilityPrior, draw_log_variances, draw_step_variances
from estimation.kernels.volatility_transport import transport_step_variances
from estimation.models.credit_panel.inference.covariance import absorbed, draw_missing, draw_rotation
from estimation.models.credit_panel.inference.loadings import (
    LoadingPrior,
    Regression,
    draw_drift,
    draw_loadings,
    unexplained,
)
from estimation.models.credit_panel.inference.priors import SharedPrior, loading_prior, shared_prior
from estimation.models.credit_panel.inputs.data import LONGEST_HOLIDAY, SpreadPanel
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.options import CreditPanelOptions

# Steps of log sigma^2. Several sizes spare the tuning.
FACTORISATION_STEPS = (0.15, 0.5)
_NO_PRECISION = 1e-12
_LONGEST_DRAWN_GAP = 2 * LONGEST_HOLIDAY


class PanelTarget(NamedTuple):
    """The data and priors of one specification."""

    structure: LoadingLayout
    changes: np.ndarray  # NaN where missing
    missing: np.ndarray  # (cell, 2): series and date
    factors: np.ndarray
    regressor_squares: np.ndarray
    loading_prior: LoadingPrior
    prior: SharedPrior
    # The cells whose own equation is left out, and which later equations see as no change.
    stale: tuple[np.ndarray, ...] = (np.zeros(0, int),) * 2


def target_of(panel: SpreadPanel, structure: LoadingLayout, options: CreditPanelOptions) -> PanelTarget:
    """Stale quotes and long gaps are left out, and only short gaps are drawn.

    A quote that catches up is no news of its day, and is so large that it alone would set the same-day links. Changes
    drawn through a long gap would become a hidden factor of the other spreads, and give the posterior several modes.
    """
    absent = pd.DataFrame(np.isnan(panel.changes).T).rolling(_LONGEST_DRAWN_GAP + 1).sum() > _LONGEST_DRAWN_GAP
    left_out = panel.stale[:, panel.rows] | absent.to_numpy().T
    changes = np.ascontiguousarray(np.where(left_out, 0.0, panel.changes))
    return PanelTarget(
        structure,
        changes,
        np.ascontiguousarray(np.argwhere(np.isnan(changes))),
        panel.factors(structure),
        panel.regressor_squares(),
        loading_prior(panel, structure, options),
        shared_prior(panel, options),
        np.nonzero(left_out),
    )


@dataclass
class GibbsState:
    changes: np.ndarray  # with the missing ones drawn
    loadings: np.ndarray  # theta
    drift: np.ndarray  # B
    rotation: np.ndarray  # A
    volatilities: Volatilities  # log h and sigma_SV^2
    factorisation: float  # sigma^2


def dispersed_start(rng: np.random.Generator, target: PanelTarget) -> GibbsState:
    changes = np.nan_to_num(target.changes)
    series = len(changes)
    squares = np.where(np.isnan(target.changes), np.nanmedian(target.changes**2, axis=1)[:, None], changes**2)
    squares[target.stale] = np.nanmean(squares, axis=1)[target.stale[0]]
    log_variance = np.log(ndimage.gaussian_filter1d(squares, 10.0, axis=1) + target.prior.floor[:, None])
    return GibbsState(
        changes,
        np.zeros(target.factors.shape),
        target.loading_prior.scale / target.loading_prior.freedom * rng.lognormal(0, 0.7),
        np.eye(series),
        Volatilities(log_variance + rng.normal(0, 0.5, (series, 1)), rng.uniform(0.1, 0.6, series) ** 2),
        0.0 if target.structure.exact else 0.03 * rng.lognormal(),
    )


def regression_of(target: PanelTarget, state: GibbsState) -> Regression:
    """The equations multiplied by A, so that their errors are independent, of precision 1 / (s[t] H[i, t]).

    A stale quote's own equation gets almost no precision.
    """
    precision = np.exp(-state.volatilities.log_variance)
    if state.factorisation:
        precision /= 1 + state.factorisation * target.regressor_squares
    precision[target.stale] = _NO_PRECISION
    exposure = state.rotation @ target.structure.membership
    return Regression(state.rotation @ state.changes, exposure, target.factors, precision)


def volatility_shift(target: PanelTarget, old: float, new: float) -> np.ndarray:
    """What is added to every log variance (date,) when sigma^2 moves from `old` to `new`.

    It is the slow part of log(s_old[t] / s_new[t]), so the way back undoes it.
    """
    return absorbed(np.log((1 + old * target.regressor_squares) / (1 + new * target.regressor_squares)))


def shift_log_prior_ratio(volatilities: Volatilities, prior: VolatilityPrior, shift: np.ndarray) -> float:
    """The change in the log variances' log prior when `shift` is added to each."""
    paths, weights, steps = volatilities.log_variance, 1 / volatilities.step_variance, np.diff(shift)
    first = np.sum(2 * (paths[:, 0] - prior.first_mean) + shift[0]) * shift[0] / prior.first_variance
    return -0.5 * float(first + steps @ (2 * np.diff(weights @ paths) + weights.sum() * steps))


def factorisation_log_prior(variance: float, prior: SharedPrior) -> float:
    """The log density of log sigma^2, where sigma^2 is inverse gamma with shape a and scale b.

    It is a log(b / sigma^2) - b / sigma^2 - log Gamma(a).
    """
    shape, ratio = prior.factorisation_freedom / 2, prior.factorisation_scale / 2 / variance
    return shape * math.log(ratio) - ratio - math.lgamma(shape)


class Sampler:
    # Distances between the knots from which the loadings' step variances are redrawn in each sweep.
    drift_spacings = np.array([1, 32])

    def __init__(self, rng: np.random.Generator, target: PanelTarget, state: GibbsState) -> None:
        self.rng, self.target, self.state = rng, target, state

    def sweep(self) -> None:
        """One Gibbs sweep: theta, B, the missing changes, A, sigma^2, the log variances and their step variances."""
        rng, target, state = self.rng, self.target, self.state
        regression = regression_of(target, state)
        state.loadings = draw_loadings(rng, regression, target.loading_prior, state.drift)
        draw_drift(rng, regression, target.loading_prior, state.loadings, state.drift, self.drift_spacings)

        residuals = unexplained(state.changes, target.structure.membership, target.factors, state.loadings)
        if len(target.missing):
            moves = draw_missing(rng, target.missing, state.rotation, regression.precision, residuals)
            state.changes[tuple(target.missing.T)] += moves
        draw_rotation(rng, residuals, regression.precision, target.prior.rotation_variance, state.rotation)

        squares = np.square(state.rotation @ residuals)
        if not target.structure.exact:
            self.draw_factorisation((squares * regression.precision).sum(axis=0))
            squares /= 1 + state.factorisation * target.regressor_squares
        squares += target.prior.floor[:, None]
        squares[target.stale] = np.nan
        self.draw_volatilities(squares)
        draw_step_variances(rng, target.prior.volatility, state.volatilities)

    def draw_volatilities(self, squares: np.ndarray) -> None:
        draw_log_variances(self.rng, squares, self.target.prior.volatility, self.state.volatilities)
        transport_step_variances(self.rng, squares, self.target.prior.volatility, self.state.volatilities)

    def draw_factorisation(self, misfit: np.ndarray) -> None:
        """Metropolis steps. `misfit` is each date's sum of squared shocks over their variances."""
        target, state = self.target, self.state
        equations = len(state.changes) - np.bincount(target.stale[1], minlength=len(misfit))
        for step in FACTORISATION_STEPS:
            old, new = state.factorisation, state.factorisation * self.rng.lognormal(0, step)
            shift = volatility_shift(target, old, new)
            growth = np.exp(shift) * (1 + new * target.regressor_squares) / (1 + old * target.regressor_squares)
            log_ratio = (
                -0.5 * np.sum(equations * np.log(growth) + misfit / growth - misfit)
                + shift_log_prior_ratio(state.volatilities, target.prior.volatility, shift)
                + factorisation_log_prior(new, target.prior)
                - factorisation_log_prior(old, target.prior)
            )
            if np.log(self.rng.random()) < log_ratio:
                state.factorisation, misfit = new, misfit / growth
                state.volatilities.log_variance[:] += shift
