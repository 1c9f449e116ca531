import datetime as dt

import pandas as pd
import pytest
from sqlalchemy import text

import estimation
from db import queue
from estimation.registry import MODEL_NAMES
from service.jobs.endings import requeue
from service.monitors.actions import refresh_now
from service.monitors.catalogue import delete_monitor, get_monitor
from service.monitors.record import list_moves, published_record, revised_history
from service.monitors.ticks import tick
from service.monitors.views import MoveSearch, ReadingFilter
from tests.support.inline import drain
from tests.support.monitoring import (
    CALM,
    CRISIS,
    add_version,
    alerts_of,
    monitor_table,
    refreshed_with,
    settle,
    spreads,
)
from tests.support.product import quick_options
from worker.child import attempt


def record(service, monitor, name="own_premium"):
    return published_record(service, monitor.id, ReadingFilter(name=name)).set_index("date")["value"]


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_model_publishes_its_frozen_update_and_explains_the_move(open_service, model):
    service, table = open_service(), estimation.sample(model)
    provisional = table.iloc[:-2].copy()
    provisional.iloc[-1] = table.iloc[-4]
    first = monitor_table(service, provisional, model=model)
    monitor = refreshed_with(service, first, table)

    expected = estimation.update(estimation.fit(model, provisional, quick_options(model)), table).readings
    expected = expected.dropna(subset="value").sort_values("date").groupby("name")["value"].last()
    assert {each.name: each.value for each in monitor.latest} == pytest.approx(expected.to_dict())
    assert monitor.run_id == first.run_id
    for reading, before in zip(monitor.latest, first.latest, strict=True):
        assert reading.change == pytest.approx(reading.value - before.value)
        assert sum(part.value for part in reading.parts) == pytest.approx(reading.change, abs=1e-12)
        causes = {part.cause for part in reading.parts}
        assert causes <= {"revised_observations", "new_observations"}
        assert len(causes) == 2 or reading.name == "breadth"  # which moves only when a series crosses 50


def test_a_reading_stays_as_first_published_when_its_data_is_revised(service):
    monitor = monitor_table(service, spreads("2025-02"))
    first = refreshed_with(service, monitor, spreads(CALM))
    published = record(service, monitor)
    assert list(published.index) == list(spreads(CALM).index[-4:])

    revised = spreads(CALM).copy()
    revised.iloc[-1, 2] += 0.02
    monitor = refreshed_with(service, monitor, revised)
    pd.testing.assert_series_equal(record(service, monitor), published)
    today = revised_history(service, monitor.id).query("name == 'own_premium'")["value"].iloc[-1]
    assert today == monitor.latest[2].value != published.iloc[-1]
    move = list_moves(service, monitor.id, MoveSearch(name="own_premium")).items[0]
    assert [(part.cause, part.value) for part in move.parts] == [
        ("revised_observations", pytest.approx(today - published.iloc[-1]))
    ]
    # The card still tells the move since the date before, now with the revision in it.
    assert monitor.latest[2].previous_date == first.latest[2].previous_date == dt.date(2025, 2, 28)
    assert sum(part.value for part in monitor.latest[2].parts) == pytest.approx(today - published.iloc[0])
    with service.reading() as session:
        query = text("SELECT value FROM readings WHERE name = 'own_premium' ORDER BY date")
        assert session.scalars(query).all() == published.tolist()


def test_a_jump_in_one_country_is_put_down_to_that_country(open_service):
    service, table = open_service(), spreads(CRISIS).copy()
    table.iloc[-1] = table.iloc[-2]
    table.loc[table.index[-1], "cedar"] += 1
    probability = refreshed_with(service, monitor_table(service), table).latest[0]
    by_series = {part.series: part.value for part in probability.parts if part.series}
    assert by_series.pop("cedar") > 0.9
    assert set(by_series.values()) == {0}


def test_nothing_is_published_unless_something_that_the_model_reads_has_changed(open_service):
    service = open_service()
    first = monitor_table(service)
    refresh_now(service, first.id)
    assert settle(service) == 1
    monitor = refreshed_with(service, first, spreads(CALM).assign(unused=1.0))
    assert (monitor.published_at, monitor.latest) == (first.published_at, first.latest)
    assert monitor.checked_at > first.checked_at
    assert list_moves(service, first.id, MoveSearch()).total == 0


def test_a_failed_refresh_keeps_the_readings_alerts_once_and_resolves(service):
    first = monitor_table(service, rules=[])
    monitor = refreshed_with(service, first, spreads(CRISIS).drop(columns="birch"))
    refresh_now(service, first.id)
    settle(service)
    [alert] = alerts_of(service)
    assert (alert.kind, alert.resolved_at) == ("failed_refresh", None)
    assert "no column 'birch'" in alert.message
    assert monitor.latest == first.latest
    assert refreshed_with(service, first, spreads(CRISIS)).headline.date == dt.date(2025, 6, 30)
    assert alerts_of(service, open=True) == []


def test_an_attempt_that_has_lost_its_claim_publishes_nothing(service):
    monitor = monitor_table(service)
    add_version(service, monitor, spreads(CRISIS))
    tick(service)
    with service.writing() as session:
        lapsed = queue.claim(session, queue.oldest_queued(session, ["short"]), "silent")
        requeue(queue.lock(session, lapsed.run_id))
    drain(service)
    attempt(service, lapsed, lambda _: None)
    assert len(record(service, monitor)) == 2
    assert list_moves(service, monitor.id, MoveSearch(name="own_premium")).total == 1
    assert len(alerts_of(service)) == 1


def test_an_upload_during_a_refresh_gets_a_refresh_of_its_own(open_service):
    service = open_service()
    monitor = monitor_table(service, spreads("2025-03"))
    add_version(service, monitor, spreads("2025-04"))
    tick(service)
    with service.writing() as session:
        claim = queue.claim(session, queue.oldest_queued(session, ["short"]), "test")
    attempt(service, claim, lambda step: step.stage == "Saving" and add_version(service, monitor, spreads(CALM)))
    assert settle(service) == 1
    assert get_monitor(service, monitor.id).headline.date == dt.date(2025, 5, 31)


def test_deleting_a_monitor_cancels_its_jobs(service):
    monitor = monitor_table(service)
    refresh_now(service, monitor.id)
    delete_monitor(service, monitor.id)
    assert settle(service) == 0
