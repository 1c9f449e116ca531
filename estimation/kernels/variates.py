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
    """drawn <- a draw of Dirichlet(concentration): independent gamma variates over their sum. Both are (n,)."""
    total = 0.0
    for index in range(drawn.shape[0]):
        drawn[index] = rng.standard_gamma(concentration[index])
        total += drawn[index]
    for index in range(drawn.shape[0]):
        drawn[index] /= total


@kernel
def draw_normal_from_precision(rng: np.random.Generator, precision: np.ndarray, shift: np.ndarray) -> None:
    """shift (n,) <- a draw of N(precision^-1 shift, precision^-1); precision (n, n) <- its lower factor L.

    The draw is L'^-1 (L^-1 shift + z), with z standard normal.
    """
    if not cholesky(precision):
        raise FloatingPointError("a precision matrix is not positive definite")
    solve_lower(precision, shift)
    for index in range(shift.shape[0]):
        shift[index] += rng.standard_normal()
    solve_upper(precision, shift)


@kernel
def draw_inverse_wishart(rng: np.random.Generator, scale: np.ndarray, freedom: float, drawn: np.ndarray) -> None:
    """drawn (n, n) <- a draw of the inverse Wishart distribution, whose mean is scale / (freedom - n - 1).

    With scale = R R', the draw is R (B B')^-1 R'. B is Bartlett's lower triangle: its i-th diagonal entry, from 0, is
    the root of a chi-squared variate with freedom - i degrees, and the entries below are standard normal.
    """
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


@kernel
def draw_truncated(rng: np.random.Generator, shift: float, precision: float, lower: float, upper: float) -> float:
    """A draw from the density in proportion to exp(shift x - precision x^2 / 2) on (lower, upper).

    It rejects from a uniform proposal on a narrow interval, from a normal one about the mean, and from an exponential
    one in a tail, so it is quick however far out the bounds lie (Robert 1995).
    """
    root = np.sqrt(precision)
    mean = shift / precision
    low, high = (lower - mean) * root, (upper - mean) * root
    if not low <= high:
        raise FloatingPointError("a truncated normal has no support")
    sign = 1.0
    if high < -low:
        sign, low, high = -1.0, -high, -low
    nearest = max(low, 0.0)
    while True:
        if (high - low) * (1.0 + nearest) < 2.0:
            point = low + (high - low) * rng.random()
            accepted = 2.0 * rng.standard_exponential() >= point * point - nearest * nearest
        elif low < 0.0:
            point = rng.standard_normal()
            accepted = low < point < high
        else:
            rate = 0.5 * (low + np.sqrt(low * low + 4.0))
            point = low + rng.standard_exponential() / rate
            accepted = point < high and 2.0 * rng.standard_exponential() >= (point - rate) ** 2
        if accepted:
            return min(max(mean + sign * point / root, lower), upper)
