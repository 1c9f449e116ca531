"""A random walk split into its values at evenly spaced knots and the bridges between them.

Given a whole path its step variance is almost known, so a Gibbs sampler crawls. The data pin down the knots and say
little of the bridges: redrawing the variance from the knots alone, and rescaling the bridges to suit, takes long
strides. This interweaves the centred form (spacing 1) with partly non-centred ones. Paths are (path, date).
"""

import numpy as np

from estimation.kernels.compiler import kernel


@kernel
def add_knot_scatter(paths: np.ndarray, spacing: int, scatter: np.ndarray) -> int:
    """scatter (path, path) += sum over neighbouring knots a < b of d d' / (b - a), where d = paths[:, b] - paths[:, a].

    Returns the number of terms. Each d / sqrt(b - a) is normal with the covariance of one step.
    """
    last = paths.shape[1] - 1
    for row in range(paths.shape[0]):
        for column in range(row + 1):
            total = 0.0
            for left in range(0, last, spacing):
                right = min(left + spacing, last)
                step = paths[row, right] - paths[row, left]
                total += step * (paths[column, right] - paths[column, left]) / (right - left)
            scatter[row, column] += total
            scatter[column, row] = scatter[row, column]
    return (last + spacing - 1) // spacing


@kernel
def fill_bridge(path: np.ndarray, spacing: int, bridge: np.ndarray) -> None:
    """bridge <- one path less the straight lines between its knots. Both are (date,).

    Between knots a and b, bridge[t] = path[t] - path[a] - (path[b] - path[a]) (t - a) / (b - a).
    """
    last = path.shape[0] - 1
    bridge[last] = 0.0
    for left in range(0, last, spacing):
        length = min(spacing, last - left)
        slope = (path[left + length] - path[left]) / length
        for step in range(length):
            bridge[left + step] = path[left + step] - path[left] - slope * step
