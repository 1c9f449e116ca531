"""`python -m benchmarks [PART...]` prints the tables of docs/performance.md. Run it on a quiet machine."""

import importlib
import os
import platform
import sys

from threadpoolctl import threadpool_info

PARTS = (
    "kernels",
    "whole_runs",
    "beside_release",
    "growth",
    "reading",
    "starting",
    "morning",
    "portfolio",
    "service",
    "scale",
    "replay",
    "record",
)


def main() -> None:
    import numpy  # noqa: F401  (loads the BLAS that is reported)

    asked = sys.argv[1:] or PARTS
    if unknown := {part.partition(":")[0] for part in asked} - set(PARTS):
        sys.exit(f"There is no part {unknown.pop()!r}. Choose from: {', '.join(PARTS)}; add :MODEL for one model.")
    blas = ", ".join(
        f"{each['internal_api']} {each['version']} ({each.get('architecture')})" for each in threadpool_info()
    )
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {blas}")
    for part in asked:
        name, *models = part.split(":")
        print(f"\n## {name}\n", flush=True)
        importlib.import_module(f"benchmarks.{name}").main(*models)


if __name__ == "__main__":
    main()
