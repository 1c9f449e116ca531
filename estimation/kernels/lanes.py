"""Several numbers in one vector register, so that one instruction serves several problems at once.

A filter's recursion is a long chain of tiny matrices, which a compiler cannot vectorise. Several such filters that
differ only in their numbers can share each instruction, one to a *lane*. numba has no type for that, so this file gives
it one. A `Lanes` value takes + - * / with its own kind and with floats, as a float would, and arrays can hold it.
Lanes cannot branch apart: where they differ, both values are computed, and `choose` picks one in each lane.

The functions marked `@intrinsic` write LLVM instructions directly, and can be called only inside a kernel. On a
processor with narrower registers LLVM splits each instruction, so the results are the same and the gain is smaller.
docs/performance.md has the gain.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed, impl_ret_new_ref, lower_cast
from numba.core.typeconv import Conversion
from numba.extending import box, intrinsic, models, overload, register_model
from numba.np.arrayobj import populate_array

from estimation.kernels.compiler import kernel

WIDTH = 8
INDEX = ir.IntType(32)
_BYTES = 8 * WIDTH
Vector = Any  # in annotations: a value of the numba type `Lanes`


class Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width, self.vector = width, ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"Lanes{width}")

    def can_convert_from(self, _: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float64 else None

    def unify(self, _: Any, other: Any) -> Any:
        """So that a sum may start as 0.0."""
        return self if other == types.float64 else None


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


LANES = Lanes(WIDTH)


class LaneArray(types.Array):
    """NumPy has no dtype for `Lanes`, so such an array passes between kernels but never to Python."""

    def copy(self, dtype: Any = None, ndim: Any = None, layout: Any = None, readonly: Any = None) -> "LaneArray":
        return LaneArray(self.dtype, self.ndim if ndim is None else ndim, layout or self.layout)


register_model(LaneArray)(models.ArrayModel)


@box(LaneArray)
def _refuse_to_box(kind: Any, value: Any, boxing: Any) -> Any:
    boxing.pyapi.err_set_string("PyExc_TypeError", "an array of Lanes cannot leave a kernel")
    return boxing.pyapi.get_null_object()


def packed(builder: Any, numbers: Any) -> Any:
    vector = ir.Constant(ir.VectorType(ir.DoubleType(), len(numbers)), ir.Undefined)
    for position, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, INDEX(position))
    return vector


@lower_cast(types.Float, Lanes)
def _repeat(context: Any, builder: Any, _: Any, kind: Lanes, number: Any) -> Any:
    return packed(builder, [number] * kind.width)


def _define(instruction: str, *operators: Callable[..., Any]) -> None:
    @intrinsic
    def compute(_: Any, left: Any, right: Any) -> Any:
        kind = left if isinstance(left, Lanes) else right

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vectors = [
                value
                if given == kind
                else packed(builder, [context.cast(builder, value, given, types.float64)] * kind.width)
                for value, given in zip(values, signature.args, strict=True)
            ]
            return getattr(builder, instruction)(*vectors, flags=["contract"])

        return kind(left, right), generate

    def implementation(left: Any, right: Any) -> Any:
        return compute(left, right)

    def select(left: Any, right: Any) -> Any:
        numbers = all(isinstance(each, Lanes | types.Float | types.Integer) for each in (left, right))
        return implementation if numbers and (isinstance(left, Lanes) or isinstance(right, Lanes)) else None

    for each in operators:
        overload(each, jit_options={"forceinline": True})(select)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv, operator.itruediv)


def elementwise(name: str) -> Any:
    """One of LLVM's own functions, such as sqrt, for each lane."""

    @intrinsic
    def applied(_: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(lanes.vector, [lanes.vector])
            return builder.call(
                cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{lanes.width}f64"), values
            )

        return lanes(lanes), generate

    return applied


_sqrt = elementwise("sqrt")


@intrinsic
def _split(_: Any, lanes: Any) -> Any:
    """A positive x as (m, e), with x = m 2^e and m between 1/sqrt 2 and sqrt 2.

    A float's bits above the 52nd hold its exponent. Subtracting the bits of 1/sqrt 2 first moves the cut to that value.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), lanes.width)
        cut, places = (integers([number] * lanes.width) for number in (int(np.sqrt(0.5).view(np.int64)), 52))
        bits = builder.bitcast(values[0], integers)
        exponent = builder.ashr(builder.sub(bits, cut), places)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, places)), lanes.vector)
        return context.make_tuple(builder, signature.return_type, [mantissa, builder.sitofp(exponent, lanes.vector)])

    return types.UniTuple(lanes, 2)(lanes), generate


@kernel(inline=True)
def _log(x: Vector) -> Vector:
    """log m = 2 (s + s^3/3 + s^5/5 + ...) with s = (m - 1) / (m + 1). LLVM would call the C library once a lane."""
    mantissa, exponent = _split(x)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square, series = ratio * ratio, 0.0
    for power in range(19, 0, -2):
        series = series * square + 2.0 / power
    return choose(greater(x, 0.0), np.nan, exponent * 0.6931471805599453 + ratio * series + (x - x))


def _for_lanes(function: Callable[..., Any], implementation: Callable[..., Any]) -> None:
    overload(function, jit_options={"forceinline": True})(lambda x: implementation if isinstance(x, Lanes) else None)


_for_lanes(operator.neg, lambda x: -1.0 * x)
_for_lanes(math.sqrt, lambda x: _sqrt(x))
_for_lanes(math.log, lambda x: _log(x))


@intrinsic
def greater(_: Any, left: Any, right: Any) -> Any:
    """1 in the lanes where left > right, and 0 in the others."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        ones, zeros = (LANES.vector([number] * WIDTH) for number in (1.0, 0.0))
        return builder.select(builder.fcmp_ordered(">", *values), ones, zeros)

    return LANES(LANES, LANES), generate


@intrinsic
def choose(_: Any, flag: Any, off: Any, on: Any) -> Any:
    """`off` in the lanes where `flag` is 0, and `on` in the others."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", values[0], LANES.vector(None)), values[1], values[2])

    return LANES(LANES, LANES, LANES), generate


@intrinsic
def fill(_: Any, number: Any) -> Any:
    return LANES(LANES), lambda context, builder, signature, values: values[0]


@intrinsic
def lane(_: Any, lanes: Any, position: Any) -> Any:
    return types.float64(lanes, types.intp), lambda context, builder, signature, values: builder.extract_element(
        *values
    )


def array_at(context: Any, builder: Any, kind: Any, data: Any, shape: Any, owner: Any = None) -> Any:
    """A C-ordered array over `data`. Without an `owner`, it costs no reference counting and keeps nothing alive."""
    item = context.get_data_type(kind.dtype)
    strides = [context.get_constant(types.intp, size := context.get_abi_sizeof(item))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    populate_array(array, builder.bitcast(data, item.as_pointer()), shape, strides, size, owner)
    return array._getvalue()


@intrinsic
def empty(_: Any, shape: Any) -> Any:
    """An array of `Lanes`, each within one cache line."""
    kind, lengths = LaneArray(LANES, len(shape), "C"), types.UniTuple(types.intp, len(shape))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sizes, total = cgutils.unpack_tuple(builder, values[0]), context.get_constant(types.intp, _BYTES)
        for size in sizes:
            total = builder.mul(total, size)
        owner = context.nrt.meminfo_alloc_aligned(builder, total, _BYTES)
        array = array_at(context, builder, kind, context.nrt.meminfo_data(builder, owner), sizes, owner)
        return impl_ret_new_ref(context, builder, kind, array)

    return kind(lengths), generate


@intrinsic(prefer_literal=True)
def scratch(_: Any, size: Any) -> Any:
    """A square array of `Lanes` on the stack, not cleared. The compiler can keep its entries in registers."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    kind = LaneArray(LANES, 2, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(ir.ArrayType(LANES.vector, size.literal_value**2))
        return array_at(context, builder, kind, data, [context.get_constant(types.intp, size.literal_value)] * 2)

    return kind(size), generate


@intrinsic
def shaped(_: Any, array: Any, shape: Any) -> Any:
    """`array` under a shape that the compiler can see, so that it folds each index into the instruction.

    The view does not keep `array` alive: it must be an argument of the kernel, or be used again, as by `keep_alive`.
    """
    kind, lengths = array.copy(ndim=len(shape), layout="C"), types.UniTuple(types.intp, len(shape))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return array_at(context, builder, kind, data, cgutils.unpack_tuple(builder, values[1]))

    return kind(array, lengths), generate


@intrinsic
def keep_alive(_: Any, first: Any, second: Any) -> Any:
    """numba frees an array after its last use. This counts as one, and does nothing."""
    return types.none(first, second), lambda context, builder, signature, values: context.get_dummy_value()


@intrinsic
def as_floats(_: Any, array: Any) -> Any:
    """An array of `Lanes` seen as floats, with the lane as a last axis."""
    kind = types.Array(types.float64, array.ndim + 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        shape = [*cgutils.unpack_tuple(builder, source.shape), context.get_constant(types.intp, WIDTH)]
        return impl_ret_borrowed(
            context, builder, kind, array_at(context, builder, kind, source.data, shape, source.meminfo)
        )

    return kind(array), generate


@kernel
def zeros(shape: tuple[int, ...]) -> np.ndarray:
    array = empty(shape)
    flat = shaped(array, (array.size,))
    for index in range(array.size):
        flat[index] = 0.0
    return array


def zeros_of(example: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Of floats or of `Lanes`, as `example` is. With this one function serves for a single problem and for several."""
    return np.zeros(shape)


@overload(zeros_of, strict=False)
def _zeros_of(example: Any, shape: Any) -> Any:
    return (lambda example, shape: zeros(shape)) if example.dtype == LANES else (lambda example, shape: np.zeros(shape))


@kernel
def in_lanes(rows: np.ndarray, first: int) -> np.ndarray:
    """(column,) of `Lanes`, from `rows` (problem, column) from the `first` on. Spare lanes repeat the last problem."""
    lanes = empty((rows.shape[1],))
    floats = as_floats(lanes)
    for position in range(WIDTH):
        row = min(first + position, len(rows) - 1)
        for column in range(rows.shape[1]):
            floats[column, position] = rows[row, column]
    return lanes
