import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pytest

import estimation
from db import queue
from db.tables.runs import Run
from service.jobs.endings import lose_attempt
from tests.support.inline import drain
from tests.support.inprocess import api_of
from worker.child import attempt
from worker.scheduler import Reaper


def claim(service, run_id):
    with service.writing() as session:
        return queue.claim(session, run_id, "test")


def fall_silent(service, run_id):
    with service.writing() as session:
        session.get(Run, run_id).heartbeat_at -= dt.timedelta(hours=1)


def test_one_of_many_claimants_wins(service, api):
    run_id = api.launch(api.upload())
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda _: claim(service, run_id), range(8)))
    assert [each for each in claims if each] == [(run_id, 1)]


def test_a_stale_attempt_stores_nothing(service, api):
    run_id = api.launch(api.upload())
    stale = claim(service, run_id)
    Reaper(service)()
    assert api.get(f"/runs/{run_id}")["status"] == "running"
    fall_silent(service, run_id)
    Reaper(service)()
    fresh = claim(service, run_id)
    attempt(service, stale, lambda step: None)
    assert api.get(f"/runs/{run_id}")["status"] == "running"
    attempt(service, fresh, lambda step: None)
    assert api.finished(run_id)["attempt"] == 2


def test_a_run_cancelled_while_it_computes_stays_cancelled(service, api):
    run_id = api.launch(api.upload())
    attempt(service, claim(service, run_id), lambda step: step.stage == "Saving" and api.post(f"/runs/{run_id}/cancel"))
    assert api.get(f"/runs/{run_id}")["status"] == "cancelled"
    assert api.request("GET", f"/runs/{run_id}/outputs/parameters").status_code == 409


def test_a_run_whose_workers_keep_dying_fails(service, api):
    run_id = api.launch(api.upload())
    while claim(service, run_id):
        fall_silent(service, run_id)
        Reaper(service)()
    run = api.get(f"/runs/{run_id}")
    assert (run["status"], run["attempt"]) == ("failed", 3)
    assert "stopped answering" in run["error"]


@pytest.mark.parametrize(
    ("raised", "shown"),
    [(estimation.InputError("Column 'x' is odd. Drop it."), "Column 'x' is odd. Drop it."), (KeyError("x"), "log")],
)
def test_a_failure_is_stated_in_the_users_terms(service, api, monkeypatch, raised, shown):
    def fail(*_, **__):
        raise raised

    monkeypatch.setattr(estimation, "fit", fail)
    run_id = api.launch(api.upload())
    assert drain(service) == 1
    run = api.get(f"/runs/{run_id}")
    assert (run["status"], shown in run["error"]) == ("failed", True)


def test_a_process_that_exits_by_itself_is_not_blamed_on_memory(open_service):
    service = open_service()
    api = api_of(service)
    run_id = api.launch(api.upload())
    with service.writing() as session:
        run = queue.lock_claimed(session, queue.claim(session, run_id, "test"))
        lose_attempt(session, run, 1, "its process exited with status 1", killed=False)
    assert "memory" not in api.get(f"/runs/{run_id}")["error"]
