"""Small dense linear algebra, in place. Loops beat LAPACK up to about 12 by 12."""

import numpy as np

from estimation.kernels.compiler import kernel


@kernel(reorder=True)
def cholesky(matrix: np.ndarray) -> bool:
    """Overwrite `matrix` (n, n) with the lower triangular L for which L L' = matrix.

    Only the lower triangle is read. Returns False, and leaves the work unfinished, if it is not positive definite.
    """
    for row in range(matrix.shape[0]):
        for column in range(row + 1):
            rest = matrix[row, column]
            for k in range(column):
                rest -= matrix[row, k] * matrix[column, k]
            if column < row:
                matrix[row, column] = rest / matrix[column, column]
                matrix[column, row] = 0.0
            elif rest > 0.0:
                matrix[row, row] = np.sqrt(rest)
            else:
                return False
    return True


@kernel(reorder=True)
def solve_lower(factor: np.ndarray, vector: np.ndarray) -> None:
    """vector <- L^-1 vector."""
    for row in range(vector.shape[0]):
        rest = vector[row]
        for k in range(row):
            rest -= factor[row, k] * vector[k]
        vector[row] = rest / factor[row, row]


@kernel(reorder=True)
def solve_upper(factor: np.ndarray, vector: np.ndarray) -> None:
    """vector <- L'^-1 vector."""
    for row in range(vector.shape[0] - 1, -1, -1):
        solved = vector[row] / factor[row, row]
        vector[row] = solved
        for k in range(row):
            vector[k] -= factor[row, k] * solved


@kernel
def log_determinant(factor: np.ndarray) -> float:
    """Of L L'."""
    total = 0.0
    for row in range(factor.shape[0]):
        total += np.log(factor[row, row])
    return 2.0 * total


@kernel
def invert_from_factor(factor: np.ndarray, inverse: np.ndarray) -> None:
    """inverse <- (L L')^-1."""
    for row in range(factor.shape[0]):
        for column in range(factor.shape[0]):
            inverse[row, column] = 1.0 if row == column else 0.0
        solve_lower(factor, inverse[row])
        solve_upper(factor, inverse[row])
