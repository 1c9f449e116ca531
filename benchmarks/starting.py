"""How long the embedded product takes to start, and to begin a run, before and after its kernels are compiled."""

import tempfile
import time
from pathlib import Path

from benchmarks.report import duration, header, row
from tests.support.product import Api, Server, is_alive, spreadwatch
from tests.support.waiting import wait_until


def _run_times(api: Api, dataset: int) -> tuple[float, float]:
    """Seconds from submitting a default run to the first progress of its own, and to its result."""
    began, first = time.perf_counter(), None
    run_id = api.launch(dataset, {})
    while (run := api.get(f"/runs/{run_id}"))["status"] in ("queued", "running"):
        if first is None and run["progress"] and run["progress"]["stage"] != "Starting":
            first = time.perf_counter() - began
        time.sleep(0.05)
    assert first is not None and run["status"] == "succeeded", run["error"]
    return first, time.perf_counter() - began


def _seconds_to_cancel(server: Server, dataset: int) -> float:
    run_id = server.api.launch(dataset, {"starts": 20_000})
    server.api.run_when(run_id, lambda run: run["progress"] and (run["progress"]["fraction"] or 0) > 0.003, "compute")
    child = max(server.family()[1:], key=lambda each: each.cpu_times().user)
    began = time.perf_counter()
    server.api.post(f"/runs/{run_id}/cancel")
    wait_until(lambda: not is_alive(child), "the computation to stop")
    return time.perf_counter() - began


def main() -> None:
    header("start", "server answers", "run", "first progress", "result")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for start in ("first", "later"):
            began = time.perf_counter()
            with Server(folder, kernel_cache=folder / "kernels") as server:
                server.api.get("/status")
                answered = time.perf_counter() - began
                dataset = server.api.upload()
                for run in ("first", "second"):
                    time.sleep(3)  # as a person would, which lets the spare process finish its imports
                    row(start, duration(answered), run, *map(duration, _run_times(server.api, dataset)))
                cancelling = _seconds_to_cancel(server, dataset)
        print(f"\nA cancelled run stops computing after {duration(cancelling)}.")
        began = time.perf_counter()
        spreadwatch("compile", kernel_cache=folder / "all").check_returncode()
        print(f"Compiling all models takes {duration(time.perf_counter() - began)}.")
