"""A run as a command or a configuration file that repeats it exactly."""

import json
import shlex
from typing import Any

import tomli_w

from service.runs.views import RunView


def as_request(run: RunView) -> dict[str, Any]:
    request = {"dataset_id": run.dataset_id, "dataset_version": run.dataset_version, "model": run.model}
    start = {"same_start_as_run_id": run.id} if run.warm_started else {}
    return request | {"seed": run.seed, "options": run.options} | start


def as_curl(run: RunView, base_url: str, with_token: bool) -> str:
    lines = [f"curl {shlex.quote(base_url.rstrip('/') + '/api/v1/runs')}", "-H 'Content-Type: application/json'"]
    if with_token:
        lines.append('-H "Authorization: Bearer $SPREADWATCH_TOKEN"')
    return " \\\n  ".join([*lines, f"--data-raw {shlex.quote(json.dumps(as_request(run)))}"])


def as_config(run: RunView) -> str:
    start = {"warm_start": "warm_start.npz"} if run.warm_started else {}
    options = {name: value for name, value in run.options.items() if value is not None}
    return (
        f"# Run {run.id}. Its zip export holds this file and the data. In that folder:\n"
        f"# spreadwatch estimate {run.model} data.parquet --config config.toml --out result\n"
    ) + tomli_w.dumps({"model": run.model, "seed": run.seed, **start, "options": options})
