"""The posterior of the parameters given the regimes, its gradient, and Hamiltonian paths through it."""

import math
from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import WIDTH, Vector, as_floats, fill, in_lanes, lane, zeros
from estimation.kernels.leapfrog import Phase, Trajectory, leapfrog_step
from estimation.models.cross_country.maths.likelihood import kalman_filter, links_of, regime_flags
from estimation.models.cross_country.maths.parameters import STAY, CountryPanel, unpack
from estimation.models.cross_country.maths.pricing import price
from estimation.models.cross_country.maths.smoother import row_derivatives
from estimation.models.cross_country.maths.system import assemble, assemble_adjoint

PLAIN, POSITIVE, BOUNDED = 0, 1, 2


class NormalPrior(NamedTuple):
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
def constrain(prior: NormalPrior, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parameters at `points` (draw, coordinate), and their derivatives: each (draw, parameter).

    From its coordinate x, a parameter is x, exp x, or lower + (upper - lower) Phi(x), by its link.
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


@kernel
def _evaluate_lanes(
    prior: NormalPrior,
    panel: CountryPanel,
    flags: np.ndarray,
    points: np.ndarray,
    gradients: np.ndarray,
    levels: np.ndarray,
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
def log_posterior(
    prior: NormalPrior, panel: CountryPanel, regimes: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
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


@kernel
def integrate(
    prior: NormalPrior, panel: CountryPanel, regimes: np.ndarray, trajectory: Trajectory, phase: Phase
) -> None:
    """Move up to eight chains along their Hamiltonian trajectories, given their `regimes` (chain, date)."""
    flags, gradients, levels = regime_flags(regimes, 0), np.empty(phase.points.shape), np.empty(len(phase.points))
    for taken in range(trajectory.steps + 1):
        _evaluate_lanes(prior, panel, flags, phase.points, gradients, levels)
        leapfrog_step(trajectory, taken, levels, gradients, phase)
