"""A portfolio as a monitor: its limits, new positions, and the API."""

import json
import tomllib

import pandas as pd
import pytest

import estimation
from db import queue
from service.jobs.kinds import LANES
from service.monitors.catalogue import change_monitor, get_monitor
from service.monitors.morning import morning
from service.monitors.views import MonitorChange
from service.views import Search
from tests.support.inline import drain
from tests.support.inprocess import api_of
from tests.support.monitoring import add_version, alerts_of, monitor_table, settle
from tests.support.product import spreadwatch
from worker.child import attempt

MODEL = "portfolio-risk"
TABLE = estimation.sample(MODEL)
OLD = [
    {"name": "Acacia", "series": "acacia_bank_cds", "pv01": 1000, "currency": "EUR"},
    {"name": "Olive", "series": "olive_retail_cds", "pv01": 500, "currency": "EUR"},
]
NEW = [OLD[0] | {"pv01": 4000}, {"name": "Laurel", "series": "laurel_energy_cds", "pv01": 900, "currency": "EUR"}]


def risk(positions, table):
    readings = estimation.fit(MODEL, table, {"positions": positions}).readings
    return readings.query("name == 'value_at_risk'")["value"].iloc[-1]


def monitored(service, **settings):
    return monitor_table(service, TABLE.iloc[:-1], model=MODEL, options={"positions": OLD}, **settings)


def test_new_positions_keep_the_record_and_their_part_is_told_from_the_markets(service):
    before, held, traded = risk(OLD, TABLE.iloc[:-1]), risk(OLD, TABLE), risk(NEW, TABLE)
    limit = {"reading": "value_at_risk", "condition": "above", "threshold": 2 * before}
    monitor, api = monitored(service, rules=[limit]), api_of(service)
    assert "uses 50% of its limit" in monitor.limits[0].words and not alerts_of(service, market=True)

    api.call("PUT", f"/monitors/{monitor.id}/positions", json={"positions": NEW})
    add_version(service, monitor, TABLE)
    settle(service)
    now = get_monitor(service, monitor.id)
    assert now.headline.value == pytest.approx(traded) and now.limits[0].used == pytest.approx(traded / 2 / before)
    parts = pd.DataFrame([part.model_dump() for part in now.latest[0].parts]).groupby("cause")["value"].sum()
    assert parts.to_dict() == pytest.approx({"new_observations": held - before, "positions": traded - held})
    record = api.get(f"/monitors/{monitor.id}/readings", name="value_at_risk")["items"]
    assert before in [pytest.approx(each["value"]) for each in record] and len(record) == 2
    [alert] = alerts_of(service, market=True)
    assert "Value at risk (99%, one day) above" in alert.message and "EUR" in alert.message
    told = " ".join(each.text for each in morning(service, Search()).paragraphs)
    assert "the book" in told and "is over its limit" in told


def test_positions_and_markets_that_change_in_one_refresh_are_still_told_apart(open_service):
    monitor = monitored(service := open_service())
    change_monitor(service, monitor.id, MonitorChange(paused=True))
    add_version(service, monitor, TABLE)
    api_of(service).call("PUT", f"/monitors/{monitor.id}/positions", json={"positions": NEW})
    drain(service)
    parts = get_monitor(service, monitor.id).latest[0].parts
    assert {part.series for part in parts} == {None, "acacia_bank_cds", "olive_retail_cds"}
    assert [part.value for part in parts if part.cause == "positions"] == [
        pytest.approx(risk(NEW, TABLE) - risk(OLD, TABLE))
    ]


def test_positions_sent_while_others_are_being_run_are_not_lost(open_service):
    monitor, api = monitored(service := open_service()), api_of(service)
    api.call("PUT", f"/monitors/{monitor.id}/positions", json={"positions": NEW})
    with service.writing() as session:
        claim = queue.claim(session, queue.oldest_queued(session, LANES["long"]), "test")
    attempt(service, claim, lambda step: None)
    api.call("PUT", f"/monitors/{monitor.id}/positions", json={"positions": OLD[:1]})
    settle(service)
    assert get_monitor(service, monitor.id).headline.value == pytest.approx(risk(OLD[:1], TABLE.iloc[:-1]))


def test_the_api_reads_a_file_refuses_bad_positions_and_answers_from_todays_data(open_service):
    monitor, api = monitored(service := open_service()), api_of(service)
    file = {"file": ("book.csv", b"Bond,CS01\nOlive,5\nLaurel Energy 2031 sub,7\nQuince,9\n")}
    read = api.call("POST", "/positions", files=file, data={"monitor_id": monitor.id})
    assert [each.get("series") for each in read["positions"]] == ["olive_retail_cds", "laurel_energy_cds", None]
    assert [each["row"] for each in read["proposals"]] == [1, 2]
    for positions, words in (
        (read["positions"], "'Quince' has no series"),
        ([OLD[0] | {"currency": "USD"}], "are in EUR"),
    ):
        refused = api.request("PUT", f"/monitors/{monitor.id}/positions", json={"positions": positions})
        assert refused.status_code == 422 and words in refused.json()["detail"]

    add_version(service, monitor, TABLE)
    settle(service)
    weighted = TABLE.diff().dropna().mul(0.94 ** (pd.RangeIndex(len(TABLE) - 1)[::-1] / 2), axis=0)
    slope = weighted["olive_retail_cds"] @ weighted["acacia_bank_cds"] / (weighted["acacia_bank_cds"] ** 2).sum()
    rows = api.post(f"/monitors/{monitor.id}/queries/scenario", shocks={"acacia_bank_cds": 10}, others="follow")["rows"]
    assert [row["value"] for row in rows] == pytest.approx([-10_000, -5000 * slope])
    config = tomllib.loads(api.request("GET", f"/runs/{monitor.run_id}/config").text)
    assert config["options"]["positions"] == OLD


def test_the_command_line_takes_a_file_or_a_config(tmp_path):
    TABLE.to_csv(tmp_path / "spreads.csv")
    (tmp_path / "book.csv").write_text(
        'Simulated book\nName,Series,CS01\nAcacia,acacia_bank_cds,"€1,000"\nOlive,olive_retail_cds,€500\n'
    )
    (tmp_path / "book.toml").write_text(
        "".join(f"[[options.positions]]\nseries = '{each['series']}'\npv01 = {each['pv01']}\n" for each in OLD)
    )
    for flags in (["--set", "positions=@book.csv"], ["--config", "book.toml"]):
        done = spreadwatch("estimate", MODEL, "spreads.csv", *flags, "--out", "out", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        found = pd.read_csv(tmp_path / "out/value_at_risk.csv").query("horizon == 1")["value"].iloc[-1]
        assert found == pytest.approx(risk(OLD, TABLE))
    assert json.loads((tmp_path / "out/summary.json").read_text())["verdict"]["status"] == "ok"
