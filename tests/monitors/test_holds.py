"""Implausible data stays off the record until someone accepts it, whatever its way in."""

import datetime as dt

import pytest

from app.exports.tables import csv_text
from service.datasets.catalogue import dataset_table
from service.datasets.holds import list_holds, settle_hold
from service.datasets.versions import restore_version
from service.datasets.views import HoldSearch
from service.errors import Conflict
from service.monitors.actions import refresh_now
from service.monitors.catalogue import get_monitor
from service.monitors.views import RuleRequest
from tests.support.inprocess import api_of
from tests.support.monitoring import (
    CALM,
    add_version,
    alerts_of,
    monitor_dataset,
    monitor_table,
    refreshed_with,
    settle,
    spreads,
)
from tests.support.reference import reference_table
from tests.support.standin import standin_server

APRIL = "2025-04"


def misprinted(until=CALM, times=100):
    table = spreads(until).copy()
    table.loc[CALM, "cedar"] *= times
    return table


def holds_of(service, monitor):
    return list_holds(service, monitor.dataset_id, HoldSearch()).items


def readings_of(monitor):
    return {each.name: each.value for each in monitor.latest}


def settled(service, monitor, *, accept):
    settle_hold(service, monitor.dataset_id, holds_of(service, monitor)[0].id, accept=accept)
    settle(service)
    return get_monitor(service, monitor.id)


def test_a_suspect_cell_is_missing_has_its_own_alert_and_a_corrected_source_resolves_it(open_service):
    service = open_service()
    without = spreads(CALM).copy()
    without.loc[CALM, "cedar"] = None
    expected = refreshed_with(service, monitor_table(service, spreads(APRIL)), without)
    rules = [RuleRequest(reading="common_premium", condition="changed_by", threshold=1)]
    monitor = refreshed_with(service, monitor_table(service, spreads(APRIL), rules=rules), misprinted())
    assert readings_of(monitor) == pytest.approx(readings_of(expected))
    assert monitor.headline.date == dt.date(2025, 5, 31)
    assert all(move.changes_bp["month"] is None for move in monitor.market.moves if move.series == "cedar")
    [alert] = alerts_of(service, monitor_id=monitor.id)
    assert alert.kind == "held_data" and "cedar is" in alert.message and "2025-05-31" in alert.message
    assert dataset_table(service, monitor.dataset_id)["cedar"].iloc[-1] == misprinted()["cedar"].iloc[-1]

    monitor = refreshed_with(service, monitor, spreads(CALM))
    assert [each.status for each in holds_of(service, monitor)] == ["corrected"]
    assert [bool(each.resolved_at) for each in alerts_of(service, monitor_id=monitor.id)] == [True]
    assert readings_of(monitor) == pytest.approx(readings_of(refreshed_with(service, expected, spreads(CALM))))


def test_a_rejected_value_stays_out_and_an_accepted_one_is_read_and_not_doubted(service):
    held = refreshed_with(service, monitor_table(service, spreads(APRIL)), misprinted(times=10))
    rejected = settled(service, held, accept=False)
    assert readings_of(rejected) == readings_of(held) and not alerts_of(service, open=True)
    add_version(service, held, misprinted(times=10).round(4))  # the same fault, served with other digits
    accepted = settled(service, held, accept=True)
    assert accepted.market.spread_bp > held.market.spread_bp + 300
    assert not any("misprint" in reason for reason in accepted.judgement.reasons)
    with pytest.raises(Conflict, match="accepted already"):
        settled(service, held, accept=False)


def test_a_series_that_stays_wrong_stays_out_and_one_click_accepts_it_all(open_service):
    service, table = open_service(), spreads(CALM).copy()
    table.loc["2025-02":, "cedar"] *= 6
    monitor = monitor_table(service, table.loc[:"2025-01"])
    for month in ("2025-03", CALM):
        monitor = refreshed_with(service, monitor, table.loc[:month])
    assert [each.status for each in holds_of(service, monitor)] == ["held"] * 4 and monitor.held_alerts == 1
    assert settled(service, monitor, accept=True).held_alerts == 0


