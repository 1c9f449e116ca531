"""The kinds of job. Each is a module with `execute(service, run, listener) -> Commit`.

`execute` runs in a subprocess, may be killed or repeated at any moment, and so must leave its writing to the `Commit`,
which is made in the one transaction that marks the run as succeeded.
"""

from collections.abc import Callable

from sqlalchemy.orm import Session

from db.tables.monitors import REFIT, REFRESH, REPLAY
from db.tables.runs import ESTIMATE, Run
from estimation.progress import Step

Listener = Callable[[Step], None]
Commit = Callable[[Session, Run], None]

JOB_MODULES = {
    ESTIMATE: "service.runs.estimate",
    REFRESH: "service.monitors.refresh",
    REFIT: "service.monitors.refit",
    REPLAY: "service.monitors.replay",
}
# A worker of the long lane takes short jobs too; one of the short lane is always free of long ones.
LANES = {"short": ("short",), "long": ("short", "long")}
# After these the subprocess says `READY`, and stays for the next job.
BRIEF_KINDS, READY = (REFRESH, REFIT), "ready"
