"""One number for each pair (previous regime, current regime), held in one vector register.

The Kim filter runs four Kalman steps a date, which differ only in their numbers. The compiler does not vectorise
across them unaided, so `Lanes` gives it the vector type outright; it takes + - * / with its own kind and with floats.
Lane `2 * previous + current` belongs to that pair. Everything here can be called only inside a kernel.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numba.np.arrayobj import populate_array

_VECTOR = ir.VectorType(ir.DoubleType(), 4)
_INDEX = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = Lanes()


def _packed(builder: Any, numbers: Any) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for position, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _INDEX(position))
    return vector


@intrinsic
def pack(_: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    return _LANES(*[types.float64] * 4), lambda context, builder, signature, values: _packed(builder, values)


@intrinsic
def fill(_: Any, number: Any) -> Any:
    return _LANES(types.float64), lambda context, builder, signature, values: _packed(builder, [values[0]] * 4)


@intrinsic
def lane(_: Any, lanes: Any, position: Any) -> Any:
    return types.float64(_LANES, types.intp), lambda context, builder, signature, values: builder.extract_element(
        *values
    )


def _shuffle(*order: int) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, 4), list(order))

    @intrinsic
    def shuffled(_: Any, lanes: Any) -> Any:
        return _LANES(_LANES), lambda context, builder, signature, values: builder.shuffle_vector(
            values[0], values[0], mask
        )

    return shuffled


other_previous = _shuffle(2, 3, 0, 1)
# Today's current regime is tomorrow's previous one.
swap_roles = _shuffle(0, 2, 1, 3)


def _elementwise(name: str) -> Any:
    @intrinsic
    def applied(_: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v4f64"), values)

        return _LANES(_LANES), generate

    return applied


exp, log, sqrt = map(_elementwise, ("exp", "log", "sqrt"))


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda context, builder, signature, values: builder.select(
        builder.fcmp_ordered(">", *values), *values
    )


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    @intrinsic
    def compute(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vectors = [value if value.type == _VECTOR else _packed(builder, [value] * 4) for value in values]
            return getattr(builder, instruction)(*vectors, flags=["contract"])

        return _LANES(left, right), generate

    def implementation(left: Any, right: Any) -> Any:
        return compute(left, right)

    def choose(left: Any, right: Any) -> Any:
        return implementation if _LANES in (left, right) and {left, right} <= {_LANES, types.float64} else None

    for each in operators:
        overload(each, jit_options={"forceinline": True})(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)


@intrinsic
def as_lanes(_: Any, array: Any) -> Any:
    """View a C-ordered float array shaped (..., 2, 2) as `Lanes` shaped (...). The caller keeps the array alive."""
    if array.layout != "C" or array.dtype != types.float64:
        return None
    kind = types.Array(_LANES, array.ndim - 2, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        view = context.make_array(kind)(context, builder)
        populate_array(
            view,
            data=builder.bitcast(source.data, _VECTOR.as_pointer()),
            shape=cgutils.unpack_tuple(builder, source.shape)[:-2],
            strides=cgutils.unpack_tuple(builder, source.strides)[:-2],
            itemsize=32,
            meminfo=None,
        )
        return view._getvalue()

    return kind(array), generate
