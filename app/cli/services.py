"""The long-running commands."""

import contextlib
import gc
import os
import signal
import socket
import subprocess
import sys
import threading
import webbrowser
from typing import Annotated

import typer

from app.cli.installation import DataDir, open_service


def _stop_on_signals() -> threading.Event:
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    return stopping


def _listen(host: str, port: int) -> socket.socket:
    from service.errors import Refusal

    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise Refusal(f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # asyncio sets it only on sockets of its own making
    return listener


def serve(
    host: Annotated[str | None, typer.Option(help="Any address but loopback requires sign-in.")] = None,
    port: Annotated[int | None, typer.Option(help="8050 by default.")] = None,
    data_dir: DataDir = None,
    demo: Annotated[bool, typer.Option("--demo", help="Fill an empty installation with simulated data.")] = False,
    open_browser: Annotated[bool, typer.Option("--open", help="Open the dashboard in a browser.")] = False,
) -> None:
    """Start the dashboard and the API; without a broker, the runner and the scheduler too."""
    import uvicorn

    from app.briefing.monitors import briefing
    from app.server import create_app
    from worker.demo import seed_demo
    from worker.embedded import running_embedded

    service = open_service(host=host, port=port, data_dir=data_dir)
    settings = service.settings
    listener = _listen(settings.host, settings.port)
    config = uvicorn.Config(
        create_app(service),
        log_config=None,
        access_log=False,
        server_header=False,
        forwarded_allow_ips=settings.trusted_proxies,
        timeout_graceful_shutdown=5,
        timeout_keep_alive=75,
    )
    gc.freeze()  # or every full collection stalls all requests while it walks the libraries' objects
    _stop_on_signals()  # uvicorn raises its signal again on leaving, which must not skip the runner's shutdown
    with contextlib.nullcontext() if settings.broker_url else running_embedded(service, briefing):
        if demo:
            threading.Thread(target=seed_demo, args=(service,), daemon=True).start()
        name = f"[{settings.host}]" if ":" in settings.host else settings.host
        url = f"http://{name}:{listener.getsockname()[1]}"
        print(f"Spreadwatch is at {url} (Ctrl-C stops it)", flush=True)
        if open_browser and (sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        uvicorn.Server(config).run([listener])


def worker() -> None:
    """Execute runs from the broker: one of any length, and beside it one short job."""
    from service.errors import Refusal
    from service.jobs.kinds import LANES
    from worker.lifeline import start_module

    if not os.environ.get("SPREADWATCH_BROKER_URL"):
        raise Refusal("A worker needs SPREADWATCH_BROKER_URL. Without one, `spreadwatch serve` executes runs itself.")
    open_service().database.close()
    stopping = _stop_on_signals()
    lanes = [start_module("worker.celery_lane", lane) for lane in LANES]
    while not stopping.wait(0.5) and all(lane.poll() is None for lane in lanes):
        pass
    for lane in lanes:
        lane.terminate()
    for lane in lanes:
        with contextlib.suppress(subprocess.TimeoutExpired):
            lane.wait(4)
    raise typer.Exit(0 if stopping.is_set() else 1)


def scheduler() -> None:
    """Fire schedules, deliver alerts, and requeue the runs of workers that have died."""
    from app.briefing.monitors import briefing
    from worker.scheduler import scheduling

    service, stopping = open_service(), _stop_on_signals()
    with scheduling(service, briefing):
        while not stopping.wait(0.5):
            pass


def health(duty: Annotated[str, typer.Argument(help="worker or scheduler")]) -> None:
    """Exit with 0 if such a process on this host has lately reached the database. For container health checks."""
    from service.status import alive_on_this_host

    alive = alive_on_this_host(open_service(check_schema=False), "long" if duty == "worker" else duty)
    print("alive" if alive else f"No {duty} on this host is alive.")
    raise typer.Exit(0 if alive else 1)
