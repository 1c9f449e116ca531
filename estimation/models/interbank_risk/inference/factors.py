"""Drawing every factor at every date at once, from the banded precision matrix of their joint normal."""

import numpy as np

from estimation.kernels.banded import draw_banded_normal
from estimation.kernels.compiler import kernel
from estimation.kernels.unrolled import pasted
from estimation.models.interbank_risk.maths.structure import FactorEvidence, SweepState


@pasted
def _draw_stacked(
    size: int | np.int64,
    normals: np.ndarray,
    evidence: FactorEvidence,
    bit: np.ndarray,
    first_variance: float,
    state: SweepState,
) -> np.ndarray:
    information, shift, regimes, parameters = evidence.information, evidence.shift, state.regimes, state.parameters
    dates, width = np.uint64(len(regimes)), np.uint64(size)
    # By regime and factor: what the step into a date gives to that date's row, then to the row of the date before.
    # The last two regimes stand for the steps into the first date and out of the last.
    states = len(parameters.transition)
    steps = np.zeros((states + 2, size, 5))
    for factor in range(size):
        steps[states, factor, 0] = 1.0 / first_variance
        for regime in range(states):
            side = np.uint64(regime & bit[factor] != 0)
            weight, slope = parameters.shock_precision[factor, side], parameters.persistence[factor, side]
            pull = weight * parameters.intercept[factor, side]
            for index, term in enumerate((weight, pull, weight * slope * slope, -slope * pull, -weight * slope)):
                steps[regime, factor, index] = term
    band, vector = np.empty((len(normals), size + 1)), np.empty(len(normals))
    for t in range(dates):
        into = np.uint64(regimes[t] if t else states)
        out = np.uint64(regimes[t + np.uint64(1)] if t + np.uint64(1) < dates else states + 1)
        for factor in range(width):
            row = t * width + factor
            band[row, 0] = information[t, factor, factor] + steps[into, factor, 0] + steps[out, factor, 2]
            vector[row] = shift[factor, t] + steps[into, factor, 1] + steps[out, factor, 3]
            for other in range(np.uint64(1), width):  # Liquidity factors meet in the data only through credit.
                band[row, other] = 0.0 if factor else information[t, other, 0]
            band[row, width] = steps[out, factor, 4]
    draw_banded_normal(band, vector, normals)
    return vector


@kernel(reorder=True)
def draw_factors(
    normals: np.ndarray, evidence: FactorEvidence, bit: np.ndarray, first_variance: float, state: SweepState
) -> None:
    """state.paths <- a draw of all factors at all dates, given the regimes and the parameters.

    Stacked by date, they are normal with the precision D'W D + information and the linear term D'W c + shift. D takes
    f[t] - phi f[t-1], W holds the shocks' precisions and c the intercepts (Chan and Jeliazkov 2009). `normals` (date x
    factor,) are standard, and zeros give the smoothed mean.
    """
    paths, (size, dates) = state.paths, evidence.shift.shape
    # A constant size lets the compiler unroll, for the usual one or three currencies.
    if size == 2:
        vector = _draw_stacked(np.int64(2), normals, evidence, bit, first_variance, state)
    elif size == 4:
        vector = _draw_stacked(np.int64(4), normals, evidence, bit, first_variance, state)
    else:
        vector = _draw_stacked(size, normals, evidence, bit, first_variance, state)
    total = 0.0
    for factor in range(size):
        for t in range(dates):
            paths[factor, t] = vector[np.uint64(t * size + factor)]
            total += paths[factor, t]
    if not np.isfinite(total):
        raise FloatingPointError("the factors' precision matrix is not positive definite")
