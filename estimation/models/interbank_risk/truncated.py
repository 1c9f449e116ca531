"""A normal variate between two bounds, however far into the tail they lie (Robert, 1995)."""

import numpy as np

from estimation.kernels.compiler import kernel


@kernel
def draw_truncated(rng: np.random.Generator, shift: float, precision: float, lower: float, upper: float) -> float:
    """From the density proportional to exp(shift x - precision x^2 / 2) on (lower, upper)."""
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
