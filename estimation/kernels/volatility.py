"""Stochastic volatility: independent shocks whose log variances are random walks. Arrays are (series, date)."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel

# Ten normals that approximate the log of a chi-squared variate (Omori, Chib, Shephard and Nakajima 2007).
WEIGHTS = np.array([0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115])
MEANS = np.array([1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65])
VARIANCES = np.array([0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342])
_LOWEST, _HIGHEST, _POINTS_A_UNIT = -24, 16, 32
_BLOCK = 64  # dates
_NO_INFORMATION = 1e30  # as a variance


def _mixture_tables() -> tuple[np.ndarray, np.ndarray]:
    """On a grid of log squares: the components' cumulative probabilities, and the log of the true density over the
    mixture's.

    Interpolating errs by 1e-4, and saves ten exponentials a date.
    """
    grid = np.arange(_LOWEST * _POINTS_A_UNIT, _HIGHEST * _POINTS_A_UNIT + 2) / _POINTS_A_UNIT
    cumulative = np.cumsum(
        WEIGHTS / np.sqrt(VARIANCES) * np.exp(-0.5 * (grid[:, None] - MEANS) ** 2 / VARIANCES), axis=1
    )
    return cumulative / cumulative[:, -1:], 0.5 * (grid - np.exp(grid)) - np.log(cumulative[:, -1])


_CUMULATIVE, _LOG_CORRECTION = _mixture_tables()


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
def _on_grid(log_square: float) -> tuple[np.uint64, float]:
    position = (min(_HIGHEST, max(_LOWEST, log_square)) - _LOWEST) * _POINTS_A_UNIT
    return np.uint64(position), position - np.floor(position)


@kernel(reorder=True, inline=True)
def component_at(log_square: float, uniform: float) -> int:
    """The mixture component that a uniform variate picks, given the log square x of a shock of unit variance.

    Component k has a probability in proportion to WEIGHTS[k] N(x; MEANS[k], VARIANCES[k]). Counting the thresholds that
    are passed needs no branch.
    """
    point, share = _on_grid(log_square)
    component, following = 0, point + np.uint64(1)
    for index in range(9):
        component += uniform > (1.0 - share) * _CUMULATIVE[point, index] + share * _CUMULATIVE[following, index]
    return component


@kernel(reorder=True, inline=True)
def _log_correction(log_square: float) -> float:
    point, share = _on_grid(log_square)
    return (1.0 - share) * _LOG_CORRECTION[point] + share * _LOG_CORRECTION[point + np.uint64(1)]


@kernel(reorder=True)
def draw_log_variances(
    rng: np.random.Generator, squares: np.ndarray, prior: VolatilityPrior, current: Volatilities
) -> None:
    """Draw the paths h (series, date) given the squared shocks y^2, which are NaN where unknown.

    The model is log y[t]^2 = h[t] + log chi-squared, with h[t] = h[t-1] + N(0, step variance) (Kim, Shephard and Chib
    1998). For each block of dates the mixture's indicators are drawn first (Del Negro and Primiceri 2015), and the
    block is then filtered forward and sampled backward. The mixture's right tail is far too heavy, so that it would
    pass off a jump as chance. Each block is therefore only a proposal, accepted by the ratio of the true density to the
    mixture's.
    """
    series, dates = squares.shape
    logs, mean, variance = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    for row in range(series):
        path, step = current.log_variance[row], current.step_variance[row]
        for start in range(-int(rng.random() * _BLOCK), dates, _BLOCK):
            first, stop = max(start, 0), min(start + _BLOCK, dates)
            block, own, log_ratio = path[first:stop], squares[row, first:stop], 0.0
            for date in range(len(block)):
                logs[date] = np.log(own[date])
                if np.isnan(own[date]):
                    mean[date], variance[date] = 0.0, _NO_INFORMATION
                    continue
                component = component_at(logs[date] - block[date], rng.random())
                mean[date], variance[date] = logs[date] - MEANS[component], VARIANCES[component]
                log_ratio -= _log_correction(logs[date] - block[date])
            level, uncertainty = (path[first - 1], step) if first else (prior.first_mean[row], prior.first_variance)
            for date in range(len(block)):
                gain = uncertainty / (uncertainty + variance[date])
                mean[date] = level = level + gain * (mean[date] - level)
                variance[date] *= gain
                uncertainty = variance[date] + step
            level = path[min(stop, dates - 1)]
            for date in range(len(block) - 1, -1, -1):
                gain = variance[date] / (variance[date] + step) if first + date < dates - 1 else 0.0
                level = (
                    mean[date]
                    + gain * (level - mean[date])
                    + np.sqrt((1.0 - gain) * variance[date]) * rng.standard_normal()
                )
                mean[date] = level
                log_ratio += 0.0 if np.isnan(own[date]) else _log_correction(logs[date] - level)
            if rng.standard_exponential() > -log_ratio:
                for date in range(len(block)):
                    block[date] = mean[date]


def draw_step_variances(rng: np.random.Generator, prior: VolatilityPrior, current: Volatilities) -> None:
    """The Gibbs draw of each series' step variance v (series,), given its path h (date,).

    v = (scale + sum of (h[t] - h[t-1])^2) / chi-squared(freedom + dates - 1).
    """
    steps = np.diff(current.log_variance)
    current.step_variance[:] = (prior.scale + np.vecdot(steps, steps)) / rng.chisquare(
        prior.freedom + steps.shape[1], len(steps)
    )
