"""schemathesis finds no 5xx, on either database, with a finished run and a monitor to aim at."""

import contextlib
import subprocess
import sys
from pathlib import Path

import pytest

from service.access.accounts import AccountRequest, as_account, create_account
from service.access.credentials import TokenRequest, create_token
from tests.support.inline import drain
from tests.support.inprocess import api_of
from tests.support.product import Server
from tests.support.servers import Redis

# Most requests go to things that exist; the rest find out what happens when they do not.
CONFIG = """
[dictionaries.ids]
values = [1]
[parameters]
"path.run_id" = { dictionary = "ids", probability = 0.8 }
"path.dataset_id" = { dictionary = "ids", probability = 0.8 }
"path.monitor_id" = { dictionary = "ids", probability = 0.8 }
"""
# Deleting comes late, so that the others have something to aim at; accounts last, as they can revoke the token.
PASSES = (
    ["--exclude-tag", "access", "--exclude-method", "DELETE"],
    ["--exclude-tag", "access", "--include-method", "DELETE"],
    ["--include-tag", "access"],
)


@pytest.mark.parametrize(
    "effort",
    [
        pytest.param(["--phases", "fuzzing", "--max-examples", "8"], id="brief"),
        pytest.param(["--phases", "coverage,fuzzing", "--max-examples", "50"], id="long", marks=pytest.mark.validation),
    ],
)
def test_no_request_causes_a_server_error(service, database_url, tmp_path, effort):
    api = api_of(service)
    run_id = api.launch(api.upload())
    drain(service)
    api.post("/monitors", run_id=run_id)
    drain(service)
    create_account(service, AccountRequest(name="admin", role="admin", password="a long enough password"))
    token = create_token(as_account(service, "admin"), TokenRequest(name="fuzzer")).secret
    (tmp_path / "schemathesis.toml").write_text(CONFIG)

    # With a broker and no worker, whatever gets launched just waits.
    with contextlib.closing(Redis()) as redis:
        settings = {"data_dir": service.settings.data_dir, "database_url": database_url or "", "broker_url": redis.url}
        with Server(tmp_path, allowed_hosts="", **settings) as server:
            command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/api/v1/openapi.json"]
            command += ["-H", f"Authorization: Bearer {token}", "--checks", "not_a_server_error", "--seed", "1"]
            command += ["--no-shrink", "--suppress-health-check", "all", "--request-timeout", "120", *effort]
            for selection in PASSES:
                assert server.api.request("GET", "/me", headers={"Authorization": f"Bearer {token}"}).is_success
                done = subprocess.run([*command, *selection], cwd=tmp_path, capture_output=True, text=True)
                assert done.returncode == 0, done.stdout[-6000:] + done.stderr
