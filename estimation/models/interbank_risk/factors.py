"""Drawing every factor at every date at once, from the banded precision matrix of their joint normal."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.interbank_risk.structure import Evidence, State


@kernel(reorder=True, inline=True)
def _solve_banded(size: int | np.int64, band: np.ndarray, vector: np.ndarray, normals: np.ndarray) -> None:
    """vector <- a draw of N(A^-1 vector, A^-1), where band[j, d] = A[j + d, j] and both end in `size` spare rows."""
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


@kernel(reorder=True)
def draw_factors(normals: np.ndarray, evidence: Evidence, bit: np.ndarray, first_variance: float, state: State) -> None:
    """`normals` are standard, one for each date and factor; zeros give the smoothed mean."""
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
        _solve_banded(np.int64(2), band, vector, normals)
    elif size == 4:
        _solve_banded(np.int64(4), band, vector, normals)
    else:
        _solve_banded(size, band, vector, normals)
    for factor in range(size):
        for t in range(dates):
            paths[factor, t] = vector[np.uint64(t * size + factor)]
            if not np.isfinite(paths[factor, t]):
                raise FloatingPointError("the factors' precision matrix is not positive definite")
