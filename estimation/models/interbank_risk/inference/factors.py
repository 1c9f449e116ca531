"""Drawing every factor at every date at once, from the banded precision matrix of their joint normal."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.linalg import draw_banded_normal
from estimation.models.interbank_risk.maths.structure import FactorEvidence, SweepState


@kernel(reorder=True)
def draw_factors(
    normals: np.ndarray, evidence: FactorEvidence, bit: np.ndarray, first_variance: float, state: SweepState
) -> None:
    """state.paths <- a draw of all factors at all dates, given the regimes and the parameters.

    Stacked by date, they are normal with the precision D'W D + information and the linear term D'W c + shift. D takes
    f[t] - phi f[t-1], W holds the shocks' precisions and c the intercepts (Chan and Jeliazkov 2009). `normals` (date x
    factor,) are standard, and zeros give the smoothed mean.
    """
    information, shift, paths, regimes = evidence.information, evidence.shift, state.paths, state.regimes
    intercept, persistence = state.parameters.intercept, state.parameters.persistence
    precision = state.parameters.shock_precision
    size, dates = shift.shape
    band = np.zeros(((dates + 1) * size, size + 1))
    vector = np.zeros((dates + 1) * size)
    for factor in range(size):
        for t in range(dates):
            row = np.uint64(t * size + factor)
            band[row, 0] = information[t, factor, factor]
            vector[row] = shift[factor, t]
            # Liquidity factors meet in the data only through credit.
            band[np.uint64(t * size), factor] = information[t, factor, 0] if factor else band[row, 0]
        band[factor, 0] += 1.0 / first_variance
        for t in range(1, dates):
            side = np.uint64(regimes[t] & bit[factor] != 0)
            row, before = np.uint64(t * size + factor), np.uint64((t - 1) * size + factor)
            weight, slope = precision[factor, side], persistence[factor, side]
            band[row, 0] += weight
            band[before, 0] += weight * slope * slope
            band[before, size] = -weight * slope
            vector[row] += weight * intercept[factor, side]
            vector[before] -= weight * slope * intercept[factor, side]
    # A constant size lets the compiler unroll the elimination, for the usual one or three currencies.
    if size == 2:
        draw_banded_normal(np.int64(2), band, vector, normals)
    elif size == 4:
        draw_banded_normal(np.int64(4), band, vector, normals)
    else:
        draw_banded_normal(size, band, vector, normals)
    for factor in range(size):
        for t in range(dates):
            paths[factor, t] = vector[np.uint64(t * size + factor)]
            if not np.isfinite(paths[factor, t]):
                raise FloatingPointError("the factors' precision matrix is not positive definite")
