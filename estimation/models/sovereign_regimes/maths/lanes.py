"""One number for each pair (previous regime, current regime), held in one vector register.

The Kim filter runs four Kalman steps a date, which differ only in their numbers, so each gets a lane: see
`kernels/lanes.py`. Lane `2 * previous + current` belongs to that pair. Everything here can be called only inside a
kernel.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from estimation.kernels.lanes import INDEX, Lanes, array_at, elementwise, packed

_PAIRS = Lanes(4)
exp, log, sqrt = map(elementwise, ("exp", "log", "sqrt"))


@intrinsic
def pack(_: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    return _PAIRS(*[types.float64] * 4), lambda context, builder, signature, values: packed(builder, values)


@intrinsic
def fill(_: Any, number: Any) -> Any:
    return _PAIRS(types.float64), lambda context, builder, signature, values: packed(builder, [values[0]] * 4)


def _shuffle(*order: int) -> Any:
    """A function that puts lane `order[i]` in place i."""
    mask = ir.Constant(ir.VectorType(INDEX, 4), list(order))

    @intrinsic
    def shuffled(_: Any, lanes: Any) -> Any:
        return _PAIRS(_PAIRS), lambda context, builder, signature, values: builder.shuffle_vector(
            values[0], values[0], mask
        )

    return shuffled


other_previous = _shuffle(2, 3, 0, 1)
# Today's current regime is tomorrow's previous one.
swap_roles = _shuffle(0, 2, 1, 3)


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    return _PAIRS(_PAIRS, _PAIRS), lambda context, builder, signature, values: builder.select(
        builder.fcmp_ordered(">", *values), *values
    )


@intrinsic
def as_lanes(_: Any, array: Any) -> Any:
    """View a C-ordered float array shaped (..., 2, 2) as lanes shaped (...). The caller keeps the array alive."""
    if array.layout != "C" or array.dtype != types.float64:
        return None
    kind = types.Array(_PAIRS, array.ndim - 2, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        return array_at(context, builder, kind, source.data, cgutils.unpack_tuple(builder, source.shape)[:-2])

    return kind(array), generate
