"""Redrawing the variance of a log variance's steps, with the path all but integrated out.

Given its path, a step variance v is almost known, so a Gibbs sampler crawls. Given the squared shocks, the path is
nearly normal, with mean m(v) and precision L(v) L(v)'. Write it as h = m(v) + L(v)'^-1 z: then z says almost nothing of
v. A Metropolis step moves v with z held, and is exact however rough that normal is (Osmundsen, Kleppe and Liesenfeld
2021).

The precision is tridiagonal. Eight series share each pass over the dates, one to a lane.
"""

import math
from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lane_exp import clipped, exp
from estimation.kernels.lanes import WIDTH, Vector, as_floats, choose, empty, fill, greater, in_lanes, zeros
from estimation.kernels.volatility import Volatilities, VolatilityPrior

_NEWTON_STEPS, _PROPOSALS = 4, 3
# The posterior standard deviation of log v is about this over the root of the number of dates.
_USUAL_SPREAD = 6.5
_SMOOTHING = 0.2


class Approximation(NamedTuple):
    """The log likelihood of each date's log variance h, as shift h - weight h^2 / 2, with the first date's prior."""

    weight: np.ndarray  # (date,)
    shift: np.ndarray
    # The posterior that follows for one v. Its precision is U' D U, where U has ones and, above them, -carry.
    mean: np.ndarray
    carry: np.ndarray
    variance: np.ndarray  # 1 / D


@kernel
def _solve(normal: Approximation, step_variance: Vector) -> None:
    """Fill in the posterior, by an information filter and its backward pass."""
    weight, shift, mean, carry, variance = normal
    last, tie = len(weight) - 1, 1.0 / step_variance
    information = pull = fill(0.0)
    for date in range(last + 1):
        information, pull = information + weight[date], pull + shift[date]
        variance[date] = 1.0 / (information + (tie if date < last else fill(0.0)))
        carry[date], mean[date] = tie * variance[date], pull * variance[date]
        information, pull = information * carry[date], pull * carry[date]
    for date in range(last - 1, -1, -1):
        mean[date] += carry[date] * mean[date + 1]


@kernel
def _approximate(
    squares: np.ndarray, first_mean: Vector, first_variance: float, step_variance: Vector
) -> Approximation:
    """Laplace's: Newton steps on sum(h + y^2 e^-h) / 2, from smoothed log squares. The present path plays no part."""
    dates = len(squares)
    normal = Approximation(empty((dates,)), empty((dates,)), empty((dates,)), empty((dates,)), empty((dates,)))
    point, logs, level = empty((dates,)), normal.shift, first_mean
    for date in range(dates):
        logs[date] = choose(greater(squares[date], 0.0), level, math.log(squares[date]))
        point[date] = level = level + _SMOOTHING * (logs[date] - level)
    for date in range(dates - 1, -1, -1):
        level = level + _SMOOTHING * (point[date] - level)
        # A log chi-squared variate has a mean of -1.27, and hardly ever exceeds 2.
        point[date] = choose(greater(logs[date] - 2.0, level + 1.27), level + 1.27, logs[date] - 2.0)
    for step in range(_NEWTON_STEPS):
        if step:
            _solve(normal, step_variance)
        for date in range(dates):
            if step:
                point[date] += clipped(normal.mean[date] - point[date], -2.0, 2.0)
            known = greater(squares[date], 0.0)
            normal.weight[date] = choose(known, 0.0, 0.5 * squares[date] * exp(-point[date]))
            normal.shift[date] = normal.weight[date] * (1.0 + point[date]) - 0.5 * known
        normal.weight[0] += 1.0 / first_variance
        normal.shift[0] += first_mean / first_variance
    return normal


@kernel
def _log_density(
    squares: np.ndarray,
    prior: VolatilityPrior,
    first_mean: Vector,
    normal: Approximation,
    log_step: Vector,
    path: np.ndarray,
) -> Vector:
    """Of (log v, z): p(squares | h) p(h | v) p(log v) |dh / dz|, less a constant."""
    dates = len(path)
    misfit = steps = log_variances = fill(0.0)
    product = fill(1.0)
    for date in range(dates):
        misfit += choose(greater(squares[date], 0.0), 0.0, path[date] + squares[date] * exp(-path[date]))
        step = path[date] - path[max(date - 1, 0)]
        steps, product = steps + step * step, product * normal.variance[date]
        if date % 16 == 15 or date == dates - 1:
            log_variances, product = log_variances + math.log(product), fill(1.0)
    misfit += (path[0] - first_mean) * (path[0] - first_mean) / prior.first_variance
    return 0.5 * (
        log_variances - misfit - (steps + prior.scale) * exp(-log_step) - (dates - 1 + prior.freedom) * log_step
    )


@kernel
def _variates(rng: np.random.Generator, count: int, normal: bool) -> Vector:
    drawn = zeros((1,))
    for position in range(count):
        as_floats(drawn)[0, position] = rng.standard_normal() if normal else rng.standard_exponential()
    return drawn[0]


@kernel
def transport_step_variances(
    rng: np.random.Generator, squares: np.ndarray, prior: VolatilityPrior, current: Volatilities
) -> None:
    """`squares` is (series, date), and NaN where unknown. The paths move with their step variances.

    The normal is fitted at an anchor drawn near log v. The anchor counts as one more variable, so its density enters
    the acceptance ratio, and the normal may then stay the same for every proposal.
    """
    series, dates = squares.shape
    spread, standard, moved = _USUAL_SPREAD / np.sqrt(dates + 40.0), empty((dates,)), empty((dates,))
    for first in range(0, series, WIDTH):
        count, own, path = min(WIDTH, series - first), in_lanes(squares, first), in_lanes(current.log_variance, first)
        first_mean, steps = (
            in_lanes(prior.first_mean.reshape(-1, 1), first)[0],
            in_lanes(current.step_variance.reshape(-1, 1), first),
        )
        log_step = math.log(steps[0])
        anchor = log_step + 4.0 * spread * _variates(rng, count, True)
        normal = _approximate(own, first_mean, prior.first_variance, exp(anchor))
        _solve(normal, steps[0])
        later = fill(0.0)
        for date in range(dates - 1, -1, -1):
            gap = path[date] - normal.mean[date]
            standard[date], later = (gap - normal.carry[date] * later) / math.sqrt(normal.variance[date]), gap
        level = _log_density(own, prior, first_mean, normal, log_step, path)
        for _ in range(_PROPOSALS):
            proposed = log_step + 2.0 * spread * _variates(rng, count, True)
            _solve(normal, exp(proposed))
            later = fill(0.0)
            for date in range(dates - 1, -1, -1):
                later = standard[date] * math.sqrt(normal.variance[date]) + normal.carry[date] * later
                moved[date] = normal.mean[date] + later
            reached = _log_density(own, prior, first_mean, normal, proposed, moved)
            anchored = (log_step - proposed) * (log_step + proposed - 2.0 * anchor) / (32.0 * spread * spread)
            accepted = greater(_variates(rng, count, False), level - reached - anchored)
            log_step, level = choose(accepted, log_step, proposed), choose(accepted, level, reached)
            for date in range(dates):
                path[date] = choose(accepted, path[date], moved[date])
        steps[0], floats = exp(log_step), as_floats(path)
        for position in range(count):
            current.step_variance[first + position] = as_floats(steps)[0, position]
            for date in range(dates):
                current.log_variance[first + position, date] = floats[date, position]
