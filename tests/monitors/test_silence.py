"""Somebody is told when nothing happens."""

import datetime as dt
import json

import pandas as pd
import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.briefing.monitors import briefing
from db.monitors import catalogue
from db.tables.base import utc_now
from service.monitors.actions import refresh_now
from service.monitors.catalogue import get_monitor
from service.monitors.channels import ChannelRequest, create_channel
from service.monitors.outbox import deliver_next
from service.monitors.silence import beat, watch_for_overdue
from service.monitors.staleness import check_staleness, note_arrivals
from tests.support.monitoring import alerts_of, later, monitor_table, settle
from tests.support.product import Server
from tests.support.standin import standin_server
from tests.support.waiting import wait_until


def test_an_overdue_refresh_is_told_without_a_worker_and_resolves(service):
    monitor = monitor_table(service)
    with standin_server() as standin:
        create_channel(service, ChannelRequest(name="Desk", kind="webhook", address=standin.serve("/hook", "ok")))
        refresh_now(service, monitor.id)
        watch_for_overdue(service)
        assert alerts_of(service) == []
        for hours in (1, 2):
            watch_for_overdue(service, later(hours=hours))
        while deliver_next(service, briefing):
            pass
    [request] = standin.received("/hook")
    assert "No worker is alive" in json.loads(request.body)["text"] and get_monitor(service, monitor.id).overdue
    settle(service)
    watch_for_overdue(service, later(hours=3))
    assert [(each.kind, bool(each.resolved_at)) for each in alerts_of(service)] == [("overdue_refresh", True)]


def test_metrics_give_each_monitors_age(service, api):
    monitor = monitor_table(service, name='A "quoted"\\ name')
    families = text_string_to_metric_families(api.client.get("/metrics").text)
    ages = {each.name: each.samples[0] for each in families if each.name.startswith("spreadwatch_monitor_")}
    assert ages["spreadwatch_monitor_age_seconds"].labels["name"] == monitor.name
    assert 0 <= ages["spreadwatch_monitor_age_seconds"].value < 600
    since = utc_now() - dt.datetime(2025, 5, 31, tzinfo=dt.UTC)
    assert ages["spreadwatch_monitor_data_age_seconds"].value == pytest.approx(since.total_seconds(), abs=600)


def test_the_heartbeat_is_sent_only_while_all_is_alive(open_service, tmp_path):
    with standin_server() as standin:
        beat(open_service(heartbeat_url=standin.serve("/dead", "ok")))
        with Server(tmp_path / "served", heartbeat_url=standin.serve("/alive", "ok"), heartbeat_seconds=1):
            wait_until(lambda: len(standin.received("/alive")) > 1, "two beats")
    assert standin.received("/dead") == []


def stale_days(service, postings, until):
    """Of a daily series, where `postings` gives the last date that had arrived on some days."""
    monitor_id, found = monitor_table(service, simulated=False, rules=[]).id, []
    with service.writing() as session:
        monitor = catalogue.find(session, monitor_id, lock=True)
        for day in pd.date_range(min(postings), until).date:
            if day in postings:
                note_arrivals(monitor, {"y_10y": [postings[day].isoformat(), "daily"]}, day)
            check_staleness(session, monitor, day)
            found += [day] * (monitor.stale_on <= day)
    return found


def test_a_source_that_posts_weekly_is_stale_only_when_it_misses_a_week(open_service):
    tuesdays = pd.date_range("2026-03-03", periods=8, freq="7D").date
    found = stale_days(open_service(), {day: day - dt.timedelta(days=4) for day in tuesdays}, "2026-05-05")
    assert [day for day in found if day >= tuesdays[1]] == list(pd.date_range("2026-05-02", "2026-05-05").date)


def test_a_source_that_posts_daily_gets_no_more_time_after_an_outage(open_service):
    days = [*pd.bdate_range("2026-03-02", "2026-03-13").date, *pd.bdate_range("2026-04-06", "2026-04-10").date]
    found = stale_days(open_service(), {day: day for day in days}, "2026-04-19")
    assert [day for day in found if day > days[-1]] == [dt.date(2026, 4, 18), dt.date(2026, 4, 19)]
