"""A team's installation with 10,000 runs and 200 monitors: answers under load, and page draws."""

import collections
import contextlib
import itertools
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from secrets import token_hex
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np
import psutil
import sqlalchemy as sa
from playwright.sync_api import sync_playwright

from benchmarks.report import benchmarks_of, duration, header, row
from db.tables.base import Base
from estimation import MODEL_NAMES
from service.access.accounts import AccountRequest, create_account
from service.access.credentials import TokenRequest, create_token, identify, sign_in
from tests.support.inline import drain
from tests.support.pages import Browser
from tests.support.product import Server
from tests.support.team import Team, team

RUNS, MONITORS, CLIENTS = 10_000, 200, 20
LOAD_SECONDS = 20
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


def _sign_in(installation: Team) -> None:
    """As on any shared installation, every request then has its token looked up."""
    service, password = installation.service, token_hex()
    create_account(service, AccountRequest(name="admin", role="admin", password=password))
    admin = identify(service, "browser", sign_in(service, "admin", password, "127.0.0.1"))
    token = create_token(service.acting_as(admin), TokenRequest(name="benchmark"))
    installation.api.client.headers["Authorization"] = f"Bearer {token.secret}"


def _fill(installation: Team) -> dict[str, int]:
    """Returns the runs whose pages are drawn, by model. They are of each paper's size."""
    api, pages = installation.api, {}
    api.launch(api.upload())
    for model in MODEL_NAMES:
        table, options = benchmarks_of(model).sized(1, 1)
        dated = table.to_csv(index="date" not in table).encode()
        pages[model] = api.launch(api.upload(dated), options, model)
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
    with installation.service.reading() as session:
        session.execute(sa.text("VACUUM ANALYZE"))  # as autovacuum would within a minute
    return pages


class Web(NamedTuple):
    url: str
    headers: dict[str, str]


def _read(web: Web, pause: float, client: int, until: float) -> list[tuple[str, float]]:
    """With the plainest client there is, since it takes its time from the server's cores."""
    rng, times = np.random.default_rng(client), []
    with contextlib.closing(HTTPConnection(urlsplit(web.url).netloc, timeout=60)) as api:
        for name in itertools.cycle(rng.permutation(list(READS))):
            time.sleep(rng.exponential(pause))
            path = READS[name].format(run=rng.integers(100, RUNS), monitor=rng.integers(MONITORS) + 1)
            if (began := time.perf_counter()) > until:
                break
            api.request("GET", f"/api/v1{path}", headers=web.headers | {"Accept-Encoding": "gzip"})
            reply = api.getresponse()
            assert reply.read() and reply.status == 200, path
            times.append((name, time.perf_counter() - began))
    return times


def _cpu_seconds(processes: Iterable[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:4]) for process in processes)


def _load(web: Web, parts: dict[str, Callable[[], list[psutil.Process]]]) -> None:
    header(f"{CLIENTS} clients, 95th percentile", "requests a second", *READS, f"cores used: {', '.join(parts)}")
    _read(web, 0.0, 0, time.perf_counter() + 2)  # the first requests compile their statements
    for pace, pause in (("a request a second each", 1.0), ("four a second each", 0.25), ("without pause", 0.0)):
        before = {name: _cpu_seconds(processes()) for name, processes in parts.items()}
        until, times = time.perf_counter() + LOAD_SECONDS, collections.defaultdict(list)
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(_read, web, pause, client, until) for client in range(CLIENTS)]
            time.sleep(LOAD_SECONDS)
            cores = [(_cpu_seconds(parts[name]()) - before[name]) / LOAD_SECONDS for name in parts]
        for name, seconds in itertools.chain.from_iterable(client.result() for client in clients):
            times[name].append(seconds)
        rate = sum(map(len, times.values())) / LOAD_SECONDS
        slow = (duration(np.quantile(times[name], 0.95)) for name in READS)
        row(pace, f"{rate:.0f}", *slow, ", ".join(f"{each:.2f}" for each in cores))


def _draws(web: Web, pages: dict[str, int]) -> None:
    header("result page, median of five", "from another page", "the same, under load")
    times = collections.defaultdict(list)
    with sync_playwright() as playwright, ThreadPoolExecutor(CLIENTS) as pool:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        with Browser(chromium, web.url, extra_http_headers=web.headers) as browser:
            browser.open("/runs/1")
            for loaded in (False, True):
                for model, run_id in pages.items():
                    until = time.perf_counter() + 15 * loaded
                    clients = [pool.submit(_read, web, 1.0, each, until) for each in range(CLIENTS * loaded)]
                    for _ in range(5):
                        browser.open("/status")
                        began = time.perf_counter()
                        browser.open(f"/runs/{run_id}")
                        times[model, loaded].append(time.perf_counter() - began)
                    for client in clients:
                        client.result()
    for model in pages:
        row(model, *(duration(np.median(times[model, loaded])) for loaded in (False, True)))


def main() -> None:
    # With no short jobs a worker executes one run at a time.
    with tempfile.TemporaryDirectory() as folder, team(Path(folder), threads=1, short_job_seconds=0) as installation:
        _sign_in(installation)
        pages = _fill(installation)
        worker, _ = installation.start("worker"), installation.start("scheduler")
        api = installation.api
        busy = api.launch(1, {"starts": 20_000})
        api.run_when(busy, lambda run: run["progress"] and run["progress"]["fraction"], "be under way")
        with Server(Path(folder) / "web", **installation.settings) as server:
            web = Web(server.url, {"Authorization": api.client.headers["Authorization"]})
            postgres = psutil.Process(installation.postgres.process.pid)
            _load(
                web,
                {"web": server.family, "Postgres": lambda: [postgres, *postgres.children()], "worker": worker.family},
            )
            print()
            _draws(web, pages)
        api.post(f"/runs/{busy}/cancel")
