"""What was published can be withdrawn or archived, and is never erased but by an admin."""

import datetime as dt
import json

import numpy as np
import pytest

from app.briefing.monitors import briefing
from db.backup import restore_backup, write_backup
from service.errors import Refusal
from service.monitors.actions import refit_now
from service.monitors.archives import archived_readings
from service.monitors.catalogue import delete_monitor, get_monitor
from service.monitors.channels import ChannelRequest, create_channel
from service.monitors.outbox import deliver_next
from service.monitors.record import published_record
from service.monitors.rules import add_rule
from service.monitors.views import ReadingFilter, RuleRequest, WithdrawalRequest
from service.monitors.withdrawals import withdraw_readings
from tests.support.monitoring import CALM, CRISIS, alerts_of, monitor_table, refreshed_with, settle, spreads
from tests.support.standin import standin_server

JUNE = WithdrawalRequest(start=dt.date(2025, 6, 30), reason="The vendor's <b>test</b> file")


def test_a_withdrawn_reading_stays_on_the_record_and_its_alert_is_corrected_for_those_who_got_it(service):
    with standin_server() as standin:
        create_channel(service, ChannelRequest(name="Desk", kind="webhook", address=standin.serve("/desk", "ok")))
        monitor = refreshed_with(service, monitor_table(service), spreads(CRISIS))
        create_channel(service, ChannelRequest(name="Late", kind="webhook", address=standin.serve("/late", "ok")))
        before = published_record(service, monitor.id, ReadingFilter())
        outcome = withdraw_readings(service, monitor.id, JUNE)
        while deliver_next(service, briefing):
            pass
    after = published_record(service, monitor.id, ReadingFilter())
    assert after["value"].tolist() == before["value"].tolist()
    assert (after["withdrawal_reason"] == JUNE.reason).tolist() == (after["date"] == "2025-06-30").tolist()
    assert (outcome.readings, outcome.alerts) == (len(monitor.latest), 1)
    fired, corrected = (json.loads(each.body) for each in standin.received("/desk"))
    assert (fired["event"], corrected["event"]) == ("alert.fired", "alert.corrected") and not standin.received("/late")
    assert JUNE.reason in corrected["alert"]["correction"] and "<b>" not in corrected["text"]
    with pytest.raises(Refusal, match="No published reading that still stands"):
        withdraw_readings(service, monitor.id, JUNE)


def test_rules_ignore_a_withdrawn_reading_until_its_data_is_corrected(open_service):
    service = open_service()
    monitor = refreshed_with(service, monitor_table(service), spreads(CRISIS))
    withdraw_readings(service, monitor.id, JUNE)
    add_rule(service, monitor.id, RuleRequest(reading="crisis_probability", condition="changed_by", threshold=0.5))
    refit_now(service, monitor.id)
    settle(service)
    assert get_monitor(service, monitor.id).headline.withdrawn == JUNE.reason and not alerts_of(service, open=True)

    corrected = spreads("2025-07").copy()
    corrected.iloc[-2:] = spreads(CALM).iloc[-1].to_numpy() + np.array([[0.01], [0.02]])
    monitor = refreshed_with(service, monitor, corrected)
    assert monitor.headline.withdrawn is None and len(alerts_of(service, market=True)) == 1


def test_a_deleted_monitor_leaves_its_record_until_that_is_purged(service, api):
    monitor = refreshed_with(service, monitor_table(service), spreads(CRISIS))
    withdraw_readings(service, monitor.id, JUNE)
    record, archive = api.get(f"/monitors/{monitor.id}/readings", limit=500), f"/archives/{monitor.id}"
    api.call("DELETE", f"/monitors/{monitor.id}")
    api.call("DELETE", f"/runs/{monitor.run_id}")
    api.call("DELETE", f"/datasets/{monitor.dataset_id}")
    gone = api.request("GET", f"/monitors/{monitor.id}")
    assert gone.status_code == 404 and archive in gone.text
    assert [each["readings"] for each in api.get("/archives")["items"]] == [record["total"]]
    assert api.get(archive)["details"]["alerts"][0]["correction"]
    kept = api.request("GET", f"{archive}/readings", params={"format": "csv"}).text
    assert kept.count(JUNE.reason) == len(monitor.latest) and len(kept.splitlines()) == record["total"] + 1
    assert monitor_table(service).id != monitor.id
    api.call("DELETE", archive)
    assert api.get("/archives")["items"] == []


def test_a_restored_archive_keeps_its_monitors_id_to_itself(service, open_service, tmp_path):
    source = open_service(data_dir=tmp_path / "source")
    delete_monitor(source, archived := monitor_table(source).id)
    write_backup(source.database, tmp_path / "backup.zip")
    restore_backup(service.database, tmp_path / "backup.zip")
    assert archived_readings(service, archived).equals(archived_readings(source, archived))
    assert monitor_table(service).id > archived
