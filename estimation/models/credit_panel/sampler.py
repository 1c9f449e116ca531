"""The Gibbs sampler of one specification. Arrays are (series, date) or (loading, date)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from estimation.kernels.volatility import Volatilities, VolatilityPrior, draw_log_variances, draw_step_variances
from estimation.kernels.volatility_transport import transport_step_variances
from estimation.models.credit_panel.covariance import absorbed, draw_missing, draw_rotation
from estimation.models.credit_panel.loadings import LoadingPrior, Regression, draw_drift, draw_loadings, unexplained
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.models.credit_panel.panel import Panel
from estimation.models.credit_panel.priors import SharedPrior, loading_prior, shared_prior
from estimation.models.credit_panel.specifications import Structure

# Steps of log sigma^2. Several sizes spare the tuning.
FACTORISATION_STEPS = (0.15, 0.5)
_NO_PRECISION = 1e-12


class Problem(NamedTuple):
    """The data and priors of one specification."""

    structure: Structure
    changes: np.ndarray  # NaN where missing
    missing: np.ndarray  # (cell, 2): series and date
    factors: np.ndarray
    regressor_squares: np.ndarray
    loading_prior: LoadingPrior
    prior: SharedPrior
    # The cells whose own equation is left out. Later equations still see them, as the quotes that they are.
    stale: tuple[np.ndarray, ...] = (np.zeros(0, int),) * 2


def problem_of(panel: Panel, structure: Structure, options: CreditPanelOptions) -> Problem:
    return Problem(
        structure,
        panel.changes,
        np.ascontiguousarray(np.argwhere(np.isnan(panel.changes))),
        panel.factors(structure),
        panel.regressor_squares(),
        loading_prior(panel, structure, options),
        shared_prior(panel, options),
        np.nonzero(panel.stale[:, panel.rows]),
    )


@dataclass
class State:
    changes: np.ndarray  # with the missing ones drawn
    loadings: np.ndarray  # theta
    drift: np.ndarray  # B
    rotation: np.ndarray  # A
    volatilities: Volatilities  # log h and sigma_SV^2
    factorisation: float  # sigma^2


def dispersed_start(rng: np.random.Generator, problem: Problem) -> State:
    changes = np.nan_to_num(problem.changes)
    series = len(changes)
    squares = np.where(np.isnan(problem.changes), np.nanmedian(problem.changes**2, axis=1)[:, None], changes**2)
    squares[problem.stale] = np.nanmean(squares, axis=1)[problem.stale[0]]
    log_variance = np.log(ndimage.gaussian_filter1d(squares, 10.0, axis=1) + problem.prior.floor[:, None])
    return State(
        changes,
        np.zeros(problem.factors.shape),
        problem.loading_prior.scale / problem.loading_prior.freedom * rng.lognormal(0, 0.7),
        np.eye(series),
        Volatilities(log_variance + rng.normal(0, 0.5, (series, 1)), rng.uniform(0.1, 0.6, series) ** 2),
        0.0 if problem.structure.exact else 0.03 * rng.lognormal(),
    )


def regression_of(problem: Problem, state: State) -> Regression:
    precision = np.exp(-state.volatilities.log_variance)
    if state.factorisation:
        precision /= 1 + state.factorisation * problem.regressor_squares
    precision[problem.stale] = _NO_PRECISION
    exposure = state.rotation @ problem.structure.membership
    return Regression(state.rotation @ state.changes, exposure, problem.factors, precision)


def volatility_shift(problem: Problem, old: float, new: float) -> np.ndarray:
    """What is added to every log variance when sigma^2 moves from `old` to `new`. The way back undoes it."""
    return absorbed(np.log((1 + old * problem.regressor_squares) / (1 + new * problem.regressor_squares)))


def shift_log_prior_ratio(volatilities: Volatilities, prior: VolatilityPrior, shift: np.ndarray) -> float:
    """The change in the log variances' log prior when `shift` is added to each."""
    paths, weights, steps = volatilities.log_variance, 1 / volatilities.step_variance, np.diff(shift)
    first = np.sum(2 * (paths[:, 0] - prior.first_mean) + shift[0]) * shift[0] / prior.first_variance
    return -0.5 * float(first + steps @ (2 * np.diff(weights @ paths) + weights.sum() * steps))


def factorisation_log_prior(variance: float, prior: SharedPrior) -> float:
    """The log density of log sigma^2."""
    shape, ratio = prior.factorisation_freedom / 2, prior.factorisation_scale / 2 / variance
    return shape * math.log(ratio) - ratio - math.lgamma(shape)


class Sampler:
    # Distances between the knots from which the loadings' step variances are redrawn in each sweep.
    drift_spacings = np.array([1, 32])

    def __init__(self, rng: np.random.Generator, problem: Problem, state: State) -> None:
        self.rng, self.problem, self.state = rng, problem, state

    def sweep(self) -> None:
        rng, problem, state = self.rng, self.problem, self.state
        regression = regression_of(problem, state)
        state.loadings = draw_loadings(rng, regression, problem.loading_prior, state.drift)
        draw_drift(rng, regression, problem.loading_prior, state.loadings, state.drift, self.drift_spacings)

        residuals = unexplained(state.changes, problem.structure.membership, problem.factors, state.loadings)
        if len(problem.missing):
            moves = draw_missing(rng, problem.missing, state.rotation, regression.precision, residuals)
            state.changes[tuple(problem.missing.T)] += moves
        draw_rotation(rng, residuals, regression.precision, problem.prior.rotation_variance, state.rotation)

        squares = np.square(state.rotation @ residuals)
        if not problem.structure.exact:
            self.draw_factorisation((squares * regression.precision).sum(axis=0))
            squares /= 1 + state.factorisation * problem.regressor_squares
        squares += problem.prior.floor[:, None]
        squares[problem.stale] = np.nan
        self.draw_volatilities(squares)
        draw_step_variances(rng, problem.prior.volatility, state.volatilities)

    def draw_volatilities(self, squares: np.ndarray) -> None:
        draw_log_variances(self.rng, squares, self.problem.prior.volatility, self.state.volatilities)
        transport_step_variances(self.rng, squares, self.problem.prior.volatility, self.state.volatilities)

    def draw_factorisation(self, misfit: np.ndarray) -> None:
        """Metropolis steps. `misfit` is each date's sum of squared shocks over their variances."""
        problem, state = self.problem, self.state
        equations = len(state.changes) - np.bincount(problem.stale[1], minlength=len(misfit))
        for step in FACTORISATION_STEPS:
            old, new = state.factorisation, state.factorisation * self.rng.lognormal(0, step)
            shift = volatility_shift(problem, old, new)
            growth = np.exp(shift) * (1 + new * problem.regressor_squares) / (1 + old * problem.regressor_squares)
            log_ratio = (
                -0.5 * np.sum(equations * np.log(growth) + misfit / growth - misfit)
                + shift_log_prior_ratio(state.volatilities, problem.prior.volatility, shift)
                + factorisation_log_prior(new, problem.prior)
                - factorisation_log_prior(old, problem.prior)
            )
            if np.log(self.rng.random()) < log_ratio:
                state.factorisation, misfit = new, misfit / growth
                state.volatilities.log_variance[:] += shift
