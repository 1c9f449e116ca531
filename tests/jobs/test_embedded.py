"""The embedded runner, in a real server."""

import contextlib
import threading

import psutil

from db import queue
from db.tables.runs import Run
from service.monitors.actions import refresh_now
from service.monitors.catalogue import get_monitor
from tests.support.monitoring import CRISIS, add_version, monitor_table, spreads
from tests.support.product import Server, is_alive, quick_options, spreadwatch
from tests.support.waiting import wait_until
from worker.supervisor import Supervisor


def computing(server, run_id):
    server.api.run_when(run_id, lambda run: run["progress"] and run["progress"]["stage"] != "Starting", "compute")
    return server.family()


def test_cancelling_stops_the_computation_and_a_killed_server_resumes_its_run(tmp_path):
    settings = {"lease_seconds": 6, "threads": 1}
    with Server(tmp_path, **settings) as server:
        dataset = server.api.upload()
        endless = server.api.launch(dataset, quick_options(starts=20_000))
        family = computing(server, endless)
        assert sum(each.nice() > family[0].nice() for each in family) == 1, "only the computation gives way"
        assert server.api.post(f"/runs/{endless}/cancel")["status"] == "cancelled"
        wait_until(lambda: not all(map(is_alive, family)), "the computation to stop")

        taken = spreadwatch("serve", "--port", server.url.rpartition(":")[2], cwd=tmp_path)
        assert (taken.returncode, "Choose another" in taken.stderr) == (2, True)

        interrupted = server.api.launch(dataset, quick_options(starts=32))
        family = computing(server, interrupted)
        server.process.kill()
        wait_until(lambda: not any(map(is_alive, family)), "the orphans to end")

    with Server(tmp_path, **settings) as server:
        run = server.api.finished(interrupted)
        assert (run["attempt"], run["verdict"]["status"]) == (2, "ok")
        assert server.api.get(f"/runs/{endless}")["status"] == "cancelled"

        handed_back = server.api.launch(dataset, quick_options(starts=20_000))
        computing(server, handed_back)
        server.process.terminate()
        assert server.process.wait(60) == 0
        assert f"run {handed_back} lost" not in server.log.read_text()


def test_refreshes_start_no_process_and_survive_the_loss_of_theirs(open_service, postgres, monkeypatch):
    # So often, a heartbeat always meets the transaction that ends the job.
    monkeypatch.setattr("worker.supervisor.HEARTBEAT_SECONDS", 0.002)
    service = open_service(threads=1, database_url=postgres.new_database())
    monitor = monitor_table(service)

    def refreshed():
        refresh_now(service, monitor.id)
        with service.reading() as session:
            job = queue.oldest_queued(session, ["short"])
        supervisor.execute(job)
        with service.reading() as session:
            assert session.get(Run, job).status == "succeeded"
        return set(psutil.Process().children()) - others

    others = set(psutil.Process().children())
    with contextlib.closing(Supervisor(service, "test", threading.Event())) as supervisor:
        (first,) = refreshed()
        assert refreshed() == {first}
        add_version(service, monitor, spreads(CRISIS))
        assert refreshed() == {first} and f"{get_monitor(service, monitor.id).headline.date:%Y-%m}" == CRISIS
        first.kill()
        wait_until(lambda: not first.is_running(), "the process to end")
        assert len(refreshed() - {first}) == 1
