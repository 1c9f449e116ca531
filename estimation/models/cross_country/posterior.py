"""The posterior of the parameters given the regimes, its gradient, and Hamiltonian paths through it."""

import math
from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.likelihood import log_likelihood
from estimation.models.cross_country.parameters import FACTORS, STAY, Panel, unpack
from estimation.models.cross_country.pricing import price
from estimation.models.cross_country.smoother import row_derivatives
from estimation.models.cross_country.system import ONE, assemble, assemble_adjoint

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


@kernel
def constrain(prior: Prior, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parameters, and the derivative of each in its coordinate."""
    values, slopes = np.zeros(len(prior.source)), np.zeros(len(prior.source))
    for index in range(len(values)):
        raw = point[prior.source[index]] if prior.source[index] >= 0 else 0.0
        if prior.link[index] == PLAIN:
            values[index], slopes[index] = raw, 1.0
        elif prior.link[index] == POSITIVE:
            values[index] = slopes[index] = math.exp(raw)
        else:
            span = prior.upper[index] - prior.lower[index]
            values[index] = prior.lower[index] + 0.5 * span * math.erfc(-raw / math.sqrt(2.0))
            slopes[index] = span * math.exp(-0.5 * raw * raw) / math.sqrt(2.0 * math.pi)
    return values, slopes


@kernel
def _regime_log_prior(values: np.ndarray, regimes: np.ndarray, gradient: np.ndarray) -> float:
    """Each country's chain starts from its stationary distribution."""
    moves = np.zeros((4, 2))
    for date in range(1, len(regimes)):
        for country in range(2):
            before = regimes[date - 1] >> country & 1
            moves[2 * country + before, before ^ (regimes[date] >> country & 1)] += 1.0
    total = 0.0
    for country in range(2):
        moves[2 * country + 1 - (regimes[0] >> country & 1), 1] += 1.0
        leaving = 2.0 - values[STAY + 2 * country] - values[STAY + 2 * country + 1]
        total -= np.log(leaving)
        for pair in range(2 * country, 2 * country + 2):
            stay = values[STAY + pair]
            total += moves[pair, 0] * np.log(stay) + moves[pair, 1] * np.log(1.0 - stay)
            gradient[STAY + pair] += moves[pair, 0] / stay - moves[pair, 1] / (1.0 - stay) + 1.0 / leaving
    return total


@kernel(reorder=True)
def _multiply(matrix: np.ndarray, vector: np.ndarray, product: np.ndarray) -> float:
    """product <- matrix vector. Returns vector . product."""
    form = 0.0
    for i in range(len(vector)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        product[i] = total
        form += total * vector[i]
    return form


@kernel
def log_posterior(prior: Prior, panel: Panel, regimes: np.ndarray, point: np.ndarray, gradient: np.ndarray) -> float:
    """The joint log density of the point, the regimes and the data; minus infinity where it overflows."""
    values, slopes = constrain(prior, point)
    structure = unpack(values)
    prices = price(structure, panel.short_rate, panel.per_year, panel.longest)
    system = assemble(values, structure, prices, panel)
    roots, by_value = np.zeros((len(regimes) + 1, ONE + 1, FACTORS)), np.zeros(len(values))
    total = panel.power * log_likelihood(system, panel, regimes, roots)
    by_row = row_derivatives(system, panel, regimes, roots, by_value)
    assemble_adjoint(values, structure, prices, panel, by_row, by_value)
    for index in range(len(values)):
        by_value[index] *= panel.power
    if prior.switching:
        total += _regime_log_prior(values, regimes, by_value)
    gap = np.zeros(len(point))
    for index in range(len(point)):
        gap[index] = prior.mean[index] - point[index]
    total += prior.constant - 0.5 * _multiply(prior.precision, gap, gradient)
    check = total
    for index in range(len(values)):
        if prior.source[index] >= 0:
            gradient[prior.source[index]] += by_value[index] * slopes[index]
            check += by_value[index]
    return total if math.isfinite(check) else -np.inf


class Path(NamedTuple):
    step: float
    steps: int
    covariance: np.ndarray  # the inverse mass matrix
    walls: np.ndarray  # (wall, 2): pairs of coordinates that must not pass each other


@kernel
def _drift(path: Path, point: np.ndarray, momentum: np.ndarray, velocity: np.ndarray) -> None:
    """One step at constant speed, bouncing off the walls (Neal 2011, section 5.1)."""
    left, last, covariance = path.step, -1, path.covariance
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
    prior: Prior, panel: Panel, regimes: np.ndarray, path: Path, point: np.ndarray, momentum: np.ndarray
) -> float:
    """Move `point` along a Hamiltonian path, and return the log acceptance ratio."""
    step, steps, covariance, _ = path
    gradient, velocity = np.zeros(len(point)), np.zeros(len(point))
    first = level = energy = start = 0.0
    for taken in range(steps + 1):
        level = log_posterior(prior, panel, regimes, point, gradient)
        if taken:
            for index in range(len(point)):
                momentum[index] += 0.5 * step * gradient[index]
        if taken == 0 or taken == steps:
            energy = 0.5 * _multiply(covariance, momentum, velocity) - level
        if taken == 0:
            first, start = level, energy
        if not level > first - _DIVERGED - len(point):
            return -np.inf
        if taken < steps:
            for index in range(len(point)):
                momentum[index] += 0.5 * step * gradient[index]
            _drift(path, point, momentum, velocity)
    return start - energy
