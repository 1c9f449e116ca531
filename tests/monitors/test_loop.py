"""From a publisher to a webhook, with stand-ins for both."""

import datetime as dt
import json

import pytest
from sqlalchemy import select, update

from app.exports.tables import csv_text
from db.tables.monitors import Monitor
from db.tables.runs import Run
from ingest import IngestError
from ingest.recipes.schema import Recipe
from service.datasets.building import build_dataset
from service.datasets.views import NewDataset
from service.monitors.actions import refit_now, refresh_now
from service.monitors.catalogue import get_monitor, list_monitors
from service.monitors.channels import ChannelRequest, create_channel
from service.monitors.outbox import deliver_next
from service.monitors.record import published_record
from service.monitors.rules import add_rule
from service.monitors.starting import start_ready_made
from service.monitors.views import ReadingFilter, RuleRequest
from service.views import Search
from tests.support.monitoring import CALM, CRISIS, alerts_of, later, monitor_dataset, settle, spreads
from tests.support.reference import reference_table
from tests.support.standin import Reply, standin_server
from tests.support.team import team
from tests.support.waiting import wait_until


@pytest.fixture
def standin():
    with standin_server() as server:
        yield server


def publish(standin, table):
    return standin.serve("/yields.csv", csv_text(table.reset_index()))


def monitor_source(service, standin, table, **settings):
    recipe = Recipe(inputs=[{"kind": "url", "url": publish(standin, table)}])
    dataset = build_dataset(service, NewDataset(name="Yields", recipe=recipe))
    create_channel(service, ChannelRequest(name="Desk", kind="webhook", address=standin.serve("/hook", "ok")))
    return monitor_dataset(service, dataset.id, stale_after_days=0, **settings)


def told(standin, kind="rule"):
    bodies = [json.loads(request.body) for request in standin.received("/hook")]
    return [(body["event"], body["alert"]["date"]) for body in bodies if body["alert"]["kind"] == kind]


def test_the_euro_area_yields_arrive_month_by_month_through_2008(open_service, standin):
    service = open_service()
    yields = reference_table("euro_sovereign/yields_monthly.csv")[["DE", "BE", "FR", "IT", "NL", "ES"]]
    monitor = monitor_source(service, standin, yields.loc[:"2007"], options={"starts": 8}, schedule="daily")
    add_rule(service, monitor.id, RuleRequest(reading="volatility_bp", condition="above", threshold=5))
    months = yields.loc["2008"].index
    for number, month in enumerate(months):
        publish(standin, yields.loc[:month])
        for day in (1, 2):  # the second tick finds nothing new
            assert settle(service, later(days=2 * number + day)) == 1
        while deliver_next(service):
            pass
        now = get_monitor(service, monitor.id)
        assert (now.headline.date, now.published_version, now.run_id) == (month.date(), number + 2, monitor.run_id)

    # The years to 2007 hold no crisis regime, so it is the volatility that must raise the alarm.
    assert published_record(service, monitor.id, ReadingFilter(name="crisis_probability")).empty
    record = published_record(service, monitor.id, ReadingFilter(name="volatility_bp")).set_index("date")["value"]
    assert list(record.index[1:]) == list(months)
    assert (record["2008-10":] > 2 * record.iloc[0]).all()  # after Lehman's failure
    above, expected = False, []
    for date, volatility in record.items():
        if volatility > 5 and not above:
            expected.append(("alert.fired", f"{date:%Y-%m-%d}"))
        elif above and volatility <= 5:
            expected.append(("alert.resolved", expected[-1][1]))
        above = volatility > 5
    excess = record[expected[-1][1] :] - 5
    assert excess.max() > 2 * excess.iloc[0]
    assert told(standin) == [*expected, ("alert.escalated", expected[-1][1])]
    assert expected[-1][0] == "alert.fired"


def test_a_broken_source_raises_one_alert_that_only_a_good_download_resolves(open_service, standin):
    service = open_service()
    monitor = monitor_source(service, standin, spreads("2025-04"))
    standin.serve("/yields.csv", Reply("<html>Down for maintenance</html>", 503))
    for act in (refresh_now, refit_now, refresh_now):
        act(service, monitor.id)
        settle(service)
        assert [(alert.kind, alert.resolved_at) for alert in alerts_of(service)] == [("failed_refresh", None)]
    publish(standin, spreads(CALM))
    refresh_now(service, monitor.id)
    settle(service)
    assert get_monitor(service, monitor.id).headline.date == dt.date(2025, 5, 31)
    assert alerts_of(service, open=True) == []


def test_a_ready_made_monitor_starts_in_one_step_or_not_at_all(open_service, standin):
    service = open_service(ecb_url=standin.url)
    with pytest.raises(IngestError):
        start_ready_made(service, "euro-area-yields")
    assert list_monitors(service, Search()).total == 0

    yields = reference_table("euro_sovereign/yields_monthly.csv").loc["2007":"2010"].stack()
    rows = [f"IRS.M.{name}.L.L40.CI.0000.EUR.N.Z,{date:%Y-%m},{value}" for (date, name), value in yields.items()]
    standin.serve(standin.requests[0].path, "\n".join(["KEY,TIME_PERIOD,OBS_VALUE", *rows]))
    monitor = start_ready_made(service, "euro-area-yields")
    assert (monitor.options["benchmark"], len(monitor.options["series"])) == ("DE", 10)
    assert [(job.id, job.status) for job in monitor.jobs] == [(monitor.awaited_run_id, "queued")]
    assert [rule.description for rule in monitor.rules] == ["Crisis probability above 50%"]


def test_two_schedulers_and_a_celery_worker_make_one_refresh_and_one_message(tmp_path, standin):
    with team(tmp_path) as installation:
        service = installation.service
        monitor = monitor_source(service, standin, spreads(CALM))
        publish(standin, spreads(CRISIS))
        for command in ("scheduler", "scheduler", "worker"):
            installation.start(command)

        def schedulers():
            return [each for each in installation.api.get("/status")["processes"] if each["duty"] == "scheduler"]

        wait_until(lambda: len(schedulers()) == 2, "both schedulers")
        with service.writing() as session:
            session.execute(update(Monitor).values(next_refresh_at=later(days=-3)))
        wait_until(lambda: installation.api.get("/deliveries")["total"] and told(standin), "the webhook")
        wait_until(lambda: installation.api.get("/deliveries")["items"][0]["status"] == "delivered", "its receipt")

        assert told(standin) == [("alert.fired", "2025-06-30")]
        assert get_monitor(service, monitor.id).next_refresh_at is None
        with service.reading() as session:
            jobs = session.scalars(select(Run).where(Run.kind == "refresh", Run.worker != "test")).all()
        assert [(job.status, job.attempt) for job in jobs] == [("succeeded", 1)]
        assert len(standin.received("/yields.csv")) == 2
