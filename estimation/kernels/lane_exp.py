"""The exponential of `Lanes`. LLVM would call the C library once a lane."""

from typing import Any

from llvmlite import ir
from numba.extending import intrinsic

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import LANES, WIDTH, Vector, choose, elementwise, greater

_floor = elementwise("floor")


@intrinsic
def _power_of_two(_: Any, exponent: Any) -> Any:
    """For a whole exponent: a float's bits above the 52nd hold its exponent plus 1023."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integers = ir.VectorType(ir.IntType(64), WIDTH)
        biased = builder.add(builder.fptosi(values[0], integers), integers([1023] * WIDTH))
        return builder.bitcast(builder.shl(biased, integers([52] * WIDTH)), LANES.vector)

    return LANES(LANES), generate


@kernel(inline=True)
def clipped(x: Vector, low: float, high: float) -> Vector:
    """What is not a number becomes `low`."""
    return choose(greater(x, low), low, choose(greater(x, high), x, high))


@kernel(inline=True)
def exp(x: Vector) -> Vector:
    """e^x = 2^n e^r, with n the whole number nearest x / log 2, and e^r by its series. x is held within 700 of zero."""
    x = clipped(x, -700.0, 700.0)
    whole = _floor(x * 1.4426950408889634 + 0.5)
    rest, series = x - whole * 0.6931471805599453, 1.0
    for power in range(11, 0, -1):
        series = 1.0 + series * (rest * (1.0 / power))
    return series * _power_of_two(whole)
