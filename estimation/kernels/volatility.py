"""Stochastic volatility: independent shocks whose log variances are random walks. Arrays are (series, date)."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.random_walk import add_knot_scatter, fill_bridge

# Ten normals that approximate the log of a chi-squared variate (Omori, Chib, Shephard and Nakajima 2007).
WEIGHTS = np.array([0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115])
MEANS = np.array([1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65])
VARIANCES = np.array([0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342])
_LOWEST, _HIGHEST, _POINTS_A_UNIT = -24, 16, 32


def _cumulative_probabilities() -> np.ndarray:
    """Of the components, on a grid of log squares. Interpolating errs by 1e-4 and saves ten exponentials a date."""
    grid = np.arange(_LOWEST * _POINTS_A_UNIT, _HIGHEST * _POINTS_A_UNIT + 2)[:, None] / _POINTS_A_UNIT
    cumulative = np.cumsum(WEIGHTS / np.sqrt(VARIANCES) * np.exp(-0.5 * (grid - MEANS) ** 2 / VARIANCES), axis=1)
    return cumulative / cumulative[:, -1:]


_CUMULATIVE = _cumulative_probabilities()


class VolatilityPrior(NamedTuple):
    """The first log variance is normal; the variance of its steps is inverse gamma (freedom / 2, scale / 2)."""

    first_mean: np.ndarray
    first_variance: float
    scale: float
    freedom: float


class Volatilities(NamedTuple):
    log_variance: np.ndarray  # (series, date)
    step_variance: np.ndarray  # (series,)


@kernel(reorder=True, inline=True)
def component_at(log_square: float, uniform: float) -> int:
    """The mixture component that a uniform variate picks, given the log square of a shock of unit variance."""
    position = (min(_HIGHEST, max(_LOWEST, log_square)) - _LOWEST) * _POINTS_A_UNIT
    point = int(position)
    share = position - point
    component = 0
    for index in range(9):
        component += uniform > (1.0 - share) * _CUMULATIVE[point, index] + share * _CUMULATIVE[point + 1, index]
    return component


@kernel
def draw_log_variances(
    rng: np.random.Generator, squares: np.ndarray, prior: VolatilityPrior, current: Volatilities
) -> None:
    """Whole paths given the squared shocks. The indicators are drawn just before them (Del Negro and Primiceri)."""
    series, dates = squares.shape
    mean, variance = np.empty(dates), np.empty(dates)
    for row in range(series):
        path, step = current.log_variance[row], current.step_variance[row]
        for date in range(dates):
            log_square = np.log(squares[row, date])
            component = component_at(log_square - path[date], rng.random())
            mean[date], variance[date] = log_square - MEANS[component], VARIANCES[component]
        level, uncertainty = prior.first_mean[row], prior.first_variance
        for date in range(dates):
            gain = uncertainty / (uncertainty + variance[date])
            level += gain * (mean[date] - level)
            mean[date] = level
            variance[date] *= gain
            uncertainty = variance[date] + step
        level += np.sqrt(variance[dates - 1]) * rng.standard_normal()
        path[dates - 1] = level
        for date in range(dates - 2, -1, -1):
            gain = variance[date] / (variance[date] + step)
            level = mean[date] + gain * (level - mean[date]) + np.sqrt(gain * step) * rng.standard_normal()
            path[date] = level


@kernel
def _minus_twice_log_likelihood(squares: np.ndarray, path: np.ndarray) -> float:
    total = 0.0
    for date in range(path.shape[0]):
        total += path[date] + squares[date] * np.exp(-path[date])
    return total


@kernel
def draw_step_variances(
    rng: np.random.Generator, squares: np.ndarray, prior: VolatilityPrior, current: Volatilities, spacings: np.ndarray
) -> None:
    """The volatility of volatility, once for each spacing of knots. Spacing 1 is the plain Gibbs draw."""
    series, dates = squares.shape
    scatter, moved = np.empty((1, 1)), np.empty(dates)
    for row in range(series):
        path = current.log_variance[row]
        misfit = np.nan
        for spacing in spacings:
            scatter[0, 0] = prior.scale
            steps = add_knot_scatter(current.log_variance[row : row + 1], spacing, scatter)
            proposed = scatter[0, 0] / (2.0 * rng.standard_gamma(0.5 * (prior.freedom + steps)))
            if spacing > 1:
                if np.isnan(misfit):
                    misfit = _minus_twice_log_likelihood(squares[row], path)
                stretch = np.sqrt(proposed / current.step_variance[row]) - 1.0
                fill_bridge(path, spacing, moved)
                for date in range(dates):
                    moved[date] = path[date] + stretch * moved[date]
                moved_misfit = _minus_twice_log_likelihood(squares[row], moved)
                if not 2.0 * np.log(rng.random()) < misfit - moved_misfit:
                    continue
                misfit = moved_misfit
                for date in range(dates):
                    path[date] = moved[date]
            current.step_variance[row] = proposed