def test_a_revision_of_an_old_value_is_screened_too(open_service):
    service, revised = open_service(), spreads(CALM).copy()
    revised.loc["2019-03", "hazel"] = 0
    monitor = refreshed_with(service, monitor_table(service), revised)
    assert [(each.series, each.date, each.value) for each in holds_of(service, monitor)] == [
        ("hazel", dt.date(2019, 3, 31), 0)
    ]


def test_a_change_of_unit_holds_the_version_until_it_is_corrected_or_accepted(service):
    first = monitor_table(service, spreads("2025-03"))
    for month in (APRIL, CALM):
        monitor = refreshed_with(service, first, 100 * spreads(month))
        assert (readings_of(monitor), monitor.headline.date) == (readings_of(first), first.headline.date)
    [alert] = alerts_of(service, open=True)
    assert "about 100 times larger" in alert.message and "Nothing of the new version" in alert.message

    in_percent = refreshed_with(service, first, spreads(APRIL))
    assert in_percent.headline.date == dt.date(2025, 4, 30) and not alerts_of(service, open=True)
    refreshed_with(service, first, 100 * spreads(APRIL))
    in_bp = settled(service, first, accept=True)
    assert in_bp.run_id != first.run_id and in_bp.market.spread_bp == pytest.approx(in_percent.market.spread_bp)
    assert not alerts_of(service, open=True)


def test_going_back_makes_a_new_version_and_the_monitor_follows(open_service):
    service = open_service()
    first, shifted = monitor_table(service), spreads(CALM).copy()
    shifted.iloc[-1, 1:] += 0.4
    assert readings_of(refreshed_with(service, first, shifted)) != pytest.approx(readings_of(first))
    assert restore_version(service, first.dataset_id, 1).dataset.version.number == 3
    settle(service)
    assert readings_of(get_monitor(service, first.id)) == pytest.approx(readings_of(first))
    assert dataset_table(service, first.dataset_id, 2).iloc[-1].tolist() == shifted.iloc[-1].tolist()


def test_the_preview_shows_what_the_upload_then_holds(api):
    dataset = api.upload(csv_text(spreads(APRIL).reset_index()).encode())
    path, upload = f"/datasets/{dataset}", {"file": ("may.csv", csv_text(misprinted().tail(1).reset_index()))}
    preview = api.call("POST", f"{path}/versions", files=upload, data={"preview": True})
    assert [(each["series"], each["date"]) for each in preview["held"]] == [("cedar", "2025-05-31")]
    assert api.get(f"{path}/holds")["items"] == []
    assert api.call("POST", f"{path}/versions", files=upload)["held"] == preview["held"]
    [hold] = api.get(f"{path}/holds", status="held")["items"]
    assert api.post(f"{path}/holds/{hold['id']}/reject")["status"] == "rejected"


def test_a_source_that_serves_italy_at_578_publishes_a_sound_premium(open_service):
    true = reference_table("euro_sovereign/yields_monthly.csv").loc[
        "2001":"2012-05", ["DE", "BE", "FR", "IT", "NL", "ES"]
    ]
    wrong = true.copy()
    wrong.loc["2012-05", "IT"] *= 100
    service = open_service()
    with standin_server() as standin:
        url = standin.serve("/yields.csv", true.iloc[:-1].to_csv())
        dataset = api_of(service).post(
            "/datasets/build", name="Yields", recipe={"inputs": [{"kind": "url", "url": url}]}
        )
        rules = [RuleRequest(reading="common_premium", condition="changed_by", threshold=1)]
        monitor, premia = monitor_dataset(service, dataset["id"], rules=rules, stale_after_days=0), []
        said = []
        for table in (wrong, true):
            standin.serve("/yields.csv", table.to_csv())
            refresh_now(service, monitor.id)
            settle(service)
            premia.append(readings_of(get_monitor(service, monitor.id))["common_premium"])
            said.append(get_monitor(service, monitor.id).market.text)
    assert "IT at 406 bp (as of April 2012)" in said[0]  # 5.68 less 1.62; April's move is not told as May's
    assert premia[0] == pytest.approx(premia[1], abs=0.25)
    [alert] = alerts_of(service)
    assert "IT is 578" in alert.message and alert.resolved_at
