"""A team's installation with 10,000 runs and 200 monitors: answers under load, page draws, and throughput."""

import collections
import itertools
import shutil
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np
import sqlalchemy as sa
from playwright.sync_api import sync_playwright

from benchmarks.report import duration, header, row
from db.tables.base import Base
from tests.support.inline import drain
from tests.support.pages import Browser
from tests.support.product import Server, sample_csv
from tests.support.team import Team, team
from tests.support.waiting import wait_until

RUNS, MONITORS, CLIENTS = 10_000, 200, 20
LOAD_SECONDS = 20
PAGES = ("sovereign-regimes", "interbank-risk", "credit-panel")
READS = {
    "list of runs": "/runs?offset={run}",
    "search of runs": "/runs?search=credit",
    "a run with its readings": "/runs/{run}",
    "list of monitors": "/monitors",
    "a monitor's readings": "/monitors/{monitor}/readings",
}


def _multiply(installation: Team, table: str, key: str, dependants: tuple[str, ...], total: int) -> None:
    """Copy row 1 of `table`, with its rows in the `dependants`, until there are `total`."""
    with installation.service.writing() as session:
        first = session.scalar(sa.text(f"SELECT max(id) + 1 FROM {table}"))
        for name, column in [(table, "id"), *((each, key) for each in dependants)]:
            others = ", ".join(f'"{each.name}"' for each in Base.metadata.tables[name].c if each.name != column)
            copies = f"SELECT copy, {others} FROM {name}, generate_series({first}, {total}) copy WHERE {column} = 1"
            session.execute(sa.text(f"INSERT INTO {name} ({column}, {others}) {copies}"))
        session.execute(sa.text(f"SELECT setval('{table}_id_seq', {total})"))
        session.execute(sa.text("ANALYZE"))


def _fill(installation: Team) -> tuple[dict[str, int], list[int]]:
    """The runs whose pages are drawn, by model, and the ids of the copies."""
    api = installation.api
    pages = {model: api.launch(api.upload(sample_csv(model)), model=model) for model in PAGES}
    drain(installation.service)
    api.post("/monitors", run_id=1, schedule=None, refit_schedule=None)
    drain(installation.service)
    with installation.service.writing() as session:
        # Ten years of monthly publications for each reading.
        columns = "name, origin, unit, value, verdict, published_at, dataset_version"
        earlier = f"SELECT 1, date - 30 * back, {columns} FROM readings, generate_series(1, 120) back"
        session.execute(sa.text(f"INSERT INTO readings (monitor_id, date, {columns}) {earlier} ON CONFLICT DO NOTHING"))
    _multiply(installation, "runs", "run_id", ("run_outputs", "run_arrays", "run_readings"), RUNS)
    _multiply(installation, "monitors", "monitor_id", ("readings", "monitor_histories"), MONITORS)
    return pages, list(range(100, RUNS))


def _read(url: str, runs: list[int], pause: float, client: int, until: float) -> list[tuple[str, float]]:
    rng, times = np.random.default_rng(client), []
    with httpx.Client(base_url=f"{url}/api/v1", timeout=60, trust_env=False) as api:
        for name in itertools.cycle(rng.permutation(list(READS))):
            time.sleep(rng.exponential(pause))
            if (began := time.perf_counter()) > until:
                break
            api.get(READS[name].format(run=rng.choice(runs), monitor=rng.integers(MONITORS) + 1)).raise_for_status()
            times.append((name, time.perf_counter() - began))
    return times


def _load(url: str, runs: list[int]) -> None:
    header(f"{CLIENTS} clients, 95th percentile", "requests a second", *READS)
    for pace, pause in (("a request a second each", 1.0), ("four a second each", 0.25), ("without pause", 0.0)):
        until, times = time.perf_counter() + LOAD_SECONDS, collections.defaultdict(list)
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(_read, url, runs, pause, client, until) for client in range(CLIENTS)]
        for name, seconds in itertools.chain.from_iterable(client.result() for client in clients):
            times[name].append(seconds)
        rate = sum(map(len, times.values())) / LOAD_SECONDS
        row(pace, f"{rate:.0f}", *(duration(np.quantile(times[name], 0.95)) for name in READS))


def _draws(url: str, runs: list[int], pages: dict[str, int]) -> None:
    header("result page, median of five", "from another page", "the same, under load")
    times = collections.defaultdict(list)
    with sync_playwright() as playwright, ThreadPoolExecutor(CLIENTS) as pool:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        with Browser(chromium, url) as browser:
            browser.open("/runs/1")
            for loaded in (False, True):
                for model, run_id in pages.items():
                    until = time.perf_counter() + 15 * loaded
                    clients = [pool.submit(_read, url, runs, 1.0, each, until) for each in range(CLIENTS * loaded)]
                    for _ in range(5):
                        browser.open("/status")
                        began = time.perf_counter()
                        browser.open(f"/runs/{run_id}")
                        times[model, loaded].append(time.perf_counter() - began)
                    for client in clients:
                        client.result()
    for model in pages:
        row(model, *(duration(np.median(times[model, loaded])) for loaded in (False, True)))


def _throughput(installation: Team) -> None:
    header("workers, one thread each", "default sovereign-regimes runs a minute")
    api = installation.api
    for workers in (1, 2):
        if workers == 2:
            installation.start("worker")
            wait_until(lambda: sum(each["duty"] == "long" for each in api.get("/status")["processes"]) == 2, "a worker")
        began = time.perf_counter()
        for run_id in [api.launch(1, {}, seed=seed) for seed in range(4)]:
            api.finished(run_id)
        row(workers, f"{4 * 60 / (time.perf_counter() - began):.1f}")


def main() -> None:
    # With no short jobs a worker executes one run at a time.
    with tempfile.TemporaryDirectory() as folder, team(Path(folder), threads=1, short_job_seconds=0) as installation:
        pages, runs = _fill(installation)
        installation.start("worker"), installation.start("scheduler")
        api = installation.api
        busy = api.launch(1, {"starts": 20_000})
        api.run_when(busy, lambda run: run["progress"] and run["progress"]["fraction"], "be under way")
        with Server(Path(folder) / "web", **installation.settings) as server:
            _load(server.url, runs)
            print()
            _draws(server.url, runs, pages)
        api.post(f"/runs/{busy}/cancel")
        print()
        _throughput(installation)
