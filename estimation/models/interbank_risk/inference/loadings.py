"""The measurement equations given the factors: loadings, regressor coefficients and noise."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.variates import draw_truncated
from estimation.models.interbank_risk.maths.structure import (
    FIRST_FREE,
    CrossProducts,
    InterbankParameters,
    InterbankPrior,
    QuotePanel,
)


@kernel(inline=True)
def residual_cross(moments: CrossProducts, slot: np.ndarray, coefficients: np.ndarray, series: int, path: int) -> float:
    """The sum over dates of a series' residual times a path p.

    That is sum of y p, less the sum over paths q of coefficient[q] times the sum of p q.
    """
    total = moments.cross[series, path]
    for other in range(slot.shape[1]):
        total -= moments.gram[series, path, other] * coefficients[slot[series, other]]
    return total


@kernel
def draw_coefficients(
    rng: np.random.Generator,
    panel: QuotePanel,
    prior: InterbankPrior,
    moments: CrossProducts,
    parameters: InterbankParameters,
) -> None:
    """Gibbs draws of the coefficients, one at a time. Loadings on factors are cut at zero.

    A coefficient on the path p is normal. Its precision is the prior's plus the sum of w p^2, and its shift the prior's
    plus the sum of w p r, over the series that share it. w is a series' noise precision, and r its residual without
    this term.
    """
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
def draw_noise(
    rng: np.random.Generator,
    panel: QuotePanel,
    prior: InterbankPrior,
    moments: CrossProducts,
    parameters: InterbankParameters,
) -> None:
    """Gibbs draws of each series' noise precision.

    It is gamma, with the prior's shape plus half the number of quotes, and the prior's rate plus half the sum of
    squared residuals.
    """
    coefficients = parameters.coefficients
    for series in range(len(panel.slot)):
        squares = panel.squares[series]
        for path in range(panel.slot.shape[1]):
            rest = residual_cross(moments, panel.slot, coefficients, series, path)
            squares -= coefficients[panel.slot[series, path]] * (moments.cross[series, path] + rest)
        shape = prior.noise_shape[series] + 0.5 * panel.counts[series]
        parameters.noise_precision[series] = rng.standard_gamma(shape) / (prior.noise_rate[series] + 0.5 * squares)
