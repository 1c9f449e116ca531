"""Every accepted run ends exactly once, with whole outputs or a stated failure."""

import signal

import pandas as pd
import psutil
import pytest

import estimation
from service.jobs.broker import dispatch, waiting_messages
from service.runs.results import load_output
from tests.support.product import MODEL, is_alive, quick_options
from tests.support.team import team as open_team
from tests.support.waiting import wait_until

SECONDS_LONG = quick_options(starts=40)
ENDLESS = quick_options(starts=20_000)


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    with open_team(tmp_path_factory.mktemp("team"), lease_seconds=6, threads=1) as team:
        team.dataset, team.worker = team.api.upload(), None
        team.start("scheduler")
        yield team


@pytest.fixture
def team(installation):
    """With one living worker."""
    if installation.worker is None or installation.worker.process.poll() is not None:
        installation.worker = installation.start("worker")
    yield installation
    for job in installation.api.get("/status")["jobs"]:
        installation.api.request("POST", f"/runs/{job['id']}/cancel")


@pytest.fixture(scope="module")
def undisturbed():
    return estimation.fit(MODEL, estimation.sample(MODEL), SECONDS_LONG)


def in_mid_run(team, run_id, attempt=1):
    def computing(run):
        return run["attempt"] >= attempt and run["progress"] and run["progress"]["stage"] != "Starting"

    return team.api.run_when(run_id, computing, "compute")


def subprocess_of(team, run_id):
    (job,) = (job for job in team.api.get("/status")["jobs"] if job["id"] == run_id)
    (child,) = psutil.Process(int(job["worker"].split(":")[1])).children()
    return child


def assert_succeeded_once(team, run_id, expected=None):
    run = team.api.finished(run_id)
    assert team.logs().count(f"run {run_id} succeeded") == 1
    assert run["readings"]
    for name, frame in expected.outputs.items() if expected else ():
        pd.testing.assert_frame_equal(load_output(team.service, run_id, name), frame, check_dtype=False)
    return run


def test_a_task_delivered_many_times_is_executed_once(team):
    run_id = team.api.launch(team.dataset)
    for lane in ("short", "long"):
        dispatch(team.service, lane, [run_id] * 2)
    team.api.finished(run_id)
    wait_until(lambda: not any(waiting_messages(team.redis.url).values()), "every copy to be taken")
    assert assert_succeeded_once(team, run_id)["attempt"] == 1


def test_a_short_job_does_not_wait_behind_long_ones(team):
    first, second = (team.api.launch(team.dataset, ENDLESS) for _ in range(2))
    in_mid_run(team, first)
    assert_succeeded_once(team, team.api.launch(team.dataset))
    assert [team.api.get(f"/runs/{each}")["status"] for each in (first, second)] == ["running", "queued"]
    assert waiting_messages(team.redis.url)["long"] >= 1, "a busy worker reserves nothing"


def test_a_run_submitted_while_redis_is_down_starts_when_it_is_back(team):
    team.redis.stop()
    try:
        run_id = team.api.launch(team.dataset)
        assert any("Redis cannot be reached" in each for each in team.api.get("/status")["problems"])
    finally:
        team.redis.start()
    assert_succeeded_once(team, run_id)


def test_a_worker_that_ends_a_run_while_redis_is_down_takes_more_afterwards(team):
    first = team.api.launch(team.dataset, ENDLESS)
    in_mid_run(team, first)
    child = subprocess_of(team, first)
    team.redis.stop()
    try:
        team.api.post(f"/runs/{first}/cancel")
        wait_until(lambda: not child.is_running(), "the run to stop")
    finally:
        team.redis.start()
    in_mid_run(team, team.api.launch(team.dataset, ENDLESS))


def test_a_run_outlasts_a_restart_of_postgres(team, undisturbed):
    run_id = team.api.launch(team.dataset, SECONDS_LONG)
    in_mid_run(team, run_id)
    team.postgres.stop()
    try:
        wait_until(lambda: f"no heartbeat for run {run_id}" in team.logs(), "the worker to miss the database")
        assert team.api.request("GET", f"/runs/{run_id}").status_code == 503
        assert team.api.client.get("/readyz").status_code == 503
        assert team.api.client.get("/healthz").status_code == 200
    finally:
        team.postgres.start()
    assert_succeeded_once(team, run_id, undisturbed)


def test_a_run_that_crashes_every_attempt_fails_with_a_reason(team):
    run_id = team.api.launch(team.dataset, ENDLESS)
    for attempt in (1, 2, 3):
        in_mid_run(team, run_id, attempt)
        subprocess_of(team, run_id).kill()
    run = team.api.ended(run_id)
    assert (run["status"], run["attempt"], run["outputs"]) == ("failed", 3, [])
    assert "tried 3 times" in run["error"]


def test_a_frozen_worker_cannot_finish_a_run_that_another_took_over(team, undisturbed):
    run_id = team.api.launch(team.dataset, SECONDS_LONG)
    in_mid_run(team, run_id)
    frozen, stale = team.worker, subprocess_of(team, run_id)
    frozen.signal_all(signal.SIGSTOP)
    team.worker = team.start("worker")
    finished = assert_succeeded_once(team, run_id, undisturbed)
    assert finished["attempt"] == 2

    # Its subprocess first, unsupervised, so that it really does reach its commit.
    stale.resume()
    wait_until(lambda: stale.status() == psutil.STATUS_ZOMBIE, "the stale attempt to end")
    frozen.signal_all(signal.SIGCONT)
    wait_until(lambda: not stale.is_running(), "the stale worker to notice")
    assert assert_succeeded_once(team, run_id, undisturbed) == finished
    frozen.close()


def test_a_killed_workers_run_and_a_message_lost_with_redis_both_recover(team, undisturbed):
    interrupted = team.api.launch(team.dataset, SECONDS_LONG)
    in_mid_run(team, interrupted)
    team.worker.close()
    wait_until(lambda: "No worker is alive" in str(team.api.get("/status")["problems"]), "the status page to say so")
    forgotten = team.api.launch(team.dataset)
    assert waiting_messages(team.redis.url)["short"] >= 1
    team.redis.stop()
    team.redis.start()
    team.worker = team.start("worker")
    assert assert_succeeded_once(team, interrupted, undisturbed)["attempt"] == 2
    assert assert_succeeded_once(team, forgotten)["attempt"] == 1


def test_a_worker_that_is_stopped_hands_its_run_back(team):
    run_id = team.api.launch(team.dataset, ENDLESS)
    in_mid_run(team, run_id)
    family = team.worker.family()
    team.worker.process.terminate()
    assert team.worker.process.wait(60) == 0
    team.api.run_when(run_id, lambda run: run["status"] == "queued", "be queued again")
    wait_until(lambda: not any(map(is_alive, family)), "the worker's processes to end")


@pytest.mark.parametrize(
    ("limit", "words"),
    [({"run_time_limit_seconds": 1}, "time limit of 1 s"), ({"run_memory_limit_mb": 60}, "memory limit of 60 MB")],
)
def test_a_run_past_a_limit_fails_with_a_reason(installation, limit, words):
    if installation.worker:
        installation.worker.close()
    with installation.start("worker", **limit):
        run = installation.api.ended(installation.api.launch(installation.dataset, ENDLESS))
    assert (run["status"], run["attempt"], run["outputs"]) == ("failed", 1, [])
    assert words in run["error"]
