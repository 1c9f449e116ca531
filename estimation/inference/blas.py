"""Holding the linear algebra libraries to one thread. A threaded one would make sums depend on the number of cores."""

import functools
import sys
from contextlib import AbstractContextManager

from threadpoolctl import ThreadpoolController


@functools.lru_cache(maxsize=1)
def _libraries(modules_loaded: int) -> ThreadpoolController:
    """The search for them is slow, and only an import can add one."""
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    return _libraries(len(sys.modules)).limit(limits=1)
