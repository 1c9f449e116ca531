"""Moves along the directions that only the anchors and the priors pin down.

Given the loadings, a hundred series fix the factors; given the factors, they fix the loadings. Changing both together
so that the fitted values barely move crosses that ridge in one step. Each move draws the element of a group of
transformations from the posterior times the Jacobian (Liu and Sabatti, 2000), and so leaves the posterior unchanged.
"""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.variates import draw_truncated
from estimation.models.interbank_risk.inference.loadings import residual_cross
from estimation.models.interbank_risk.maths.structure import (
    BAD,
    FIRST_FREE,
    GOOD,
    ONE,
    CrossProducts,
    InterbankPrior,
    QuotePanel,
    SweepState,
)

SCALE_PROPOSALS = 4


@kernel(reorder=True)
def _shear_in_dynamics(
    state: SweepState, bit: int, factor: int, path: int, first_variance: float
) -> tuple[float, float]:
    """The shift and precision that a factor's law of motion gives to the multiple of `path` added to it."""
    paths, regimes, parameters = state.paths, state.regimes, state.parameters
    shift = -paths[path, 0] * paths[factor, 0] / first_variance
    precision = paths[path, 0] ** 2 / first_variance
    intercept, bad_intercept = parameters.intercept[factor, GOOD], parameters.intercept[factor, BAD]
    slope, bad_slope = parameters.persistence[factor, GOOD], parameters.persistence[factor, BAD]
    weight, bad_weight = parameters.shock_precision[factor, GOOD], parameters.shock_precision[factor, BAD]
    for t in range(len(regimes) - 1):
        bad = regimes[t + 1] & bit != 0
        persistence = bad_slope if bad else slope
        shock = paths[factor, t + 1] - (bad_intercept if bad else intercept) - persistence * paths[factor, t]
        change = paths[path, t + 1] - persistence * paths[path, t]
        weighted = (bad_weight if bad else weight) * change
        shift -= weighted * shock
        precision += weighted * change
    return shift, precision


@kernel
def shear(
    rng: np.random.Generator,
    panel: QuotePanel,
    prior: InterbankPrior,
    moments: CrossProducts,
    state: SweepState,
    move: np.ndarray,
) -> None:
    """Add a multiple of one path to some factors, and take it out of the coefficients on that path.

    `move` holds the path, the first factor and the one after the last. The multiple is a truncated normal.
    """
    path, first, stop = move[0], move[1], move[2]
    slot, gram, paths = panel.slot, moments.gram, state.paths
    coefficients, noise = state.parameters.coefficients, state.parameters.noise_precision
    # What each series gains for a unit multiple; and below, what is left of that once its coefficient has given way.
    gain = np.zeros(len(slot))
    for series in range(len(slot)):
        for factor in range(first, stop):
            gain[series] += coefficients[slot[series, factor]]
    offset = np.zeros(len(coefficients))
    shift, precision, lower, upper = 0.0, 0.0, -np.inf, np.inf
    for index in range(FIRST_FREE, len(coefficients)):
        if panel.source[index] != path:
            continue
        weights = 0.0
        for member in range(panel.first_member[index], panel.first_member[index + 1]):
            series = panel.members[member]
            offset[index] += noise[series] * gain[series]
            weights += noise[series]
        offset[index] /= weights
        weighted = prior.coefficient_precision[index] * offset[index]
        shift += weighted * (coefficients[index] - prior.coefficient_mean[index])
        precision += weighted * offset[index]
        if path < len(panel.bit) and offset[index] > 0.0:
            upper = min(upper, coefficients[index] / offset[index])
    for series in range(len(slot)):
        left = gain[series] - offset[slot[series, path]]
        shift += noise[series] * left * residual_cross(moments, slot, coefficients, series, path)
        precision += noise[series] * left * left * gram[series, path, path]
    for factor in range(first, stop):
        more_shift, more_precision = _shear_in_dynamics(state, panel.bit[factor], factor, path, prior.first_variance)
        shift += more_shift
        precision += more_precision

    multiple = draw_truncated(rng, shift, precision, lower, upper)
    for index in range(FIRST_FREE, len(coefficients)):
        coefficients[index] -= multiple * offset[index]
    for factor in range(first, stop):
        for t in range(paths.shape[1]):
            paths[factor, t] += multiple * paths[path, t]
        for series in range(len(slot)):
            moments.cross[series, factor] += multiple * moments.cross[series, path]
            for other in range(len(paths)):
                gram[series, factor, other] += multiple * gram[series, path, other]
            for other in range(len(paths)):
                gram[series, other, factor] += multiple * gram[series, other, path]


@kernel
def rescale(
    rng: np.random.Generator,
    panel: QuotePanel,
    prior: InterbankPrior,
    moments: CrossProducts,
    state: SweepState,
    factor: int,
) -> None:
    """Multiply a factor, its intercepts and its shocks by c, and divide its free loadings by c.

    The log density of log c is power log c + linear c - square c^2 / 2 + inverse / c - inverse_square / (2 c^2).
    """
    parameters, paths, gram = state.parameters, state.paths, moments.gram
    coefficients, intercept = parameters.coefficients, parameters.intercept
    good, gap = intercept[factor, GOOD], intercept[factor, BAD] - intercept[factor, GOOD]
    power = (3.0 if panel.bit[factor] else 2.0) - 2.0 * prior.shock_shape
    linear = prior.dynamics_precision * good * prior.intercept_mean
    square = prior.dynamics_precision * (good * good + gap * gap) + paths[factor, 0] ** 2 / prior.first_variance
    inverse, inverse_square = 0.0, 2.0 * prior.shock_rate * parameters.shock_precision[factor, GOOD]
    for index in range(FIRST_FREE, len(coefficients)):
        if panel.source[index] == factor:
            power -= 1.0
            inverse += prior.coefficient_precision[index] * coefficients[index] * prior.coefficient_mean[index]
            inverse_square += prior.coefficient_precision[index] * coefficients[index] ** 2
    hessian = 4.0  # sets the step, and must not depend on c
    for series in range(len(panel.slot)):
        if panel.slot[series, factor] == ONE:
            noise, own = parameters.noise_precision[series], gram[series, factor, factor]
            linear += noise * (residual_cross(moments, panel.slot, coefficients, series, factor) + own)
            square += noise * own
            hessian += noise * panel.squares[series]

    log_scale, height = 0.0, linear - 0.5 * square + inverse - 0.5 * inverse_square
    for _ in range(SCALE_PROPOSALS):
        proposed = log_scale + 2.4 * rng.standard_normal() / np.sqrt(hessian)
        c = np.exp(proposed)
        reached = power * proposed + c * (linear - 0.5 * square * c) + (inverse - 0.5 * inverse_square / c) / c
        if rng.standard_exponential() > height - reached:
            log_scale, height = proposed, reached

    c = np.exp(log_scale)
    for t in range(paths.shape[1]):
        paths[factor, t] *= c
    for side in range(2):
        intercept[factor, side] *= c
        parameters.shock_precision[factor, side] /= c * c
    for index in range(FIRST_FREE, len(coefficients)):
        if panel.source[index] == factor:
            coefficients[index] /= c
    for series in range(len(panel.slot)):
        moments.cross[series, factor] *= c
        for other in range(len(paths)):
            gram[series, factor, other] *= c
            gram[series, other, factor] *= c
