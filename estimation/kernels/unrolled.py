"""Loops over a few entries, compiled anew for the usual number of them.

An inline kernel is optimised before it meets its caller's constants. Its short loops then become masked vector code,
which stalls on every value that it has just stored. A function marked `@pasted` is copied into its caller first, so
that a constant size is known in time and the loop is unrolled.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def pasted(function: Function) -> Function:
    """Only kernels may call it, and it takes their settings."""
    return cast(Function, numba.njit(function, inline="always"))
