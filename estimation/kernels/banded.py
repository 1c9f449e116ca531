"""Drawing from a normal distribution whose precision matrix is banded."""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from estimation.kernels.compiler import kernel
from estimation.kernels.unrolled import pasted

_WIDEST_ON_STACK = 4
_STACK_CELLS = (_WIDEST_ON_STACK + 2) ** 2


@intrinsic
def _stack_cells(_: Any) -> Any:
    """Memory that nothing else can alias, so that the compiler may keep it in registers."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(types.float64), size=_STACK_CELLS)

    return types.CPointer(types.float64)(), generate


@pasted
def _eliminate(size: int | np.int64, band: np.ndarray, vector: np.ndarray, normals: np.ndarray, near: Any) -> None:
    """Row r of `near` holds what earlier pivots have taken from the r-th row ahead. Its last column is the vector's."""
    right = pivot = size + 1
    for ahead in range(size + 1):
        for column in range(size + 2):
            near[ahead, column] = 0.0
    for row in range(np.uint64(len(normals))):
        for column in range(size + 1):
            near[pivot, column] = band[row, column] + near[0, column]
        inverse, rest = 1.0 / near[pivot, 0], vector[row] + near[0, right]
        for ahead in range(size):
            band[row, ahead + 1] = multiple = near[pivot, ahead + 1] * inverse
            near[ahead, right] = near[ahead + 1, right] - multiple * rest
            for column in range(size):
                if ahead + column < size:
                    near[ahead, column] = near[ahead + 1, column] - multiple * near[pivot, ahead + 1 + column]
        band[row, 0], vector[row] = inverse, rest
    for ahead in range(size + 1):  # from here on, row 0 holds the entries solved last
        near[0, ahead] = 0.0
    for step in range(len(normals)):
        back = np.uint64(len(normals) - 1 - step)
        solved = vector[back] * band[back, 0] + normals[back] * np.sqrt(band[back, 0])
        for ahead in range(size, 0, -1):
            near[0, ahead] = near[0, ahead - 1]
            solved -= band[back, ahead] * near[0, ahead]
        vector[back] = near[0, 0] = solved


@kernel(reorder=True)
def draw_banded_normal(band: np.ndarray, vector: np.ndarray, normals: np.ndarray) -> None:
    """vector (n,) <- a draw of N(A^-1 vector, A^-1), for a precision matrix A with k diagonals below the main one.

    `band` is (n, k + 1) with band[j, d] = A[j + d, j], zero beyond the matrix, and is overwritten. `normals` is (n,),
    and zeros give the mean. With A = L D L', the draw is L'^-1 (D^-1 L^-1 vector + D^-1/2 normals) (Rue 2001; Chan and
    Jeliazkov 2009).
    """
    size = band.shape[1] - 1
    # Constant sizes let the compiler unroll the elimination.
    if size == 2:
        _eliminate(np.int64(2), band, vector, normals, numba.carray(_stack_cells(), (4, 4)))
    elif size == 4:
        _eliminate(np.int64(4), band, vector, normals, numba.carray(_stack_cells(), (6, 6)))
    else:
        _eliminate(size, band, vector, normals, np.empty((size + 2, size + 2)))
