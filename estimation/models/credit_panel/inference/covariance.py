"""Kernels for the errors' covariance s_t A^-1 H_t A^-1', with s_t = 1 + sigma^2 x_t'x_t. Arrays are (series, date)."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.variates import draw_normal_from_precision

# The weight of the newest date in the smoother of `absorbed`: about as quick as the volatilities move.
_SMOOTHING = 0.1


@kernel
def draw_missing(
    rng: np.random.Generator, cells: np.ndarray, rotation: np.ndarray, precision: np.ndarray, residuals: np.ndarray
) -> np.ndarray:
    """Redraw the residual of each (series, date) in `cells` given that date's others, and return how far each moved.

    The shocks A u are independent with precisions w. So a move of u[i] is normal, with the precision P = sum over rows
    r of w[r] A[r, i]^2 and the mean -(sum of w[r] A[r, i] (A u)[r]) / P.
    """
    moves = np.empty(cells.shape[0])
    for cell in range(cells.shape[0]):
        series, date = cells[cell, 0], cells[cell, 1]
        information, pull = 0.0, 0.0
        for row in range(series, rotation.shape[0]):
            shock = 0.0
            for column in range(row + 1):
                shock += rotation[row, column] * residuals[column, date]
            weight = rotation[row, series] * precision[row, date]
            information += weight * rotation[row, series]
            pull -= weight * shock
        moves[cell] = pull / information + rng.standard_normal() / np.sqrt(information)
        residuals[series, date] += moves[cell]
    return moves


@kernel(reorder=True)
def draw_rotation(
    rng: np.random.Generator, residuals: np.ndarray, precision: np.ndarray, prior_variance: float, rotation: np.ndarray
) -> None:
    """Gibbs draws of the rows of A (series, series), as in Primiceri (2005).

    Row i is a regression u[i] = -sum over j < i of A[i, j] u[j] + shock, weighted by `precision`, with a normal prior
    about zero.
    """
    series, dates = residuals.shape
    for row in range(1, series):
        information, shift = np.empty((row, row)), np.empty(row)
        for first in range(row + 1):
            for second in range(min(first + 1, row)):
                total = 0.0
                for date in range(dates):
                    total += precision[row, date] * residuals[first, date] * residuals[second, date]
                if first == row:
                    shift[second] = -total
                else:
                    information[first, second] = total + (1.0 / prior_variance if first == second else 0.0)
        draw_normal_from_precision(rng, information, shift)
        for column in range(row):
            rotation[row, column] = shift[column]


@kernel
def absorbed(log_inflation: np.ndarray) -> np.ndarray:
    """The slow part of log s_t, which the volatilities would take up in its absence.

    A move of sigma^2 shifts every log variance by the change in this, or it would hardly ever be accepted.
    """
    smooth = log_inflation.copy()
    for date in range(1, smooth.shape[0]):
        smooth[date] += (1.0 - _SMOOTHING) * (smooth[date - 1] - smooth[date])
    for date in range(smooth.shape[0] - 2, -1, -1):
        smooth[date] += (1.0 - _SMOOTHING) * (smooth[date + 1] - smooth[date])
    return smooth
