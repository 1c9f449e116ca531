"""Random variates that numba's generators lack."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.linalg import cholesky, solve_lower, solve_upper


@kernel
def draw_category(rng: np.random.Generator, weights: np.ndarray) -> int:
    """An index, with probability proportional to its weight."""
    total = 0.0
    for weight in weights:
        total += weight
    rest = rng.random() * total
    for index in range(weights.shape[0] - 1):
        rest -= weights[index]
        if rest < 0.0:
            return index
    return weights.shape[0] - 1


@kernel
def draw_dirichlet(rng: np.random.Generator, concentration: np.ndarray, drawn: np.ndarray) -> None:
    total = 0.0
    for index in range(drawn.shape[0]):
        drawn[index] = rng.standard_gamma(concentration[index])
        total += drawn[index]
    for index in range(drawn.shape[0]):
        drawn[index] /= total


@kernel
def draw_normal_from_precision(rng: np.random.Generator, precision: np.ndarray, shift: np.ndarray) -> None:
    """shift <- a draw of N(precision^-1 shift, precision^-1); precision <- its lower factor."""
    if not cholesky(precision):
        raise FloatingPointError("a precision matrix is not positive definite")
    solve_lower(precision, shift)
    for index in range(shift.shape[0]):
        shift[index] += rng.standard_normal()
    solve_upper(precision, shift)


@kernel
def draw_inverse_wishart(rng: np.random.Generator, scale: np.ndarray, freedom: float, drawn: np.ndarray) -> None:
    """By Bartlett's decomposition. The mean is scale / (freedom - size - 1)."""
    size = scale.shape[0]
    root = scale.copy()
    if not cholesky(root):
        raise FloatingPointError("a scale matrix is not positive definite")
    bartlett = np.zeros((size, size))
    for row in range(size):
        bartlett[row, row] = np.sqrt(2.0 * rng.standard_gamma(0.5 * (freedom - row)))
        for column in range(row):
            bartlett[row, column] = rng.standard_normal()
    for row in range(size):
        solve_lower(bartlett, root[row])
    for row in range(size):
        for column in range(size):
            total = 0.0
            for k in range(size):
                total += root[row, k] * root[column, k]
            drawn[row, column] = total
