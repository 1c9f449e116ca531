"""From a file to a monitor's first sentence, the demo's first page, and `market-stress` on a wide table."""

import contextlib
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.market_stress import wide_table
from benchmarks.report import duration, header, row
from tests.support.pages import Browser
from tests.support.product import Process, Server, sample_csv
from tests.support.waiting import wait_until

PAGES = {
    "the result of 500 × 5,000": "/runs/1",
    "one of its series": "/runs/1/series",
    "its monitor": "/monitors/1",
    "the morning page": "/",
    "for comparison, a result of `interbank-risk`": "/runs/3",
}


@contextlib.contextmanager
def _timed(work: str, target: str, processes: Callable[[], list[psutil.Process]] = list) -> Iterator[None]:
    """With the largest memory that any one of the processes reaches meanwhile."""
    done, sizes = threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.03):
            for process in processes():
                with contextlib.suppress(psutil.NoSuchProcess):
                    sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    began = time.perf_counter()
    yield
    done.set()
    row(work, duration(time.perf_counter() - began), f"{max(sizes) / 2**20:,.0f} MB" if max(sizes) else "", target)


def _first_look(folder: Path, chromium: object) -> None:
    """Nothing is compiled yet."""
    with Server(folder, kernel_cache=folder / "kernels") as server, Browser(chromium, server.url) as browser:
        browser.open("/")
        file = {"name": "spreads.csv", "mimeType": "text/csv", "buffer": wide_table(14, 4200).to_csv().encode()}
        browser.page.locator("input[type=file]").set_input_files(file)
        browser.sees("How it was read")
        with _timed("14 series: from the click to the monitor's sentences", "10 s"):
            browser.press("Monitor market stress")
            browser.sees("Stress is")


def _demo(folder: Path) -> None:
    def filled() -> bool:
        monitors = server.api.get("/monitors", search="market-stress")["items"]
        return bool(monitors) and all(each["market"] and each["market"]["date"] == "2025-12-31" for each in monitors)

    with contextlib.ExitStack() as stack, _timed("the demo: from the first start to a full morning page", "30 s"):
        server = stack.enter_context(Server(folder, "--demo", kernel_cache=folder / "kernels"))
        wait_until(filled, "the demo")


def _wide(folder: Path, chromium: object) -> None:
    folder.mkdir()
    wide_table().to_csv(file := folder / "wide.csv")
    command = Process(folder, "estimate", "market-stress", file, "--out", "result")
    with _timed("500 × 5,000: `spreadwatch estimate`", "10 s, 1.5 GB", command.family):
        assert command.process.wait() == 0
    with Server(folder) as server, Browser(chromium, server.url) as browser:
        api = server.api
        browser.open("/status")
        with _timed("500 × 5,000: from the upload to the stored result", "10 s, 1.5 GB", server.family):
            run = api.finished(api.launch(api.upload(file.read_bytes()), {}, "market-stress"))
        with _timed("500 × 5,000: a monitor's first refresh", "", server.family):
            monitor = api.post("/monitors", run_id=run["id"], stale_after_days=0)
            wait_until(lambda: api.get(f"/monitors/{monitor['id']}")["market"], "the refresh")
        api.finished(api.launch(api.upload(sample_csv("interbank-risk")), model="interbank-risk"))
        time.sleep(4)  # the spare processes finish their imports
        for name, path in PAGES.items():
            times = []
            for _ in range(5):
                browser.open("/status")
                began = time.perf_counter()
                browser.open(path)
                times.append(time.perf_counter() - began)
            row(f"page: {name}", duration(np.median(times)), "", "1.5 s")


def main() -> None:
    header("work", "time", "largest process", "target")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-background-networking"]
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments)
        _first_look(Path(name) / "first", chromium)
        _demo(Path(name) / "demo")
        _wide(Path(name) / "wide", chromium)
