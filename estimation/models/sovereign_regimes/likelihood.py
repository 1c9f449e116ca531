"""The log-likelihood over unconstrained coordinates, and the climb to its nearest maximum.

Whatever may be zero is a multiple of sinh² of its coordinate. That acts like a logarithm far from zero, and makes a
maximum on the boundary an ordinary one, which BFGS reaches quickly.
"""

from typing import NamedTuple

import numpy as np

from estimation.inference.optimiser import Climb, advance
from estimation.kernels.compiler import kernel
from estimation.models.sovereign_regimes.gradient import Scratch, differentiate, new_scratch
from estimation.models.sovereign_regimes.kim_filter import Tape, log_likelihood, new_tape

# Keeps ar, arch + garch and stay strictly inside their ranges, where the first date's moments exist.
CEILING = 1.0 - 1e-6


class Problem(NamedTuple):
    """`offset`, `scale` and `source` have one entry a parameter."""

    spreads: np.ndarray  # (date, series)
    offset: np.ndarray  # an intercept's centre, a loading's floor
    scale: np.ndarray
    source: np.ndarray  # the coordinate that sets the parameter; under one regime, crisis shares calm's
    ordered: bool  # a crisis loading is the calm one plus what its coordinate gives
    stay_prior: np.ndarray  # a - 1 and b - 1 of the Beta(a, b) prior on each probability of staying; zeros for none


class Workspace(NamedTuple):
    tape: Tape
    scratch: Scratch
    parameters: np.ndarray
    slope: np.ndarray
    gradient: np.ndarray


def new_workspace(problem: Problem) -> Workspace:
    dates, series = problem.spreads.shape
    return Workspace(new_tape(dates, series), new_scratch(series), *np.zeros((3, len(problem.scale))))


@kernel
def constrain(problem: Problem, point: np.ndarray, parameters: np.ndarray, slope: np.ndarray) -> None:
    """Fill `parameters`, and `slope` with their derivatives; for arch and garch, at a fixed denominator."""
    series = problem.spreads.shape[1]
    first_ar, first_arch, first_garch = 7 * series, 8 * series + 1, 9 * series + 2
    for i in range(len(parameters)):
        coordinate = point[problem.source[i]]
        if i < 2 * series:
            value, rate = coordinate, 1.0
        elif first_ar <= i < first_arch or i >= len(parameters) - 2:
            value = np.tanh(coordinate)
            rate = 1.0 - value * value
        else:
            value, rate = np.sinh(coordinate) ** 2, np.sinh(2.0 * coordinate)
        parameters[i], slope[i] = problem.offset[i] + problem.scale[i] * value, problem.scale[i] * rate
    for k in range(series + 1):
        share = CEILING / (1.0 + parameters[first_arch + k] + parameters[first_garch + k])
        for i in (first_arch + k, first_garch + k):
            parameters[i] *= share
            slope[i] *= share
    if problem.ordered:
        for n in range(series):
            for calm in (2 * series + n, 4 * series + n):
                parameters[calm + series] += parameters[calm]


@kernel
def log_prior(problem: Problem, stay: np.ndarray) -> float:
    """(a - 1) log p + (b - 1) log(1 - p) for each regime's p, less its value at the mode."""
    stays, leaves = problem.stay_prior[0], problem.stay_prior[1]
    if stays == 0.0:
        return 0.0
    mode, total = stays / (stays + leaves), 0.0
    for regime in range(2):
        total += stays * np.log(stay[regime] / mode) + leaves * np.log((1.0 - stay[regime]) / (1.0 - mode))
    return total


@kernel
def evaluate(problem: Problem, point: np.ndarray, work: Workspace, gradient: np.ndarray) -> float:
    """The log-likelihood plus the log prior at `point`, with its gradient by the coordinates."""
    parameters, by_parameter = work.parameters, work.gradient
    constrain(problem, point, parameters, work.slope)
    value = log_likelihood(parameters, problem.spreads, work.tape)
    differentiate(parameters, problem.spreads, work.tape, work.scratch, by_parameter)
    series = problem.spreads.shape[1]
    for arch in range(8 * series + 1, 9 * series + 2):
        garch = arch + series + 1
        by_denominator = (by_parameter[arch] * parameters[arch] + by_parameter[garch] * parameters[garch]) / CEILING
        by_parameter[arch] -= by_denominator
        by_parameter[garch] -= by_denominator
    if problem.ordered:
        for n in range(series):
            for calm in (2 * series + n, 4 * series + n):
                by_parameter[calm] += by_parameter[calm + series]
    for i in range(len(parameters) - 2, len(parameters)):
        by_parameter[i] += problem.stay_prior[0] / parameters[i] - problem.stay_prior[1] / (1.0 - parameters[i])
    value += log_prior(problem, parameters[-2:])
    for i in range(len(gradient)):
        gradient[i] = 0.0
    for i in range(len(gradient)):
        gradient[problem.source[i]] += by_parameter[i] * work.slope[i]
    return value


@kernel
def ascend(problem: Problem, climb: Climb, work: Workspace, evaluations: int, tolerance: float) -> None:
    """Climb until finished, or for at most `evaluations`."""
    for _ in range(evaluations):
        if not advance(climb, evaluate(problem, climb.trial, work, climb.trial_gradient), tolerance):
            return
