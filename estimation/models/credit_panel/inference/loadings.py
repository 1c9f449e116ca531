"""Kernels for the random-walk loadings (theta) and the covariance of their steps (B)."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.linalg import cholesky, solve_lower
from estimation.kernels.random_walk import add_knot_scatter, fill_bridge
from estimation.kernels.variates import draw_inverse_wishart


class Regression(NamedTuple):
    """The equations after multiplication by A, when their errors are independent.

    target[i, t] = sum over k of exposure[i, k] * factors[k, t] * loadings[k, t], plus an error of precision[i, t].
    """

    target: np.ndarray
    exposure: np.ndarray
    factors: np.ndarray
    precision: np.ndarray


class LoadingPrior(NamedTuple):
    """The first loadings are normal. Block b of B spans edges[b] to edges[b + 1], and is inverse Wishart."""

    first_mean: np.ndarray
    first_covariance: np.ndarray
    edges: np.ndarray
    scale: np.ndarray
    freedom: float


@kernel(reorder=True)
def unexplained(target: np.ndarray, exposure: np.ndarray, factors: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    """The errors (series, date): target[i, t] less the sum over k of exposure[i, k] factors[k, t] loadings[k, t]."""
    rest = target.copy()
    for row in range(exposure.shape[0]):
        for k in range(exposure.shape[1]):
            weight = exposure[row, k]
            if weight != 0.0:
                for date in range(target.shape[1]):
                    rest[row, date] -= weight * factors[k, date] * loadings[k, date]
    return rest


@kernel(reorder=True)
def kalman_filter(
    regression: Regression, errors: np.ndarray, first_covariance: np.ndarray, drift: np.ndarray, gains: np.ndarray
) -> np.ndarray:
    """Filter `errors` as the target, from a mean of zero, one equation at a time, so that nothing is inverted.

    For the design z: v = y - z'm, F = z'P z + 1 / precision, K = P z / F, m += K v and P -= K z'P. After each date P +=
    B (Koopman and Durbin 2000). errors <- the innovations v; gains (date, equation, loading) <- K. Returns 1 / F,
    shaped (equation, date).
    """
    _, exposure, factors, precision = regression
    series, dates = errors.shape
    size = factors.shape[0]
    covariance, mean = first_covariance.copy(), np.zeros(size)
    design, spread = np.empty(size), np.empty(size)
    inverse_variances = np.empty((series, dates))
    for date in range(dates):
        for row in range(series):
            innovation, variance = errors[row, date], 1.0 / precision[row, date]
            for k in range(size):
                design[k] = exposure[row, k] * factors[k, date]
                innovation -= design[k] * mean[k]
            for k in range(size):
                total = 0.0
                for j in range(size):
                    total += covariance[k, j] * design[j]
                spread[k] = total
                variance += total * design[k]
            inverse = 1.0 / variance
            errors[row, date], inverse_variances[row, date] = innovation, inverse
            for k in range(size):
                gain = spread[k] * inverse
                gains[date, row, k] = gain
                mean[k] += gain * innovation
                for j in range(size):
                    covariance[k, j] -= gain * spread[j]
        for k in range(size):
            for j in range(size):
                covariance[k, j] += drift[k, j]
    return inverse_variances


@kernel(reorder=True)
def _add_smoothed(
    regression: Regression,
    weighted: np.ndarray,
    gains: np.ndarray,
    covariances: tuple[np.ndarray, np.ndarray],
    loadings: np.ndarray,
) -> None:
    """Add the smoothed mean, from the innovations times their precisions and the first and later steps' covariances."""
    _, exposure, factors, _ = regression
    size, dates = loadings.shape
    score, steps = np.zeros(size), np.empty((size, dates))
    for date in range(dates - 1, -1, -1):
        for row in range(exposure.shape[0] - 1, -1, -1):
            surprise = weighted[row, date]
            for k in range(size):
                surprise -= gains[date, row, k] * score[k]
            for k in range(size):
                score[k] += surprise * exposure[row, k] * factors[k, date]
        covariance = covariances[min(date, 1)]
        for k in range(size):
            total = 0.0
            for j in range(size):
                total += covariance[k, j] * score[j]
            steps[k, date] = total
    for k in range(size):
        total = 0.0
        for date in range(dates):
            total += steps[k, date]
            loadings[k, date] += total


@kernel
def _draw_from_prior(rng: np.random.Generator, prior: LoadingPrior, drift: np.ndarray, loadings: np.ndarray) -> None:
    size, dates = loadings.shape
    first_root, root = prior.first_covariance.copy(), drift.copy()
    if not (cholesky(first_root) and cholesky(root)):
        raise FloatingPointError("a covariance of the loadings is not positive definite")
    normal = np.empty((size, dates))
    for k in range(size):
        first, walk = prior.first_mean[k], 0.0
        normal[k, 0] = rng.standard_normal()
        for j in range(k + 1):
            first += first_root[k, j] * normal[j, 0]
        loadings[k, 0] = first
        for date in range(1, dates):
            walk += rng.standard_normal()
            normal[k, date], loadings[k, date] = walk, first
        for j in range(k + 1):
            weight = root[k, j]
            if weight != 0.0:
                for date in range(dates - 1):
                    loadings[k, date + 1] += weight * normal[j, date + 1]


