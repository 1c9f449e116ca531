"""The measurement equations given the factors: loadings, regressor coefficients and noise."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.interbank_risk.structure import FIRST_FREE, Moments, Panel, Parameters, Prior
from estimation.models.interbank_risk.truncated import draw_truncated


@kernel(inline=True)
def residual_cross(moments: Moments, slot: np.ndarray, coefficients: np.ndarray, series: int, path: int) -> float:
    """The sum over dates of a series' residual times a path."""
    total = moments.cross[series, path]
    for other in range(slot.shape[1]):
        total -= moments.gram[series, path, other] * coefficients[slot[series, other]]
    return total


@kernel
def draw_coefficients(
    rng: np.random.Generator, panel: Panel, prior: Prior, moments: Moments, parameters: Parameters
) -> None:
    """One at a time. Loadings on factors are positive."""
    coefficients, noise = parameters.coefficients, parameters.noise_precision
    for index in range(FIRST_FREE, len(coefficients)):
        path = panel.source[index]
        precision = prior.coefficient_precision[index]
        shift = precision * prior.coefficient_mean[index]
        for member in range(panel.first_member[index], panel.first_member[index + 1]):
            series = panel.members[member]
            own = moments.gram[series, path, path]
            rest = residual_cross(moments, panel.slot, coefficients, series, path)
            precision += noise[series] * own
            shift += noise[series] * (rest + own * coefficients[index])
        lower = 0.0 if path < len(panel.bit) else -np.inf
        coefficients[index] = draw_truncated(rng, shift, precision, lower, np.inf)


@kernel
def draw_noise(rng: np.random.Generator, panel: Panel, prior: Prior, moments: Moments, parameters: Parameters) -> None:
    coefficients = parameters.coefficients
    for series in range(len(panel.slot)):
        squares = panel.squares[series]
        for path in range(panel.slot.shape[1]):
            rest = residual_cross(moments, panel.slot, coefficients, series, path)
            squares -= coefficients[panel.slot[series, path]] * (moments.cross[series, path] + rest)
        shape = prior.noise_shape[series] + 0.5 * panel.counts[series]
        parameters.noise_precision[series] = rng.standard_gamma(shape) / (prior.noise_rate[series] + 0.5 * squares)
