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


@kernel(reorder=True, inline=True)
def draw_banded_normal(size: int | np.int64, band: np.ndarray, vector: np.ndarray, normals: np.ndarray) -> None:
    """vector <- a draw of N(A^-1 vector, A^-1), for a precision matrix A with `size` diagonals below the main one.

    `band` is (n + size, size + 1) with band[j, d] = A[j + d, j], and is overwritten. `vector` is (n + size,): the spare
    rows save a test at the end. `normals` is (n,), and zeros give the mean. With A = L D L', the draw is L'^-1 (D^-1
    L^-1 vector + D^-1/2 normals) (Rue 2001; Chan and Jeliazkov 2009).
    """
    one = np.uint64(1)  # unsigned indices spare the test for a negative one
    width = np.uint64(size)
    for row in range(np.uint64(len(normals))):
        inverse = 1.0 / band[row, 0]
        for near in range(one, width + one):
            multiple = band[row, near] * inverse
            vector[row + near] -= multiple * vector[row]
            for far in range(near, width + one):
                band[row + near, far - near] -= multiple * band[row, far]
        band[row, 0] = inverse
    for step in range(len(normals)):
        row = np.uint64(len(normals) - 1 - step)  # type: ignore[assignment]
        rest = vector[row]
        for near in range(one, width + one):
            rest -= band[row, near] * vector[row + near]
        vector[row] = rest * band[row, 0] + normals[row] * np.sqrt(band[row, 0])
