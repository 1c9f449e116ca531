"""Subprocesses that never outlive their parent, even when it is killed outright."""

import contextlib
import os
import subprocess
import sys
import threading
import time

import psutil

# On Windows a launcher may stand between the two, so the child is told whom to watch.
_PARENT = "PARENT_OF_SPREADWATCH_JOB"
_POLL_SECONDS = 0.2


def start_module(module: str, *arguments: str, capture: bool = False) -> subprocess.Popen[str]:
    # -P keeps the working directory, which may hold anything, out of the import path.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if capture else None,
        text=True,
        env=os.environ | {_PARENT: str(os.getpid())},
        # Ctrl-C is the parent's to handle. The first of these is for Unix, the second for Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def exit_with_parent() -> None:
    """It polls, because on Windows a thread that waits on standard input can deadlock the loading of libraries."""

    def wait() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            parent = psutil.Process(int(os.environ.get(_PARENT) or os.getppid()))
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
