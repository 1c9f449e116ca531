"""BFGS maximisation that runs inside a kernel, so that many starts can run in threads without the GIL.

A kernel that takes a function cannot be cached. The caller therefore owns the loop: it evaluates the objective at
`bfgs.trial`, with the gradient into `bfgs.trial_gradient`, and hands the value to `advance` until that returns False.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel

VALUE, SLOPE, STEP, TOO_SHORT, TOO_LONG, TRIALS, STALLS, FINISHED = range(8)
_SUFFICIENT_RISE, _SUFFICIENT_FLATTENING = 1e-4, 0.9
_LONGEST_MOVE = 1.0
_FIRST_INVERSE_HESSIAN = 0.02
_MOST_TRIALS = 25
_MOST_STALLS = 3


class BfgsState(NamedTuple):
    """Coordinates should be scaled so that a move of 1 is large."""

    point: np.ndarray
    gradient: np.ndarray
    trial: np.ndarray
    trial_gradient: np.ndarray
    direction: np.ndarray
    inverse_hessian: np.ndarray
    status: np.ndarray

    @property
    def value(self) -> float:
        return float(self.status[VALUE])

    @property
    def finished(self) -> bool:
        return bool(self.status[FINISHED])


def start_bfgs(start: np.ndarray) -> BfgsState:
    size = len(start)
    status = np.zeros(FINISHED + 1)
    status[VALUE] = -np.inf
    return BfgsState(
        start.copy(),
        np.zeros(size),
        start.copy(),
        np.zeros(size),
        np.zeros(size),
        _FIRST_INVERSE_HESSIAN * np.eye(size),
        status,
    )


@kernel(reorder=True)
def _update_inverse_hessian(bfgs: BfgsState) -> None:
    """H <- (I - s y' / s'y) H (I - y s' / s'y) + s s' / s'y, for the step s and the fall y of the gradient.

    H (n, n) approximates minus the inverse Hessian. This uses up `gradient` and `point` as workspace.
    """
    size, inverse, move, change, image = (
        len(bfgs.point),
        bfgs.inverse_hessian,
        bfgs.direction,
        bfgs.gradient,
        bfgs.point,
    )
    along, weighted = 0.0, 0.0
    for i in range(size):
        move[i] *= bfgs.status[STEP]
        change[i] -= bfgs.trial_gradient[i]
        along += move[i] * change[i]
    for i in range(size):
        entry = 0.0
        for j in range(size):
            entry += inverse[i, j] * change[j]
        image[i] = entry / along
        weighted += image[i] * change[i]
    for i in range(size):
        of_move, of_image = move[i] * (1.0 + weighted) / along - image[i], move[i]
        for j in range(size):
            inverse[i, j] += of_move * move[j] - of_image * image[j]


@kernel(reorder=True)
def advance(bfgs: BfgsState, value: float, tolerance: float) -> bool:
    """Take in the trial's value and choose the next trial. False once three steps in a row gain less than `tolerance`.

    The direction is d = H g. A step a is accepted when it meets Wolfe's conditions, f(x + a d) >= f(x) + 1e-4 a g'd and
    g(x + a d)'d <= 0.9 g'd (Nocedal and Wright 2006, sections 3.1 and 6.1).
    """
    size, status = len(bfgs.point), bfgs.status
    slope = 0.0
    for i in range(size):
        slope += bfgs.trial_gradient[i] * bfgs.direction[i]
    first = status[VALUE] == -np.inf
    rose = np.isfinite(value + slope) and value >= status[VALUE] + _SUFFICIENT_RISE * status[STEP] * status[SLOPE]
    flattened = slope <= _SUFFICIENT_FLATTENING * status[SLOPE]
    status[TRIALS] += 1
    if rose and (first or flattened or status[TRIALS] >= _MOST_TRIALS):
        if flattened and not first:
            _update_inverse_hessian(bfgs)
        status[STALLS] = status[STALLS] + 1 if value - status[VALUE] < tolerance else 0.0
        status[VALUE], status[SLOPE], longest = value, 0.0, _LONGEST_MOVE
        for i in range(size):
            bfgs.point[i], bfgs.gradient[i] = bfgs.trial[i], bfgs.trial_gradient[i]
            entry = 0.0
            for j in range(size):
                entry += bfgs.inverse_hessian[i, j] * bfgs.trial_gradient[j]
            bfgs.direction[i] = entry
            status[SLOPE] += entry * bfgs.gradient[i]
            longest = max(longest, abs(entry))
        status[STEP], status[TOO_SHORT], status[TOO_LONG], status[TRIALS] = _LONGEST_MOVE / longest, 0.0, np.inf, 0.0
        status[FINISHED] = status[STALLS] >= _MOST_STALLS or not status[SLOPE] > 0.0
    elif first or status[TRIALS] >= _MOST_TRIALS:
        status[FINISHED] = 1.0
    else:
        # Bracket a step that meets Wolfe's two conditions.
        status[TOO_SHORT if rose else TOO_LONG] = status[STEP]
        bracketed = status[TOO_SHORT] + 0.3 * (status[TOO_LONG] - status[TOO_SHORT])
        status[STEP] = min(3.0 * status[STEP], bracketed)
    for i in range(size):
        bfgs.trial[i] = bfgs.point[i] + status[STEP] * bfgs.direction[i]
    return status[FINISHED] == 0.0
