"""Claiming a run and watching its subprocess: heartbeats, cancellation, limits, crashes."""

import contextlib
import json
import logging
import signal
import threading
import time
from collections.abc import Callable

import psutil
from sqlalchemy.orm import Session

from db import queue
from db.database import UNAVAILABLE, clock
from db.tables.runs import Run
from estimation.progress import Step
from service.installation import Service
from service.jobs.endings import end_run, lose_attempt, requeue
from service.jobs.kinds import READY
from worker.lifeline import start_module

log = logging.getLogger(__name__)
HEARTBEAT_SECONDS = 0.4
_KILLED = -9  # as by a system that is out of memory
Ending = Callable[[Session, Run], None]


class _Child:
    def __init__(self) -> None:
        self.process = start_module("worker.child", capture=True)
        self.step = Step("Starting", None, None)
        self.is_ready, self._rests = False, threading.Event()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        for line in self.process.stdout or ():
            if line.strip() == READY:
                self.is_ready = True
                self._rests.set()
                continue
            with contextlib.suppress(ValueError):  # a line cut short by the child's death
                self.step = Step(*json.loads(line))
        self.process.wait()
        self.is_ready = False
        self._rests.set()

    def order(self, service: Service, claim: queue.Claim) -> None:
        order = {"settings": service.settings.model_dump(mode="json"), "claim": claim}
        self.step, self.is_ready = Step("Starting", None, None), False
        self._rests.clear()
        with contextlib.suppress(OSError):  # a dead child is noticed by its exit status
            print(json.dumps(order), file=self.process.stdin, flush=True)

    def rests_within(self, seconds: float) -> bool:
        """Whether it has ended, or is ready for another order."""
        return self._rests.wait(seconds) or self.process.poll() is not None

    def megabytes(self) -> float:
        try:
            process = psutil.Process(self.process.pid)
            # On Windows, a virtual environment's python.exe only launches the process that does the work.
            family = [process, *process.children()] if psutil.WINDOWS else [process]
            return sum(each.memory_info().rss for each in family) / 2**20
        except psutil.Error:
            return 0.0

    def stop(self) -> None:
        self.process.kill()
        self._listener.join()
        with contextlib.suppress(OSError), self.process:
            pass


class Supervisor:
    """Executes one run at a time. Setting `stopping` hands the current run back to the queue."""

    def __init__(self, service: Service, name: str, stopping: threading.Event) -> None:
        self._service, self._name, self._stopping = service, name, stopping
        # A spare has done its imports by the time the next run comes.
        self._spare: _Child | None = _Child()

    def execute(self, run_id: int) -> bool:
        """Does nothing unless the run is queued, so a task may be delivered any number of times.

        Returns whether the next job could begin at once, with no process still starting.
        """
        with self._service.writing() as session:
            claim = queue.claim(session, run_id, self._name)
        if claim is None:
            return True
        log.info("run %s claimed", run_id, extra={"run_id": run_id, "attempt": claim.attempt, "worker": self._name})
        child = self._spare if self._spare and self._spare.process.poll() is None else _Child()
        self._spare = None
        try:
            child.order(self._service, claim)
            ending = self._watch(child, claim)
        finally:
            if child.is_ready:
                self._spare = child
            else:
                child.stop()
        if ending:
            with self._service.writing() as session:
                if run := queue.lock_claimed(session, claim):
                    ending(session, run)
        if self._spare is None and not self._stopping.is_set():
            self._spare = _Child()
        return self._spare is child

    def close(self) -> None:
        if self._spare:
            self._spare.stop()

    def _watch(self, child: _Child, claim: queue.Claim) -> Ending | None:
        """Wait, and say what to do if the run is still ours afterwards."""
        began, attempts = time.monotonic(), self._service.settings.max_attempts
        while not child.rests_within(HEARTBEAT_SECONDS):
            if self._stopping.is_set():
                return lambda _, run: requeue(run)
            if reason := self._limit_passed(time.monotonic() - began, child.megabytes()):
                return lambda session, run: end_run(session, run, "failed", reason)
            if not self._heartbeat(claim, child.step):
                return None
        if (status := child.process.returncode) is None:
            return None
        how = f"was killed ({signal.strsignal(-status)})" if status < 0 else f"exited with status {status}"
        return lambda session, run: lose_attempt(session, run, attempts, f"its process {how}", killed=status == _KILLED)

    def _limit_passed(self, seconds: float, megabytes: float) -> str | None:
        settings = self._service.settings
        remedy = "Use fewer series, dates or draws, or ask an admin to raise SPREADWATCH_RUN_"
        if seconds > settings.run_time_limit_seconds:
            return (
                f"The run passed the time limit of {settings.run_time_limit_seconds:g} s. {remedy}TIME_LIMIT_SECONDS."
            )
        if megabytes > settings.run_memory_limit_mb:
            return f"The run passed the memory limit of {settings.run_memory_limit_mb:g} MB. {remedy}MEMORY_LIMIT_MB."
        return None

    def _heartbeat(self, claim: queue.Claim, step: Step) -> bool:
        """False once the run is no longer ours. A child that has just finished it is worth keeping."""
        try:
            with self._service.writing() as session:
                if run := queue.lock_claimed(session, claim):
                    run.heartbeat_at = clock(session)
                    run.stage, run.fraction, run.seconds_left = step
                return run is not None or queue.has_succeeded(session, claim)
        except UNAVAILABLE:
            log.warning("no heartbeat for run %s: the database is unavailable", claim.run_id)
            return True
