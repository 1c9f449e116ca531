"""There is no Docker engine in CI, so the Compose file's own commands are started as local processes."""

import contextlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import psycopg
import pytest
import yaml

from service.settings import Settings
from tests.support.product import Api, Process
from tests.support.reference import ROOT
from tests.support.servers import Redis, free_port
from tests.support.waiting import wait_until

COMPOSE = ROOT / "docker-compose.yml"
PROGRAMS = Path(sys.executable).parent


def services(variables):
    def substitute(match):
        name, operator, argument = match.groups()
        return variables[name] if operator == "?" else variables.get(name, argument)

    return yaml.safe_load(re.sub(r"\$\{(\w+):([?-])([^}]*)\}", substitute, COMPOSE.read_text()))["services"]


def test_the_file_follows_the_compose_schema():
    command = [PROGRAMS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


@pytest.mark.parametrize("given", ["POSTGRES_PASSWORD", "REDIS_PASSWORD"])
def test_no_secret_has_a_default(given):
    with pytest.raises(KeyError):
        services({given: "secret"})


def test_workers_can_be_scaled_share_no_data_on_disk_and_are_not_root():
    described = services({"POSTGRES_PASSWORD": "a", "REDIS_PASSWORD": "b"})
    assert not {"ports", "container_name"} & set(described["worker"])
    written = [each.partition(":")[0] for each in described["worker"]["volumes"] if not each.endswith(":ro")]
    assert written == ["key", "backups"]
    assert [name for name, each in described.items() if "healthcheck" not in each] == ["migrate"]
    assert re.findall(r"^USER (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == ["10001"]


def test_a_url_in_the_env_file_is_the_one_used():
    given = {"SPREADWATCH_DATABASE_URL": "postgresql://risk:own@elsewhere/risk", "POSTGRES_PASSWORD": "a"}
    environment = services(given | {"REDIS_PASSWORD": "b"})["web"]["environment"]
    settings = Settings(**{name.removeprefix("SPREADWATCH_").lower(): value for name, value in environment.items()})
    assert settings.database_url == given["SPREADWATCH_DATABASE_URL"]


def test_its_commands_and_environment_make_a_working_installation(postgres, tmp_path):
    port = free_port()
    described = services({"POSTGRES_PASSWORD": "fi/r@st", "REDIS_PASSWORD": "se/c@o%nd", "SPREADWATCH_PORT": str(port)})
    with psycopg.connect(postgres.url(), autocommit=True) as connection:
        connection.execute("CREATE USER spreadwatch PASSWORD 'fi/r@st'")
        connection.execute("CREATE DATABASE spreadwatch OWNER spreadwatch")

    with contextlib.ExitStack() as stack:
        redis = stack.enter_context(contextlib.closing(Redis(password="se/c@o%nd")))

        def environment(name):
            """Only the two servers' addresses and the folders differ from the file's."""
            text = json.dumps({key: str(value) for key, value in described[name]["environment"].items()})
            text = text.replace("@postgres:5432", f"@127.0.0.1:{postgres.port}")
            text = text.replace("/var/lib/spreadwatch/key", str(tmp_path))
            return json.loads(text.replace("@redis:6379", f"@127.0.0.1:{redis.port}"))

        def execute(name, program, *arguments, input=None):
            injected = {"http_proxy": f"http://127.0.0.1:{redis.port}", "no_proxy": ""}
            details = {
                "env": os.environ | environment(name) | injected,
                "input": input,
                "text": True,
                "capture_output": True,
            }
            return subprocess.run([PROGRAMS / program, *arguments], cwd=tmp_path, **details)

        def start(name):
            program, *arguments = described[name]["command"]
            settings = {key.removeprefix("SPREADWATCH_"): value for key, value in environment(name).items()}
            return stack.enter_context(Process(tmp_path / name, *arguments, program=PROGRAMS / program, **settings))

        def healthy(name):
            return execute(name, *described[name]["healthcheck"]["test"][1:]).returncode == 0

        assert "spreadwatch migrate" in execute("scheduler", *described["scheduler"]["command"]).stderr
        assert execute("migrate", *described["migrate"]["command"]).returncode == 0
        assert not healthy("worker")
        running = {name: start(name) for name in ("web", "worker", "scheduler")}
        for name in running:
            wait_until(lambda name=name: healthy(name), f"{name} to be healthy")

        client = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False))
        assert client.get("/api/v1/runs").status_code == 401
        execute("web", "spreadwatch", "user", "add", "first-admin", "--role", "admin", input="a long enough password\n")
        token = execute("web", "spreadwatch", "user", "token", "first-admin").stdout.strip()
        client.headers["Authorization"] = f"Bearer {token}"
        api = Api(client)
        run = api.finished(api.launch(api.upload()))
        assert api.get("/status")["problems"] == []
        metrics = client.get("/metrics").text
        assert 'spreadwatch_jobs{lane="short",status="succeeded"} 1.0' in metrics
        assert 'spreadwatch_request_seconds_count{route="launch_run",status="202"} 1.0' in metrics

    with psycopg.connect(postgres.url("spreadwatch")) as connection:
        stored = connection.execute("SELECT name, value FROM run_readings ORDER BY position").fetchall()
    assert stored == [(reading["name"], reading["value"]) for reading in run["readings"]]
    entries = [json.loads(line) for line in running["worker"].log.read_text().splitlines()]
    assert any(entry["message"] == "run 1 succeeded" and entry["run_id"] == 1 for entry in entries)
    assert token not in running["web"].log.read_text()
    assert all(list(process.log.parent.iterdir()) == [process.log] for process in running.values())
