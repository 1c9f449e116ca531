"""The log-likelihood over unconstrained coordinates, and BFGS on it.

Whatever may be zero is a multiple of sinh² of its coordinate. That acts like a logarithm far from zero, and makes a
maximum on the boundary an ordinary one, which BFGS reaches quickly.
"""

from typing import NamedTuple

import numpy as np

from estimation.inference.bfgs import BfgsState, advance
from estimation.kernels.compiler import kernel
from estimation.models.sovereign_regimes.maths.gradient import Scratch, differentiate, new_scratch
from estimation.models.sovereign_regimes.maths.kim_filter import Tape, log_likelihood, new_tape

# Keeps ar, arch + garch and stay strictly inside their ranges, where the first date's moments exist.
CEILING = 1.0 - 1e-6


class Objective(NamedTuple):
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


def new_workspace(objective: Objective) -> Workspace:
    dates, series = objective.spreads.shape
    return Workspace(new_tape(dates, series), new_scratch(series), *np.zeros((3, len(objective.scale))))


@kernel
def constrain(objective: Objective, point: np.ndarray, parameters: np.ndarray, slope: np.ndarray) -> None:
    """Fill `parameters` from `point`, and `slope` with their derivatives. All are (parameter,).

    A parameter is offset + scale g(x). g is x for an intercept, tanh x for `ar` and `stay`, and sinh² x for the rest.
    `arch` and `garch` are then divided by 1 + their sum, which `slope` treats as fixed.
    """
    series = objective.spreads.shape[1]
    first_ar, first_arch, first_garch = 7 * series, 8 * series + 1, 9 * series + 2
    for i in range(len(parameters)):
        coordinate = point[objective.source[i]]
        if i < 2 * series:
            value, rate = coordinate, 1.0
        elif first_ar <= i < first_arch or i >= len(parameters) - 2:
            value = np.tanh(coordinate)
            rate = 1.0 - value * value
        else:
            value, rate = np.sinh(coordinate) ** 2, np.sinh(2.0 * coordinate)
        parameters[i], slope[i] = objective.offset[i] + objective.scale[i] * value, objective.scale[i] * rate
    for k in range(series + 1):
        share = CEILING / (1.0 + parameters[first_arch + k] + parameters[first_garch + k])
        for i in (first_arch + k, first_garch + k):
            parameters[i] *= share
            slope[i] *= share
    if objective.ordered:
        for n in range(series):
            for calm in (2 * series + n, 4 * series + n):
                parameters[calm + series] += parameters[calm]


@kernel
def log_prior(objective: Objective, stay: np.ndarray) -> float:
    """The sum over both regimes of (a - 1) log p + (b - 1) log(1 - p), less its value at the mode.

    p is `stay` (regime,), and its prior is Beta(a, b).
    """
    stays, leaves = objective.stay_prior[0], objective.stay_prior[1]
    if stays == 0.0:
        return 0.0
    mode, total = stays / (stays + leaves), 0.0
    for regime in range(2):
        total += stays * np.log(stay[regime] / mode) + leaves * np.log((1.0 - stay[regime]) / (1.0 - mode))
    return total


@kernel
def evaluate(objective: Objective, point: np.ndarray, work: Workspace, gradient: np.ndarray) -> float:
    """The log-likelihood plus the log prior at `point`, with its gradient by the coordinates.

    Both are (parameter,). The filter's gradient by the parameters is carried back through `constrain` by the chain
    rule.
    """
    parameters, by_parameter = work.parameters, work.gradient
    constrain(objective, point, parameters, work.slope)
    value = log_likelihood(parameters, objective.spreads, work.tape)
    differentiate(parameters, objective.spreads, work.tape, work.scratch, by_parameter)
    series = objective.spreads.shape[1]
    for arch in range(8 * series + 1, 9 * series + 2):
        garch = arch + series + 1
        by_denominator = (by_parameter[arch] * parameters[arch] + by_parameter[garch] * parameters[garch]) / CEILING
        by_parameter[arch] -= by_denominator
        by_parameter[garch] -= by_denominator
    if objective.ordered:
        for n in range(series):
            for calm in (2 * series + n, 4 * series + n):
                by_parameter[calm] += by_parameter[calm + series]
    for i in range(len(parameters) - 2, len(parameters)):
        by_parameter[i] += objective.stay_prior[0] / parameters[i] - objective.stay_prior[1] / (1.0 - parameters[i])
    value += log_prior(objective, parameters[-2:])
    for i in range(len(gradient)):
        gradient[i] = 0.0
    for i in range(len(gradient)):
        gradient[objective.source[i]] += by_parameter[i] * work.slope[i]
    return value


@kernel
def ascend(objective: Objective, bfgs: BfgsState, work: Workspace, evaluations: int, tolerance: float) -> None:
    """Run BFGS until it has finished, or for at most `evaluations`."""
    for _ in range(evaluations):
        if not advance(bfgs, evaluate(objective, bfgs.trial, work, bfgs.trial_gradient), tolerance):
            return
