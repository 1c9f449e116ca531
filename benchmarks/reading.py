"""Time and memory of reading a file shaped like the Fed's zero curve, at its size and at ten times its rows."""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import duration, header, row
from ingest import IngestError, read_table

FED_ROWS, FED_SERIES = 16_500, 99


def _lines(delimiter: str, decimal: str) -> list[str]:
    """Simulated yields, without their dates. The long maturities are missing at first."""
    random = np.random.default_rng(0)
    yields = 5 + random.normal(0, 0.01, (FED_ROWS, FED_SERIES)).cumsum(axis=0)
    yields[: FED_ROWS // 3, -FED_SERIES // 3 :] = np.nan
    text = pd.DataFrame(yields).to_csv(
        sep=delimiter, decimal=decimal, na_rep="NA", float_format="%.8f", header=False, index=False
    )
    return text.splitlines()


def _write(path: Path, lines: list[str], rows: int, delimiter: str) -> None:
    days = np.datetime64("1700-01-01") + np.arange(rows)
    with path.open("w") as file:
        file.write("Simulated zero-coupon yields\n\n")
        file.write(delimiter.join(["Date", *(f"Y{number:02}" for number in range(FED_SERIES))]) + "\n")
        file.writelines(f"{day}{delimiter}{lines[at % len(lines)]}\n" for at, day in enumerate(days))


def _memory(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def _read(path: Path) -> tuple[str, float, float]:
    read_table(b"date,x\n2020-01,1\n2020-02,2\n", "imports.csv")
    before, began = _memory("VmRSS"), time.perf_counter()
    try:
        outcome = "{:,} × {}".format(*read_table(path.read_bytes(), path.name).table.shape)
    except IngestError:
        outcome = "refused"
    return outcome, time.perf_counter() - began, _memory("VmHWM") - before


def _report(label: str, path: Path) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        outcome, seconds, megabytes = pool.submit(_read, path).result()
    row(label, f"{path.stat().st_size / 1e6:.0f} MB", outcome, duration(seconds), f"{megabytes:.0f} MB")


def main() -> None:
    header("file", "size", "dates × series", "time", "added memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "yields.csv"
        for label, delimiter, decimal in (("commas", ",", "."), ("semicolons, decimal commas", ";", ",")):
            lines = _lines(delimiter, decimal)
            for multiple in (1, 10):
                _write(path, lines, multiple * FED_ROWS, delimiter)
                _report(label, path)
        _write(path, [",".join("1" * FED_SERIES)], 18 * FED_ROWS, ",")
        _report("too many cells", path)
