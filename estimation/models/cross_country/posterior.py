"""The posterior of the parameters given the regimes, its gradient, and Hamiltonian paths through it."""

import math
from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import WIDTH, Vector, as_floats, fill, in_lanes, lane, zeros
from estimation.models.cross_country.likelihood import kalman_filter, links_of, regime_flags
from estimation.models.cross_country.parameters import STAY, Panel, unpack
from estimation.models.cross_country.pricing import price
from estimation.models.cross_country.smoother import row_derivatives
from estimation.models.cross_country.system import assemble, assemble_adjoint

PLAIN, POSITIVE, BOUNDED = 0, 1, 2
# A path whose energy has drifted this far will not be accepted, so it is abandoned.
_DIVERGED = 200.0
# So is one that bounces this often in a step.
_MOST_BOUNCES = 100


class Prior(NamedTuple):
    """A normal distribution of the free coordinates, a *point*, and how each parameter follows from them."""

    mean: np.ndarray  # (coordinate,)
    precision: np.ndarray  # (coordinate, coordinate)
    source: np.ndarray  # (parameter,): its coordinate, or -1 where it is fixed at the image of zero
    link: np.ndarray  # (parameter,): PLAIN, POSITIVE by the exponential, or BOUNDED by the normal distribution function
    lower: np.ndarray  # (parameter,): of a bounded one
    upper: np.ndarray
    constant: float  # the log density at the mean
    switching: bool
    linked: np.ndarray  # (pair, 2): where the precision is not zero


