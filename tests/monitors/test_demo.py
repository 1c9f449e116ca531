import pytest

from db import queue
from estimation.registry import FIRST_LOOK, MODEL_NAMES
from service.datasets.catalogue import create_dataset
from service.demo import advance_demo, create_demo
from service.monitors.catalogue import delete_monitor, get_monitor, list_monitors
from service.monitors.morning import morning
from service.monitors.record import list_readings
from service.monitors.views import ReadingSearch
from service.views import Search
from tests.support.monitoring import alerts_of, settle, spreads
from worker.demo import seed_demo


def monitors(service):
    return list_monitors(service, Search()).items


def complete(service):
    while advance_demo(service):
        advance_demo(service)
        with service.reading() as session:
            assert sum(job.model != FIRST_LOOK for job in queue.unfinished(session, limit=10)) <= 1
        settle(service)
        create_demo(service)  # as a restart would


def check_story(service, monitor):
    assert list_readings(service, monitor.id, ReadingSearch(name=monitor.headline.name)).total > 3
    assert {part.cause for part in get_monitor(service, monitor.id).latest[0].parts} == {
        "revised_observations",
        "new_observations",
    }
    assert (monitor.verdict, monitor.stale) == ("ok", False)


def test_the_demo_shows_every_model_at_once_and_fills_in_step_by_step(open_service):
    service = open_service()
    create_demo(service)
    every = monitors(service)
    assert {each.model for each in every} == set(MODEL_NAMES)
    assert all(each.simulated and each.name.startswith("Simulated") for each in every)
    for monitor in every[4:]:
        delete_monitor(service, monitor.id)
    complete(service)
    stressed, *_, sovereign = done = monitors(service)
    check_story(service, stressed)
    check_story(service, sovereign)
    assert sovereign.headline.change > 0.5
    assert [alert.kind for alert in alerts_of(service, monitor_id=sovereign.id)] == ["rule"]
    seed_demo(service)
    assert monitors(service) == done


def test_the_morning_page_is_full_before_any_slow_model_is_queued(open_service):
    create_demo(service := open_service())
    while advance_demo(service):
        with service.reading() as session:
            if any(job.model != FIRST_LOOK for job in queue.unfinished(session, limit=10)):
                break
        settle(service)
    today = morning(service, Search())
    assert [each.market and each.market.tone for each in today.items[:4]] == ["severe", "elevated", "calm", None]
    assert {each.market.date.isoformat() for each in today.items[:3]} == {"2025-12-31"}
    assert len(today.moves) == 6
    assert "simulated" in today.paragraphs[-1].text


@pytest.mark.validation
def test_every_monitor_of_the_demo_has_a_sound_estimate_and_a_story(open_service):
    create_demo(service := open_service())
    complete(service)
    first, *quieter = monitors(service)[:3]
    assert [each.verdict for each in quieter] == ["ok", "ok"]
    for monitor in [first, *monitors(service)[3:]]:
        check_story(service, monitor)


def test_an_installation_in_use_gets_no_demo(open_service):
    create_dataset(service := open_service(), "Mine", spreads())
    seed_demo(service)
    assert monitors(service) == []
