"""Compiling kernels, and caching them on disk without ever loading stale code.

numba checks only a kernel's own file, so it misses a change to a callee elsewhere. Each module's cache folder is
therefore named by a hash of its source and of every engine module that it imports, directly or not.
"""

import ast
import contextlib
import functools
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from filelock import FileLock
from numba.core import event
from numba.core.caching import FunctionCache

from estimation.progress import COMPILING, Progress

_ROOT = Path(__file__).parents[2]
# Every fast-math flag but those that assume away NaN and infinity.
_REORDERING = {"reassoc", "contract", "arcp", "nsz"}
Function = TypeVar("Function", bound=Callable[..., Any])


def cache_root() -> Path:
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return Path(os.environ.get("SPREADWATCH_KERNEL_CACHE") or user_cache / "spreadwatch" / "kernels")


@functools.cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def _import_statements(node: ast.AST) -> Iterator[ast.Import | ast.ImportFrom]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child
        elif not isinstance(child, ast.expr):
            yield from _import_statements(child)


def _module_file(stem: Path) -> Path | None:
    return next((file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()), None)


@functools.cache
def _imported_files(path: Path) -> frozenset[Path]:
    """The project's files that `path` names in an import of any form."""
    found: list[Path | None] = []
    for statement in _import_statements(ast.parse(_source(path))):
        if isinstance(statement, ast.Import):
            found += [_module_file(_ROOT.joinpath(*each.name.split("."))) for each in statement.names]
            continue
        start = path.parents[statement.level - 1] if statement.level else _ROOT
        base = start.joinpath(*(statement.module or "").split("."))
        # Each name is a module of its own, or else something that `base` defines or passes on.
        found += [_module_file(base / each.name) or _module_file(base) for each in statement.names]
    # Installed, the root holds the libraries too.
    return frozenset(file for file in found if file and file.is_relative_to(_ROOT / "estimation"))


@functools.cache
def source_digest(path: Path) -> str:
    reached, waiting = {path}, [path]
    while waiting:
        found = _imported_files(waiting.pop()) - reached
        reached |= found
        waiting += found
    return hashlib.sha256("\0".join(map(_source, sorted(reached))).encode()).hexdigest()[:16]


class _LockedCache(FunctionCache):
    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Two processes saving different signatures at once could leave the index pointing at the wrong code.
        with FileLock(Path(self.cache_path) / "lock"):
            super().save_overload(signature, compiled)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, reorder: bool = False, inline: bool = False) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, reorder: bool = False, inline: bool = False) -> Any:
    """Compile lazily, cached and without the GIL. `reorder` lets sums vectorise; NaN tests stay valid."""
    if function is None:
        return functools.partial(kernel, reorder=reorder, inline=inline)
    compiled = numba.njit(
        function, nogil=True, error_model="numpy", fastmath=_REORDERING if reorder else False, forceinline=inline
    )
    if not numba.config.DISABLE_JIT:
        usual = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_root() / source_digest(Path(function.__code__.co_filename)))
        try:
            compiled._cache = _LockedCache(function)
            # Where the folder cannot be written, numba falls back to one that is not keyed by the hash.
            if not compiled._cache.cache_path.startswith(numba.config.CACHE_DIR):
                raise PermissionError(
                    f"{cache_root()} cannot be written. Set SPREADWATCH_KERNEL_CACHE to a folder that can."
                )
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Any, compiled)


class _CompileListener(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._interrupted: list[str] = []

    def on_start(self, _: Any) -> None:
        self._interrupted.append(self._progress.stage)
        self._progress(COMPILING)

    def on_end(self, _: Any) -> None:
        if self._interrupted:
            self._progress(self._interrupted.pop())


@contextlib.contextmanager
def compilation_reported(progress: Progress) -> Iterator[None]:
    with event.install_listener("numba:compile", _CompileListener(progress)):
        yield