@kernel
def _add_noise(rng: np.random.Generator, precision: np.ndarray, errors: np.ndarray) -> None:
    for row in range(errors.shape[0]):
        for date in range(errors.shape[1]):
            errors[row, date] += rng.standard_normal() / np.sqrt(precision[row, date])


@kernel
def draw_loadings(
    rng: np.random.Generator, regression: Regression, prior: LoadingPrior, drift: np.ndarray
) -> np.ndarray:
    """Whole paths (loading, date), by the simulation smoother of Durbin and Koopman (2002).

    Draw paths and data from the prior. The draw is those paths plus the smoothed mean given the real data less the
    drawn data.
    """
    loadings = np.empty(regression.factors.shape)
    _draw_from_prior(rng, prior, drift, loadings)
    errors = unexplained(regression.target, regression.exposure, regression.factors, loadings)
    _add_noise(rng, regression.precision, errors)
    gains = np.empty((errors.shape[1], len(errors), len(loadings)))
    errors *= kalman_filter(regression, errors, prior.first_covariance, drift, gains)
    _add_smoothed(regression, errors, gains, (prior.first_covariance, drift), loadings)
    return loadings


def log_likelihood(regression: Regression, prior: LoadingPrior, drift: np.ndarray) -> float:
    """log p(target | B, A, H), with the loadings integrated out.

    It is the sum over dates and equations of -(log(2 pi F) + v^2 / F) / 2, with the filter's innovations v and their
    variances F.
    """
    errors = regression.target - (regression.exposure * prior.first_mean) @ regression.factors
    gains = np.empty((errors.shape[1], *regression.exposure.shape))
    precision = kalman_filter(regression, errors, prior.first_covariance, drift, gains)
    return 0.5 * float(np.sum(np.log(precision / (2 * np.pi)) - precision * errors**2))


@kernel(reorder=True)
def _bridge_moves(old: np.ndarray, new: np.ndarray, paths: np.ndarray, spacing: int) -> np.ndarray:
    """What to add to `paths` to give their bridges the step covariance `new` in place of `old`."""
    size, dates = paths.shape
    old_root, new_root = old.copy(), new.copy()
    cholesky(old_root)
    cholesky(new_root)
    moves, bridge = np.zeros((size, dates)), np.empty(dates)
    for column in range(size):
        unit = np.zeros(size)
        unit[column] = 1.0
        solve_lower(old_root, unit)
        fill_bridge(paths[column], spacing, bridge)
        for row in range(column, size):
            weight = -1.0 if row == column else 0.0
            for k in range(size):
                weight += new_root[row, k] * unit[k]
            for date in range(dates):
                moves[row, date] += weight * bridge[date]
    return moves


@kernel(reorder=True)
def _misfit(errors: np.ndarray, precision: np.ndarray) -> float:
    total = 0.0
    for row in range(errors.shape[0]):
        for date in range(errors.shape[1]):
            total += precision[row, date] * errors[row, date] ** 2
    return total


@kernel
def draw_drift(
    rng: np.random.Generator,
    regression: Regression,
    prior: LoadingPrior,
    loadings: np.ndarray,
    drift: np.ndarray,
    spacings: np.ndarray,
) -> None:
    """Redraw each block of B (loading, loading), once for each spacing of knots.

    The proposal is inverse Wishart, with the prior's scale plus the scatter of the steps between knots. At spacing 1
    that is the Gibbs draw. At others the bridges between knots are rescaled to suit, and the move is accepted by the
    ratio of the likelihoods (Yu and Meng 2011).
    """
    target, exposure, factors, precision = regression
    errors = unexplained(target, exposure, factors, loadings)
    misfit = _misfit(errors, precision)
    for block in range(prior.edges.shape[0] - 1):
        first, stop = prior.edges[block], prior.edges[block + 1]
        paths, block_exposure = loadings[first:stop], exposure[:, first:stop].copy()
        current = drift[first:stop, first:stop].copy()
        for spacing in spacings:
            scatter, proposed = prior.scale[first:stop, first:stop].copy(), current.copy()
            steps = add_knot_scatter(paths, spacing, scatter)
            draw_inverse_wishart(rng, scatter, prior.freedom + steps, proposed)
            if spacing > 1:
                moves = _bridge_moves(current, proposed, paths, spacing)
                moved_errors = unexplained(errors, block_exposure, factors[first:stop], moves)
                moved_misfit = _misfit(moved_errors, precision)
                if not 2.0 * np.log(rng.random()) < misfit - moved_misfit:
                    continue
                errors, misfit = moved_errors, moved_misfit
                for k in range(stop - first):
                    for date in range(paths.shape[1]):
                        paths[k, date] += moves[k, date]
            current = proposed
        for row in range(stop - first):
            for column in range(stop - first):
                drift[first + row, first + column] = current[row, column]
