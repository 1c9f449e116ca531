import io

import pandas as pd
from sqlalchemy import event

from app.exports.tables import csv_text
from service.access.accounts import AccountRequest, as_account, create_account
from service.access.credentials import TokenRequest, create_token
from service.monitors.catalogue import list_monitors
from service.views import Search
from tests.support.inprocess import api_of
from tests.support.monitoring import CALM, CRISIS, monitor_table, refreshed_with, seed_monitors, settle, spreads


def as_csv(table):
    return csv_text(table.reset_index()).encode()


def test_a_run_becomes_a_monitor_that_follows_uploads(service, api):
    dataset = api.upload(as_csv(spreads(CALM)))
    created = api.post("/monitors", run_id=api.launch(dataset), stale_after_days=0)
    path = f"/monitors/{created['id']}"
    assert (created["schedule"], created["headline"], len(created["next_refreshes"])) == ("weekdays", None, 3)
    assert api.get(f"{path}/history")["rows"] == api.get(f"{path}/change")["rows"] == []
    assert api.request("GET", f"{path}/readings?format=csv").text.startswith("date,name,origin")
    settle(service)
    api.call("POST", f"/datasets/{dataset}/versions", files={"file": ("simulated.csv", as_csv(spreads(CRISIS)))})
    settle(service)

    [card] = api.get("/monitors")["items"]
    assert (card["headline"]["date"], card["verdict"], card["open_alerts"]) == ("2025-06-30", "ok", 1)
    readings = api.get(f"{path}/readings", name="crisis_probability")["items"]
    assert [(row["date"], row["value"] > 0.5) for row in readings] == [("2025-06-30", True), ("2025-05-31", False)]
    assert api.get(f"{path}/readings", start="2025-06-01", limit=1)["total"] == 5
    assert len(pd.read_csv(io.BytesIO(api.request("GET", f"{path}/readings?format=csv").content))) == 10
    history = api.get(f"{path}/history")["rows"]
    assert len(history) == 5 * len(spreads(CRISIS))
    assert (history[0]["first_published"], history[-1]["first_published"]) == (None, history[-1]["value"])
    [move] = api.get(f"{path}/moves", name="crisis_probability")["items"]
    assert (move["value"], move["previous_value"]) == (readings[0]["value"], readings[1]["value"])
    [alert] = api.get("/alerts", open=True)["items"]
    assert api.post(f"/alerts/{alert['id']}/acknowledge")["acknowledged_by"] == "(local user)"
    assert "Crisis probability above 50%" in api.request("GET", "/monitors/briefing").text

    changed = api.call("PATCH", path, json={"name": "Periphery", "notes": "100% für Zoë", "refit_schedule": None})
    assert (changed["schedule"], changed["next_refits"]) == ("weekdays", [])
    assert [api.get("/monitors", search=words)["total"] for words in ("periph ZOË", "0%", "1%")] == [1, 1, 0]
    api.call("DELETE", path)
    assert {api.request("GET", path + part).status_code for part in ("", "/readings", "/history", "/moves")} == {404}
    assert api.get("/alerts")["total"] == 0
    assert api.get("/runs")["total"] == 1


def test_bad_settings_are_refused_by_name_and_change_nothing(open_service):
    service = open_service()
    api, monitor = api_of(service), monitor_table(service)
    for option, value in {"schedule": "sometimes", "refit_schedule": "0 25 * * *", "timezone": "Paris"}.items():
        for method, path, more in (("POST", "", {"run_id": monitor.run_id}), ("PATCH", f"/{monitor.id}", {})):
            reply = api.request(method, f"/monitors{path}", json={option: value, "name": "Changed", **more})
            assert (reply.status_code, reply.json()["option"]) == (422, option)
    assert [each["name"] for each in api.get("/monitors")["items"]] == [monitor.name]
    assert api.request("POST", "/monitors", json={"run_id": 999}).status_code == 404
    shown = api.get("/monitors/schedule", schedule="30 6 * * 1-5", timezone="Asia/Tokyo")
    assert "06:30" in shown["description"]
    assert [time[11:16] for time in shown["next_times"]] == ["21:30"] * 3


def test_a_viewer_reads_everything_but_addresses_and_changes_nothing(open_service):
    service = open_service()
    monitor = refreshed_with(service, monitor_table(service), spreads(CRISIS))
    local = api_of(service)
    channel = local.post("/channels", name="Desk", kind="webhook", address="http://127.0.0.1/hidden-path")
    assert channel["secret"] not in local.request("GET", "/channels").text
    assert "hidden-path" not in local.request("GET", "/audit").text
    for role in ("admin", "viewer"):
        create_account(service, AccountRequest(name=role, role=role, password="a long enough password"))
    token = create_token(as_account(service, "viewer"), TokenRequest(name="test")).secret
    viewer = api_of(service, Authorization=f"Bearer {token}")
    assert viewer.get("/channels")["items"][0]["address"] is None
    assert viewer.get(f"/monitors/{monitor.id}")["open_alerts"] == 1
    forbidden = [
        ("GET", "/deliveries"),
        ("POST", "/alerts/1/acknowledge"),
        ("POST", f"/monitors/{monitor.id}/refresh"),
        ("POST", f"/channels/{channel['id']}/test"),
        ("DELETE", f"/monitors/{monitor.id}"),
    ]
    assert {viewer.request(*each).status_code for each in forbidden} == {403}


def test_a_list_of_200_monitors_takes_two_queries(service):
    seed_monitors(service, 200)
    statements = []
    event.listen(service.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    assert len(list_monitors(service, Search(limit=200)).items) == 200
    assert len([each for each in statements if each.startswith("SELECT")]) == 2
