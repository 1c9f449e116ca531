import pytest

from db import queue
from estimation.registry import MODEL_NAMES
from tests.support.monitoring import alerts_of, settle, spreads
from worker.datasets.catalogue import create_dataset
from worker.demo import advance_demo, create_demo, seed_demo
from worker.monitors.catalogue import delete_monitor, get_monitor, list_monitors
from worker.monitors.record import list_readings
from worker.monitors.views import ReadingSearch
from worker.views import Search


def monitors(service):
    return list_monitors(service, Search()).items


def complete(service):
    while advance_demo(service):
        advance_demo(service)
        with service.reading() as session:
            assert len(queue.unfinished(session, limit=10)) <= 1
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
    first, *others = monitors(service)
    assert [each.model for each in (first, *others)] == list(MODEL_NAMES)
    assert all(each.simulated and each.name.startswith("Simulated") for each in (first, *others))
    for monitor in others:
        delete_monitor(service, monitor.id)
    complete(service)
    [monitor] = monitors(service)
    check_story(service, monitor)
    assert monitor.headline.change > 0.5
    assert [alert.kind for alert in alerts_of(service)] == ["rule"]
    seed_demo(service)
    assert monitors(service) == [monitor]


@pytest.mark.validation
def test_every_monitor_of_the_demo_has_a_sound_estimate_and_a_story(open_service):
    create_demo(service := open_service())
    complete(service)
    for monitor in monitors(service):
        check_story(service, monitor)


def test_an_installation_in_use_gets_no_demo(open_service):
    create_dataset(service := open_service(), "Mine", spreads())
    seed_demo(service)
    assert monitors(service) == []
