"""What the release stored opens whole, and a program written against it gets the same answers."""

import gzip
import json
import zipfile
from pathlib import Path
from unittest import mock

import pytest

from db import schema
from db.backup import restore_backup
from service.access.accounts import as_account
from service.access.credentials import TokenRequest, create_token, sign_in
from service.monitors.archives import archived_readings
from service.monitors.catalogue import delete_monitor, get_monitor
from service.monitors.views import WithdrawalRequest
from service.monitors.withdrawals import withdraw_readings
from tests.released.write_store import PASSWORD, table_of
from tests.support.inprocess import api_of
from tests.support.monitoring import refreshed_with, settle

STORE = Path(__file__).with_name("store-0001.zip")
REPLIES = json.loads(gzip.decompress(Path(__file__).with_name("replies-0001.json.gz").read_bytes()))
# Sentences that are made afresh for each reply.
WORDED = {"description", "title", "subtitle"}


def differences(then, now, place=""):
    """Whatever the release's reply held, today's must hold too. It may hold more."""
    if isinstance(then, dict):
        for key in then.keys() - WORDED:
            yield from differences(then[key], now[key], f"{place}.{key}") if key in now else [f"{place}.{key} is gone"]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif then != now:
        yield f"{place}: {then!r} is now {now!r}"


@pytest.fixture(params=["restored", "migrated"])
def upgraded(request, service):
    if request.param == "restored":
        restore_backup(service.database, STORE)
        return service
    upgrade = schema.upgrade
    with mock.patch.object(schema, "upgrade", lambda connection, revision="": upgrade(connection, "0001")):
        restore_backup(service.database, STORE)
    with pytest.raises(schema.SchemaError, match="not up to date"):
        schema.require_current(service.database)
    schema.migrate(service.database)
    return service


def test_the_store_is_of_the_released_schema():
    assert json.loads(zipfile.ZipFile(STORE).read("manifest.json"))["revision"] == "0001"


def test_every_reply_is_as_it_was_and_every_monitor_goes_on(upgraded):
    assert sign_in(upgraded, "admin", PASSWORD, "127.0.0.1")
    token = create_token(as_account(upgraded, "admin"), TokenRequest(name="script")).secret
    api = api_of(upgraded, Authorization=f"Bearer {token}")
    assert [found for path, then in REPLIES.items() for found in differences(then, api.get(path), path)] == []
    assert api.request("GET", "/monitors/briefing").status_code == 200

    assert settle(upgraded) == 5  # one refresh each, which gives it a board
    for number in range(1, 6):
        path, monitor = f"/monitors/{number}", get_monitor(upgraded, number)
        assert api.get(f"{path}/board")["rows"] and monitor.market.sentences
        published = {(row["date"], row["name"]): row for row in api.get(f"{path}/readings", limit=500)["items"]}
        for row in REPLIES[f"{path}/readings"]["items"]:
            assert list(differences(row, published[row["date"], row["name"]])) == []
        table = table_of(monitor.model)
        assert refreshed_with(upgraded, monitor, table).headline.date == table.index[-1].date()
        assert api.request("GET", f"/runs/{monitor.run_id}/briefing").status_code == 200
    assert not any(alert["kind"] == "failed_refresh" for alert in api.get("/alerts", limit=500)["items"])


def test_a_released_monitor_holds_withdraws_and_is_archived_whole(upgraded):
    service = as_account(upgraded, "admin")
    monitor = next(
        each for number in range(1, 6) if (each := get_monitor(service, number)).model == "sovereign-regimes"
    )
    wrong = table_of(monitor.model).copy()
    wrong.iloc[-1, 2] *= 100
    assert refreshed_with(service, monitor, wrong).held_alerts == 1
    then = REPLIES[f"/monitors/{monitor.id}/readings"]["items"]
    request = WithdrawalRequest(start=then[0]["date"], reason="A trial")
    assert withdraw_readings(service, monitor.id, request).readings == sum(
        row["date"] == then[0]["date"] for row in then
    )
    delete_monitor(service, monitor.id)
    kept = archived_readings(service, monitor.id)
    assert {(row["name"], row["value"]) for row in then} <= set(zip(kept["name"], kept["value"], strict=True))
