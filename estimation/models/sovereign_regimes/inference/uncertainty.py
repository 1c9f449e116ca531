"""Standard errors from the Hessian at the maximum, with estimates on a boundary held fixed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimation.models.sovereign_regimes.inference.coordinates import as_coordinates_set, to_parameters, to_point
from estimation.models.sovereign_regimes.inference.draws import WIDEST, parameter_draws
from estimation.models.sovereign_regimes.maths.likelihood import Objective, evaluate, new_workspace
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named

_STEP = 1e-5
_NEAR_ZERO = 1e-3  # of the parameter's scale
_NEAR_ONE = 1e-4
_LEAST_EIGENVALUE = 1e-4


class Uncertainty(NamedTuple):
    """Rows and columns of `covariance` are NaN for a parameter that is on a boundary or not identified."""

    covariance: np.ndarray
    on_boundary: np.ndarray
    unidentified: np.ndarray
    draws: np.ndarray  # (draw, parameter)

    def reordered(self, order: np.ndarray) -> "Uncertainty":
        flags = self.on_boundary[order], self.unidentified[order]
        return Uncertainty(self.covariance[np.ix_(order, order)], *flags, self.draws[:, order])


def _on_boundary(objective: Objective, parameters: RegimeParameters) -> tuple[np.ndarray, np.ndarray]:
    """The parameters on a boundary, and the coordinates to hold fixed for that."""
    fixed = (as_coordinates_set(objective, parameters).vector() - objective.offset) / objective.scale < _NEAR_ZERO
    flags = named(fixed)
    flags.intercept[:] = False
    flags.ar[:] = np.abs(parameters.ar) > 1 - _NEAR_ONE
    flags.stay[:] = np.abs(parameters.stay - 0.5) > 0.5 - _NEAR_ONE / 10
    # Without arch the variance never leaves 1, whatever garch is.
    flags.garch[:] |= flags.arch
    boundary = fixed.copy()
    integrated = parameters.arch + parameters.garch > 1 - _NEAR_ONE
    flags.arch[:] |= integrated
    named(boundary).arch[integrated] = named(boundary).garch[integrated] = True
    return boundary, fixed


def uncertainty(
    objective: Objective, parameters: RegimeParameters, rng: np.random.Generator, report: Callable[[float], None]
) -> Uncertainty:
    """The covariance J H^-1 J' (parameter, parameter) by the delta method, and draws for the bands.

    H is minus the Hessian in the free coordinates, from central differences of the exact gradient, and J is the
    Jacobian of `constrain`. A parameter with a share in a direction in which H is flat counts as not identified.
    """
    boundary, fixed = _on_boundary(objective, parameters)
    point, work, free = to_point(objective, parameters), new_workspace(objective), np.flatnonzero(~fixed)
    hessian, jacobian = np.empty((2, len(free), len(point)))
    above, below = np.empty((2, len(point)))
    for row, step in enumerate(_STEP * np.eye(len(point))[free]):
        report(0.1 * row / len(free))
        evaluate(objective, point + step, work, above)
        evaluate(objective, point - step, work, below)
        hessian[row] = (below - above) / (2 * _STEP)
        moved = to_parameters(objective, point + step).vector() - to_parameters(objective, point - step).vector()
        jacobian[row] = moved / (2 * _STEP)
    sizes, directions = np.linalg.eigh(np.nan_to_num(hessian[:, free] + hessian[:, free].T) / 2)
    curved = sizes > _LEAST_EIGENVALUE
    unidentified = np.zeros(len(point), dtype=bool)
    unidentified[free] = (directions[:, ~curved] ** 2).sum(axis=1) > 1e-3
    root = jacobian.T @ directions[:, curved] / np.sqrt(sizes[curved])
    root[boundary | unidentified] = np.nan
    in_coordinates = np.eye(len(point))[:, free] @ directions / np.sqrt(np.abs(sizes) + WIDEST**-2)
    draws = parameter_draws(objective, point, in_coordinates, rng, lambda share: report(0.1 + 0.9 * share))
    return Uncertainty(root @ root.T, boundary, unidentified & ~boundary, draws)
