"""Subprocesses that never outlive their parent, even when it is killed outright."""

import os
import subprocess
import sys
import threading


def start_module(module: str, *arguments: str, capture: bool = False) -> subprocess.Popen[str]:
    # -P keeps the working directory, which may hold anything, out of the import path.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if capture else None,
        text=True,
        start_new_session=True,  # Ctrl-C is the parent's to handle
    )


def exit_with_parent() -> None:
    """Only the parent holds standard input open."""

    def wait() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
