import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from db.tables.monitors import Delivery
from db.tables.runs import Run
from service.errors import Refusal
from service.monitors.catalogue import change_monitor, get_monitor
from service.monitors.channels import ChannelRequest, create_channel
from service.monitors.schedules import check_schedule, next_time, next_times
from service.monitors.ticks import tick
from service.monitors.views import MonitorChange
from tests.support.inline import drain
from tests.support.monitoring import CRISIS, add_version, later, monitor_table, settle, spreads


def utc(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)


def jobs(service, kind):
    with service.reading() as session:
        return session.scalar(select(func.count()).select_from(Run).filter_by(kind=kind))


def test_a_preset_keeps_its_local_hour_across_a_clock_change():
    times = next_times("weekdays", "Europe/Paris", utc("2026-03-26T12:00"))
    assert times == [utc("2026-03-27T06:00"), utc("2026-03-30T05:00"), utc("2026-03-31T05:00")]


def test_a_time_that_spring_skips_fires_when_the_clock_jumps():
    times = next_times("30 2 * * *", "Europe/Paris", utc("2026-03-28T12:00"), 2)
    assert times == [utc("2026-03-29T01:00"), utc("2026-03-30T00:30")]


@pytest.mark.parametrize("now", ["00:30", "00:59", "01:10", "01:30"])
def test_a_time_that_autumn_repeats_fires_once(now):
    assert next_time("30 2 * * *", "Europe/Paris", utc("2026-10-24T12:00")) == utc("2026-10-25T00:30")
    assert next_time("30 2 * * *", "Europe/Paris", utc(f"2026-10-25T{now}")) == utc("2026-10-26T01:30")


def test_an_hourly_schedule_fires_in_both_of_the_repeated_hours():
    times = next_times("hourly", "Europe/Paris", utc("2026-10-24T23:30"))
    assert times == [utc(f"2026-10-25T0{hour}:00") for hour in range(3)]


@pytest.mark.parametrize("schedule", ["often", "61 * * * *", "0 0 30 2 *", "* * * * * *", "*/0 * * * *", "² * * * *"])
def test_a_schedule_that_cannot_be_used_is_refused_with_an_example(schedule):
    with pytest.raises(Refusal, match=r"30 6 \* \* 1-5"):
        check_schedule(schedule, "UTC", "schedule")


def test_an_unknown_time_zone_is_refused():
    with pytest.raises(Refusal, match="Europe/Paris"):
        check_schedule("daily", "Mars/Olympus", "schedule")


def test_racing_schedulers_fire_a_tick_once_however_many_were_missed(service):
    monitor = monitor_table(service, schedule="hourly", refit_schedule="daily")
    create_channel(
        service, ChannelRequest(name="Desk", kind="webhook", address="http://127.0.0.1/", briefing_schedule="daily")
    )
    before, now, together = jobs(service, "refresh"), later(days=30), threading.Barrier(4)

    def scheduler(_):
        together.wait()
        tick(service, now)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(scheduler, range(4)))
    settle(service, now)
    assert (jobs(service, "refresh") - before, jobs(service, "refit")) == (1, 1)
    with service.reading() as session:
        assert session.scalars(select(Delivery.event)).all() == ["briefing"]
    assert now < get_monitor(service, monitor.id).next_refresh_at <= now + dt.timedelta(hours=1)


def test_ticks_do_not_pile_up_while_no_worker_runs(open_service):
    service = open_service()
    monitor_table(service, schedule="hourly")
    for hours in range(2, 8):
        tick(service, later(hours=hours))
    assert drain(service) == 1


def test_a_paused_monitor_ignores_ticks_and_uploads_and_catches_up_when_resumed(open_service):
    service = open_service()
    monitor = monitor_table(service, schedule="hourly", refit_schedule="daily")
    assert change_monitor(service, monitor.id, MonitorChange(paused=True)).next_refreshes == []
    add_version(service, monitor, spreads(CRISIS))
    assert settle(service, later(days=3)) == 0
    assert len(change_monitor(service, monitor.id, MonitorChange(paused=False)).next_refreshes) == 3
    settle(service)
    assert get_monitor(service, monitor.id).headline.date == dt.date(2025, 6, 30)
