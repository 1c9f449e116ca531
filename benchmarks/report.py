"""Printing Markdown tables row by row, and finding a model's own benchmarks."""

import importlib
from types import ModuleType


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1e3 * seconds:.3g} ms"


def benchmarks_of(model: str) -> ModuleType:
    return importlib.import_module(f"benchmarks.{model.replace('-', '_')}")
