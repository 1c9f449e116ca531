"""One fit in a process of its own, so that its peak memory is its own."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import estimation
from estimation import engine
from estimation.registry import get_model


class Measured(NamedTuple):
    verdict: str
    seconds: float
    megabytes: float
    update_seconds: float
    expected: estimation.model.Cost


def _measure(model: str, table: pd.DataFrame, options: dict[str, Any]) -> Measured:
    engine.exercise(model)  # loads the kernels
    result = estimation.fit(model, table, options)
    # Unlike getrusage's, this peak is not inherited from the parent.
    megabytes = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    began = time.perf_counter()
    estimation.update(result, table)
    update_seconds = time.perf_counter() - began
    expected = get_model(model).cost(*engine.resolve(get_model(model), table, options))
    return Measured(result.verdict.status, result.statistics["seconds"], megabytes, update_seconds, expected)


def measure(model: str, table: pd.DataFrame, options: dict[str, Any]) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, model, table, options).result()
