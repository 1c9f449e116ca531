"""The subprocess that executes attempts. Orders come on standard input, and progress goes to standard output.

It ends after an estimation, which gives the memory back. After a refresh it waits for the next order, since starting
again would take many times as long as the refresh.
"""

import contextlib
import gc
import importlib
import json
import logging
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TextIO, TypeVar

import psutil
import tenacity

from db import queue
from db.database import UNAVAILABLE
from db.tables.runs import ESTIMATE, Run
from estimation.progress import Step
from service.errors import USER_ERRORS
from service.installation import Service
from service.jobs.endings import end_run
from service.jobs.kinds import BRIEF_KINDS, JOB_MODULES, READY, Commit, Listener
from service.logs import configure_logging
from service.settings import Settings
from worker.lifeline import exit_with_parent

log = logging.getLogger("worker.child")
_NICENESS = 7  # about a fifth of the usual share
_KEPT_SHARE = 0.25  # of the memory limit; a process that has grown beyond it ends
Outcome = TypeVar("Outcome")


def _patiently(work: Callable[[], Outcome]) -> Outcome:
    """Outlast a restart of the database."""
    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(UNAVAILABLE),
        wait=tenacity.wait_fixed(1),
        stop=tenacity.stop_after_attempt(300),
        reraise=True,
    )
    return retrying(work)


def _reporter(channel: TextIO) -> Listener:
    last_stage, last_time = "", 0.0

    def report(step: Step) -> None:
        nonlocal last_stage, last_time
        if step.stage != last_stage or time.monotonic() - last_time > 0.2:
            last_stage, last_time = step.stage, time.monotonic()
            try:
                print(json.dumps(step, default=float), file=channel, flush=True)
            except OSError:  # the supervisor is gone, which is no failure of the run: another will take it
                os._exit(1)

    return report


def _explain(error: Exception) -> str:
    if isinstance(error, USER_ERRORS):
        return str(error)
    if isinstance(error, MemoryError):
        return "The run ran out of memory. Use fewer series or dates."
    log.exception("a job failed")
    return f"Spreadwatch met a fault of its own ({type(error).__name__}). The worker's log has the details to report."


def attempt(service: Service, claim: queue.Claim, listener: Listener) -> str | None:
    """Returns the kind of job that it was."""

    def load() -> Run | None:
        with service.reading() as session:
            return session.get(Run, claim.run_id)

    def finish(commit: Commit | None, error: str | None) -> None:
        with service.writing() as session:
            if claimed := queue.lock_claimed(session, claim):
                if commit:
                    commit(session, claimed)
                end_run(session, claimed, "succeeded" if commit else "failed", error)

    if (run := _patiently(load)) is None:
        return None
    try:
        job = importlib.import_module(JOB_MODULES[run.kind])
        commit = _patiently(lambda: job.execute(service, run, listener))
        listener(Step("Saving", 1.0, None))
        _patiently(lambda: finish(commit, None))
    except Exception as error:
        reason = _explain(error)
        _patiently(lambda: finish(None, reason))
    return run.kind


def _give_way() -> None:
    """On shared cores, pages and the API come before the computation."""
    with contextlib.suppress(psutil.Error, OSError):
        process = psutil.Process()
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", None) or process.nice() + _NICENESS)
    # Linux may weigh sessions against each other first, and this process has one of its own.
    with contextlib.suppress(OSError):
        Path("/proc/self/autogroup").write_text(str(_NICENESS))


def main() -> None:
    # Whatever a library prints goes to the log, not into the progress channel.
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    gc.set_threshold(10_000, 3, 3)  # pandas makes many short-lived objects, and few cycles
    importlib.import_module(JOB_MODULES[ESTIMATE])
    importlib.import_module("estimation.kernels.compiler")
    exit_with_parent()
    service, modules = None, 0
    while line := sys.stdin.readline():
        order = json.loads(line)
        if service is None:
            configure_logging(settings := Settings(**order["settings"]))
            service = Service.open(settings)
            _give_way()
        kind = attempt(service, queue.Claim(*order["claim"]), _reporter(channel))
        if (
            kind not in BRIEF_KINDS
            or psutil.Process().memory_info().rss > _KEPT_SHARE * service.settings.run_memory_limit_mb * 2**20
        ):
            break
        print(READY, file=channel, flush=True)
        if len(sys.modules) > modules:  # they stay for good, so the collector need not walk them again
            modules = len(sys.modules)
            gc.collect()
            gc.freeze()
    if service:
        service.database.close()
    os._exit(0)  # unloading numba and pandas would keep the lane busy for nothing


if __name__ == "__main__":
    main()
