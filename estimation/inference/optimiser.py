"""BFGS ascent that runs inside a kernel, so that many starts can climb in threads without the GIL.

A kernel that takes a function cannot be cached. The caller therefore owns the loop: it evaluates `climb.trial` into
`climb.trial_gradient`, and hands the value to `advance` until that returns False.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel

VALUE, SLOPE, STEP, TOO_SHORT, TOO_LONG, TRIALS, STALLS, FINISHED = range(8)
_SUFFICIENT_RISE, _SUFFICIENT_FLATTENING = 1e-4, 0.9
_LONGEST_MOVE = 1.0
_FIRST_CURVATURE = 0.02
_MOST_TRIALS = 25
_MOST_STALLS = 3


class Climb(NamedTuple):
    """Coordinates should be scaled so that a move of 1 is large."""

    point: np.ndarray
    gradient: np.ndarray
    trial: np.ndarray
    trial_gradient: np.ndarray
    direction: np.ndarray
    inverse_curvature: np.ndarray
    status: np.ndarray

    @property
    def value(self) -> float:
        return float(self.status[VALUE])

    @property
    def finished(self) -> bool:
        return bool(self.status[FINISHED])


def new_climb(start: np.ndarray) -> Climb:
    size = len(start)
    status = np.zeros(FINISHED + 1)
    status[VALUE] = -np.inf
    return Climb(
        start.copy(),
        np.zeros(size),
        start.copy(),
        np.zeros(size),
        np.zeros(size),
        _FIRST_CURVATURE * np.eye(size),
        status,
    )


@kernel(reorder=True)
def _learn_curvature(climb: Climb) -> None:
    """The BFGS update for the step just taken. It uses up `gradient` and `point` as workspace."""
    size, inverse, move, change, image = (
        len(climb.point),
        climb.inverse_curvature,
        climb.direction,
        climb.gradient,
        climb.point,
    )
    along, weighted = 0.0, 0.0
    for i in range(size):
        move[i] *= climb.status[STEP]
        change[i] -= climb.trial_gradient[i]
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
def advance(climb: Climb, value: float, tolerance: float) -> bool:
    """Take in the trial's value and choose the next trial. False once steps gain less than `tolerance`."""
    size, status = len(climb.point), climb.status
    slope = 0.0
    for i in range(size):
        slope += climb.trial_gradient[i] * climb.direction[i]
    first = status[VALUE] == -np.inf
    rose = np.isfinite(value + slope) and value >= status[VALUE] + _SUFFICIENT_RISE * status[STEP] * status[SLOPE]
    flattened = slope <= _SUFFICIENT_FLATTENING * status[SLOPE]
    status[TRIALS] += 1
    if rose and (first or flattened or status[TRIALS] >= _MOST_TRIALS):
        if flattened and not first:
            _learn_curvature(climb)
        status[STALLS] = status[STALLS] + 1 if value - status[VALUE] < tolerance else 0.0
        status[VALUE], status[SLOPE], longest = value, 0.0, _LONGEST_MOVE
        for i in range(size):
            climb.point[i], climb.gradient[i] = climb.trial[i], climb.trial_gradient[i]
            entry = 0.0
            for j in range(size):
                entry += climb.inverse_curvature[i, j] * climb.trial_gradient[j]
            climb.direction[i] = entry
            status[SLOPE] += entry * climb.gradient[i]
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
        climb.trial[i] = climb.point[i] + status[STEP] * climb.direction[i]
    return status[FINISHED] == 0.0
