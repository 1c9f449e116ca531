"""Filtering loadings and volatilities together, with parameters frozen and without random numbers.

Each log variance has a distribution on a grid. The loadings are normal: after each observation their mixture over
the grid is replaced by the normal with the same mean and covariance. A missing spread's shock joins the state for its
date, so that the other spreads still count.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel

# Log variances of standardised changes: standard deviations from 0.0003 to 150.
GRID = np.linspace(-16.0, 10.0, 174)
_VARIANCES = np.exp(GRID)
# No point of the grid is ever impossible, so that a wild quote has somewhere to go.
_LEAST_PROBABILITY = 1e-40


class FilterSystem(NamedTuple):
    changes: np.ndarray  # (series, date), NaN where missing
    factors: np.ndarray  # (loading, date)
    inflation: np.ndarray  # (date,), s_t
    membership: np.ndarray  # (series, loading)
    rotation: np.ndarray
    drift: np.ndarray
    floor: np.ndarray  # (series,)
    steps: np.ndarray  # (series, offset): the chance that a log variance moves 0, 1, ... points in a given direction


class FilteredLoadings(NamedTuple):
    mean: np.ndarray  # (date, loading)
    covariance: np.ndarray  # (date, loading, loading)
    log_variance: np.ndarray  # (date, series)
    log_variance_sd: np.ndarray  # (date, series)
    log_score: np.ndarray  # (date,), the log density of the date's changes given earlier dates


@kernel(reorder=True)
def _diffuse(probability: np.ndarray, steps: np.ndarray) -> None:
    points = probability.shape[0]
    before = probability.copy()
    for point in range(points):
        probability[point] = steps[0] * before[point] + _LEAST_PROBABILITY
    for offset in range(1, steps.shape[0]):
        chance = steps[offset]
        if chance > 0.0:
            for point in range(points - offset):
                probability[point] += chance * before[point + offset]
            for point in range(points - offset):
                probability[point + offset] += chance * before[point]


@kernel
def _moments(probability: np.ndarray) -> tuple[float, float]:
    total, first, second = 0.0, 0.0, 0.0
    for point in range(GRID.shape[0]):
        total += probability[point]
        first += probability[point] * GRID[point]
        second += probability[point] * GRID[point] ** 2
    return first / total, np.sqrt(max(second / total - (first / total) ** 2, 0.0))


@kernel
def _reweigh(probability: np.ndarray, square: float, known: float, inflation: float) -> tuple[float, float, float]:
    """Bayes' rule for a shock of variance `known` + s h: its log density, and its precision's mean and variance."""
    least = 1.0 / (known + inflation * _VARIANCES[-1])
    before, total, first, second = 0.0, 0.0, 0.0, 0.0
    for point in range(GRID.shape[0]):
        precision = 1.0 / (known + inflation * _VARIANCES[point])
        before += probability[point]
        probability[point] *= np.sqrt(precision) * np.exp(-0.5 * min(square * (precision - least), 400.0))
        total += probability[point]
        first += probability[point] * precision
        second += probability[point] * precision**2
    for point in range(GRID.shape[0]):
        probability[point] /= total
    log_density = np.log(total / before) - 0.5 * (square * least + np.log(2.0 * np.pi))
    return log_density, first / total, second / total - (first / total) ** 2


@kernel
def _observe(
    equation: np.ndarray, mean: np.ndarray, covariance: np.ndarray, probability: np.ndarray, floor: float, scale: float
) -> float:
    """Learn from the shock equation[-1] + equation[:-1] . state, and return its log density."""
    size = mean.shape[0]
    spread = np.zeros(size)
    shock, known = equation[size], 0.0
    for k in range(size):
        if equation[k] != 0.0:
            shock += equation[k] * mean[k]
            for j in range(size):
                spread[j] += covariance[k, j] * equation[k]
    for k in range(size):
        known += equation[k] * spread[k]
    log_density, precision, doubt = _reweigh(probability, shock**2 + scale * floor, known, scale)
    for k in range(size):
        mean[k] -= spread[k] * shock * precision
        for j in range(size):
            covariance[k, j] -= spread[k] * spread[j] * (precision - shock**2 * doubt)
    return log_density


@kernel
def run_filter(
    system: FilterSystem, mean: np.ndarray, covariance: np.ndarray, grids: np.ndarray, out: FilteredLoadings
) -> None:
    """Fill `out`, by an assumed-density filter that takes one series at a time.

    A shock e has the variance k + s exp(g) at the grid point g, where k is the part due to the state. Bayes' rule
    reweighs the grid, and gives the mean m and variance v of e's precision. With c = Cov(state, e), the state's mean
    then falls by c e m and its covariance by c c' (m - e^2 v).

    `mean` and `covariance` start the state: the loadings, then a place for each series' shock. `grids` is (series,
    point).
    """
    series, dates = system.changes.shape
    size = system.factors.shape[0]
    states = size + series
    # Each series' residual as a function of the state, with the constant last.
    residuals, equation = np.empty((series, states + 1)), np.empty(states + 1)
    for date in range(dates):
        out.log_score[date] = 0.0
        for row in range(series):
            if date:
                _diffuse(grids[row], system.steps[row])
            mean[size + row] = 0.0
            for k in range(states):
                covariance[size + row, k] = covariance[k, size + row] = 0.0
        for row in range(series):
            for k in range(states + 1):
                residuals[row, k] = equation[k] = 0.0
                for earlier in range(row):
                    equation[k] += system.rotation[row, earlier] * residuals[earlier, k]
            if np.isnan(system.changes[row, date]):
                covariance[size + row, size + row] = system.inflation[date] * np.exp(_moments(grids[row])[0])
                for k in range(states + 1):
                    residuals[row, k] = -equation[k]
                residuals[row, size + row] = 1.0
            else:
                residuals[row, states] = system.changes[row, date]
                for k in range(size):
                    residuals[row, k] = -system.membership[row, k] * system.factors[k, date]
                for k in range(states + 1):
                    equation[k] += residuals[row, k]
                out.log_score[date] += _observe(
                    equation, mean, covariance, grids[row], system.floor[row], system.inflation[date]
                )
            out.log_variance[date, row], out.log_variance_sd[date, row] = _moments(grids[row])
        for k in range(size):
            out.mean[date, k] = mean[k]
            for j in range(size):
                out.covariance[date, k, j] = covariance[k, j]
                covariance[k, j] += system.drift[k, j]


def step_probabilities(step_variance: np.ndarray) -> np.ndarray:
    """The chance (series, offset) that a log variance moves so many points of the grid in a given direction.

    It is in proportion to exp(-offset^2 / 2 v), with v the step variance in points. Where v < 1/2, it moves one point
    with the chance v / 2, which keeps the variance right.
    """
    variance = step_variance[:, None] / (GRID[1] - GRID[0]) ** 2
    offsets = np.arange(min(int(6 * np.sqrt(variance.max())) + 2, len(GRID)))
    normal = np.exp(-0.5 * offsets**2 / variance) * (offsets**2 <= 36 * variance)
    normal /= 2 * normal.sum(axis=1, keepdims=True) - 1
    return np.where(variance < 0.5, (1 - variance) * (offsets == 0) + variance / 2 * (offsets == 1), normal)
