"""The leapfrog integrator of Hamiltonian Monte Carlo (Neal, 2011), for several chains at once.

A kernel that takes a function cannot be cached. The caller therefore owns the loop: `trajectory.steps + 1` times it
evaluates the log density and its gradient at `points`, and calls `leapfrog_step`.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel

# A trajectory has diverged when the log density falls by this much, plus one for each coordinate.
_DIVERGED = 200.0
_MOST_BOUNCES = 100


class Trajectory(NamedTuple):
    step: np.ndarray  # (chain,)
    steps: int
    covariance: np.ndarray  # (chain, coordinate, coordinate): the inverse mass matrices
    walls: np.ndarray  # (wall, 2): pairs of coordinates that must not pass each other


class Phase(NamedTuple):
    """Where each chain is on its trajectory. At the end, `log_ratios` are the log Metropolis ratios."""

    points: np.ndarray  # (chain, coordinate)
    momenta: np.ndarray  # (chain, coordinate)
    log_ratios: np.ndarray  # (chain,)
    floors: np.ndarray  # (chain,): the log density below which the chain has diverged


def start_phase(points: np.ndarray, momenta: np.ndarray) -> Phase:
    return Phase(points.copy(), momenta, np.zeros(len(points)), np.empty(len(points)))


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
def _drift(trajectory: Trajectory, chain: int, point: np.ndarray, momentum: np.ndarray, velocity: np.ndarray) -> None:
    """One step at constant speed, bouncing off the walls (Neal 2011, section 5.1)."""
    left, last, covariance = trajectory.step[chain], -1, trajectory.covariance[chain]
    for _ in range(_MOST_BOUNCES):
        _multiply(covariance, momentum, velocity)
        time, hit = left, -1
        for wall in range(len(trajectory.walls)):
            one, other = trajectory.walls[wall, 0], trajectory.walls[wall, 1]
            until = (point[other] - point[one]) / (velocity[one] - velocity[other])
            if wall != last and 0.0 < until < time:
                time, hit = until, wall
        for index in range(len(point)):
            point[index] += time * velocity[index]
        if hit < 0:
            return
        one, other = trajectory.walls[hit, 0], trajectory.walls[hit, 1]
        variance = covariance[one, one] - 2.0 * covariance[one, other] + covariance[other, other]
        push = 2.0 * (velocity[one] - velocity[other]) / variance
        momentum[one] -= push
        momentum[other] += push
        left, last = left - time, hit
    point[0] = np.nan


@kernel
def leapfrog_step(trajectory: Trajectory, taken: int, levels: np.ndarray, gradients: np.ndarray, phase: Phase) -> None:
    """Advance `phase`, given the log densities (chain,) and their gradients g (chain, coordinate) after `taken` steps.

    With step size e and inverse mass matrix C, a step is p += e g / 2; x += e C p; p += e g / 2. Neighbouring half
    steps are merged. The log ratio is the fall of the energy p' C p / 2 - log density over the whole trajectory.
    """
    points, momenta, log_ratios, floors = phase
    count, size = points.shape
    velocity = np.empty(size)
    for chain in range(count):
        covariance = trajectory.covariance[chain]
        if taken == 0:
            floors[chain] = levels[chain] - _DIVERGED - size
            log_ratios[chain] = 0.5 * _multiply(covariance, momenta[chain], velocity) - levels[chain]
        if not levels[chain] > floors[chain]:
            log_ratios[chain], floors[chain] = -np.inf, np.inf
            continue
        kick = trajectory.step[chain] * (1.0 if 0 < taken < trajectory.steps else 0.5)
        for index in range(size):
            momenta[chain, index] += kick * gradients[chain, index]
        if taken < trajectory.steps:
            _drift(trajectory, chain, points[chain], momenta[chain], velocity)
        else:
            log_ratios[chain] -= 0.5 * _multiply(covariance, momenta[chain], velocity) - levels[chain]


def acceptance_probabilities(phase: Phase) -> np.ndarray:
    """min(1, exp(log ratio)) for each chain, and zero where the ratio is undefined."""
    return np.exp(np.minimum(np.fmax(phase.log_ratios, -np.inf), 0.0))