@kernel
def constrain(prior: Prior, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parameters at `points` (draw, coordinate), and the derivative of each in its coordinate: (draw,
    parameter).
    """
    values, slopes = np.empty((len(points), len(prior.source))), np.empty((len(points), len(prior.source)))
    for index in range(len(prior.source)):
        source, link, span = prior.source[index], prior.link[index], prior.upper[index] - prior.lower[index]
        for draw in range(len(points)):
            raw = points[draw, source] if source >= 0 else 0.0
            if link == PLAIN:
                values[draw, index], slopes[draw, index] = raw, 1.0
            elif link == POSITIVE:
                values[draw, index] = slopes[draw, index] = math.exp(raw)
            else:
                values[draw, index] = prior.lower[index] + 0.5 * span * math.erfc(-raw / math.sqrt(2.0))
                slopes[draw, index] = span * math.exp(-0.5 * raw * raw) / math.sqrt(2.0 * math.pi)
    return values, slopes


@kernel
def _regime_log_prior(values: np.ndarray, flags: np.ndarray, gradient: np.ndarray) -> Vector:
    """log p(regimes) = sum of n_stay log p + n_leave log(1 - p). Each chain starts from its stationary distribution."""
    total, last = fill(0.0), len(flags) - 1
    for country in range(2):
        high = still_high = fill(0.0)
        for date in range(last):
            high, still_high = high + flags[date, country], still_high + flags[date, country] * flags[date + 1, country]
        risen = high + flags[last, country] - flags[0, country] - still_high
        # Starting in one regime has the chance of leaving the other, over the sum of both such chances.
        stays = (last - high - risen, still_high)
        leaves = (risen + flags[0, country], high - still_high + 1.0 - flags[0, country])
        leaving = 2.0 - values[STAY + 2 * country] - values[STAY + 2 * country + 1]
        total -= math.log(leaving)
        for regime in range(2):
            stay = values[STAY + 2 * country + regime]
            total += stays[regime] * math.log(stay) + leaves[regime] * math.log(1.0 - stay)
            gradient[STAY + 2 * country + regime] += (
                stays[regime] / stay - leaves[regime] / (1.0 - stay) + 1.0 / leaving
            )
    return total


@kernel(reorder=True)
def _multiply(matrix: np.ndarray, vector: np.ndarray, product: np.ndarray) -> float:
    """product <- matrix vector, for a symmetric matrix. Returns vector . product."""
    size, form = len(vector), 0.0
    for i in range(size):
        product[i] = 0.0
    for i in range(0, size - 3, 4):  # four rows at a time spare three quarters of the stores
        first, second, third, fourth = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        for j in range(size):
            product[j] += (
                first * matrix[i, j] + second * matrix[i + 1, j] + third * matrix[i + 2, j] + fourth * matrix[i + 3, j]
            )
    for i in range(size - size % 4, size):
        for j in range(size):
            product[j] += vector[i] * matrix[i, j]
    for i in range(size):
        form += product[i] * vector[i]
    return form


@kernel
def _evaluate_lanes(
    prior: Prior, panel: Panel, flags: np.ndarray, points: np.ndarray, gradients: np.ndarray, levels: np.ndarray
) -> None:
    """`log_posterior` at up to eight points."""
    floats, float_slopes = constrain(prior, points)
    values, slopes, point = in_lanes(floats, 0), in_lanes(float_slopes, 0), in_lanes(points, 0)
    structure = unpack(values)
    prices = price(structure, panel.short_rate, panel.per_year, panel.longest)
    system = assemble(values, structure, prices, panel)
    links, by_value, gradient = links_of(system, panel), zeros((len(values),)), zeros((len(point),))
    likelihood, roots = kalman_filter(system, links, flags)
    assemble_adjoint(
        values, structure, prices, panel, row_derivatives(system, links, panel, flags, roots, by_value), by_value
    )
    for index in range(len(values)):
        by_value[index] *= panel.power
    total = panel.power * likelihood + prior.constant
    if prior.switching:
        total += _regime_log_prior(values, flags, by_value)
    for pair in range(len(prior.linked)):
        i, j = prior.linked[pair, 0], prior.linked[pair, 1]
        pull = prior.precision[i, j] * (prior.mean[j] - point[j])
        gradient[i] += pull
        total -= 0.5 * pull * (prior.mean[i] - point[i])
    check = total
    for index in range(len(values)):
        if prior.source[index] >= 0:
            gradient[prior.source[index]] += by_value[index] * slopes[index]
            check += by_value[index]
    by_lane = as_floats(gradient)
    for draw in range(len(points)):
        levels[draw] = lane(total, draw) if math.isfinite(lane(check, draw)) else -np.inf
        for index in range(len(point)):
            gradients[draw, index] = by_lane[index, draw]


@kernel
def log_posterior(prior: Prior, panel: Panel, regimes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """log p(point) + log p(regimes | point) + power log p(data | point, regimes), or minus infinity where it overflows.

    `points` is (draw, coordinate) and `regimes` (draw, date), or (1, date) for all. Returns the levels (draw,) and
    their gradients (draw, coordinate).
    """
    levels, gradients = np.empty(len(points)), np.empty(points.shape)
    for first in range(0, len(points), WIDTH):
        stop = first + WIDTH
        _evaluate_lanes(
            prior, panel, regime_flags(regimes, first), points[first:stop], gradients[first:stop], levels[first:stop]
        )
    return levels, gradients


class Path(NamedTuple):
    step: np.ndarray  # (chain,)
    steps: int
    covariance: np.ndarray  # (chain, coordinate, coordinate): the inverse mass matrices
    walls: np.ndarray  # (wall, 2): pairs of coordinates that must not pass each other


@kernel
def _drift(path: Path, chain: int, point: np.ndarray, momentum: np.ndarray, velocity: np.ndarray) -> None:
    """One step at constant speed, bouncing off the walls (Neal 2011, section 5.1)."""
    left, last, covariance = path.step[chain], -1, path.covariance[chain]
    for _ in range(_MOST_BOUNCES):
        _multiply(covariance, momentum, velocity)
        time, hit = left, -1
        for wall in range(len(path.walls)):
            one, other = path.walls[wall, 0], path.walls[wall, 1]
            until = (point[other] - point[one]) / (velocity[one] - velocity[other])
            if wall != last and 0.0 < until < time:
                time, hit = until, wall
        for index in range(len(point)):
            point[index] += time * velocity[index]
        if hit < 0:
            return
        one, other = path.walls[hit, 0], path.walls[hit, 1]
        variance = covariance[one, one] - 2.0 * covariance[one, other] + covariance[other, other]
        push = 2.0 * (velocity[one] - velocity[other]) / variance
        momentum[one] -= push
        momentum[other] += push
        left, last = left - time, hit
    point[0] = np.nan


@kernel
def leapfrog(
    prior: Prior, panel: Panel, regimes: np.ndarray, path: Path, points: np.ndarray, momenta: np.ndarray
) -> np.ndarray:
    """Move up to eight `points` (chain, coordinate) along Hamiltonian paths, and return their log acceptance ratios.

    Each step is p += e g / 2; x += e C p; p += e g / 2, with the gradient g. The energy is p' C p / 2 - log density.
    """
    count, size = points.shape
    flags, gradients, velocity = regime_flags(regimes, 0), np.empty(points.shape), np.empty(size)
    levels, floors, log_ratios = np.empty(count), np.empty(count), np.zeros(count)
    for taken in range(path.steps + 1):
        _evaluate_lanes(prior, panel, flags, points, gradients, levels)
        for chain in range(count):
            if taken == 0:
                floors[chain] = levels[chain] - _DIVERGED - size
                log_ratios[chain] = 0.5 * _multiply(path.covariance[chain], momenta[chain], velocity) - levels[chain]
            if not levels[chain] > floors[chain]:
                log_ratios[chain], floors[chain] = -np.inf, np.inf
                continue
            kick = path.step[chain] * (1.0 if 0 < taken < path.steps else 0.5)
            for index in range(size):
                momenta[chain, index] += kick * gradients[chain, index]
            if taken < path.steps:
                _drift(path, chain, points[chain], momenta[chain], velocity)
            else:
                log_ratios[chain] -= 0.5 * _multiply(path.covariance[chain], momenta[chain], velocity) - levels[chain]
    return log_ratios
