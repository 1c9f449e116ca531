"""Driving Spreadwatch as its users do: by its commands and its API."""

import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import psutil

from app.exports.tables import csv_text
from estimation.registry import get_model
from tests.support.waiting import wait_until

SPREADWATCH = str(Path(sys.executable).with_name("spreadwatch"))
MODEL = "sovereign-regimes"


def quick_options(model=MODEL, **more):
    return {**get_model(model).sample_options, **get_model(model).quick_options, **more}


def sample_csv(model=MODEL, seed=0):
    return csv_text(get_model(model).sample(seed).reset_index()).encode()


def environment(**settings):
    return os.environ | {f"SPREADWATCH_{name.upper()}": str(value) for name, value in settings.items()}


def spreadwatch(*arguments, cwd=None, input=None, **settings):
    command = [SPREADWATCH, *map(str, arguments)]
    return subprocess.run(command, env=environment(**settings), cwd=cwd, input=input, capture_output=True, text=True)


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Api:
    """Wraps an httpx client, or Starlette's test client. Paths are relative to /api/v1."""

    def __init__(self, client):
        self.client = client

    def request(self, method, path, **details):
        return self.client.request(method, f"/api/v1{path}", **details)

    def call(self, method, path, **details):
        reply = self.request(method, path, **details)
        assert reply.is_success, f"{method} {path}: {reply.status_code} {reply.text}"
        return reply.json() if reply.content else None

    def get(self, path, **params):
        return self.call("GET", path, params=params)

    def post(self, path, **body):
        return self.call("POST", path, json=body)

    def upload(self, content=None, filename="simulated.csv"):
        return self.call("POST", "/datasets", files={"file": (filename, content or sample_csv())})["id"]

    def launch(self, dataset_id, options=None, model=MODEL, **more):
        options = quick_options(model) if options is None else options
        return self.post("/runs", dataset_id=dataset_id, model=model, options=options, **more)["id"]

    def run_when(self, run_id, condition, what):
        return wait_until(lambda: condition(run := self.get(f"/runs/{run_id}")) and run, f"run {run_id} to {what}", 400)

    def ended(self, run_id):
        return self.run_when(run_id, lambda run: run["status"] not in ("queued", "running"), "end")

    def finished(self, run_id):
        run = self.ended(run_id)
        assert run["status"] == "succeeded", run["error"]
        return run


class Process:
    """A `spreadwatch` command in the background, with its output in a file in `folder`."""

    def __init__(self, folder, *arguments, program=SPREADWATCH, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.log = folder / f"{arguments[0]}-{len(list(folder.glob('*.log')))}.log"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [program, *map(str, arguments)], env=environment(**settings), cwd=folder, stdout=log, stderr=log
            )

    def family(self):
        try:
            parent = psutil.Process(self.process.pid)
            return [parent, *parent.children(recursive=True)]
        except psutil.NoSuchProcess:
            return []

    def signal_all(self, number):
        for member in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    def close(self):
        if self.process.poll() is None:
            self.signal_all(9)
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        if "PYTEST_CURRENT_TEST" in os.environ:
            print(self.log.read_text()[-5000:])  # shown when the test fails


class Server(Process):
    """`spreadwatch serve` on a port of its own choosing; `api` talks to it."""

    def __init__(self, folder, *flags, **settings):
        super().__init__(folder, "serve", "--port", 0, *flags, **settings)
        self.url = wait_until(self._announced, "the server to start")[1]
        self.api = Api(httpx.Client(base_url=self.url, timeout=120, trust_env=False))

    def _announced(self):
        assert self.process.poll() is None, self.log.read_text()
        return re.search(r"Spreadwatch is at (\S+) ", self.log.read_text())
