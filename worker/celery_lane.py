"""A Celery worker for one lane, as a subprocess of `spreadwatch worker`."""

import contextlib
import sys
import threading

from celery import signals

from service.installation import Service
from service.jobs.broker import TASK, broker_address, celery_app, queue_name
from service.jobs.kinds import LANES
from service.logs import configure_logging
from service.settings import Settings
from worker.lifeline import exit_with_parent
from worker.loops import present
from worker.supervisor import Supervisor


def main(lane: str) -> None:
    exit_with_parent()
    settings = Settings()
    service, stopping = Service.open(settings), threading.Event()
    app = celery_app(broker_address(settings))
    configure_logging(settings)
    # Having a receiver stops Celery from setting up its own logging.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.worker_shutting_down.connect(lambda **_: stopping.set(), weak=False)
    with present(service, lane) as name, contextlib.closing(Supervisor(service, name, stopping)) as supervisor:

        @app.task(name=TASK)
        def execute(run_id: int) -> None:
            supervisor.execute(run_id)

        app.Worker(
            hostname=name,
            queues=[queue_name(each) for each in LANES[lane]],
            pool_cls="solo",
            concurrency=1,
            # The blocking loop asks for a message only when idle, so a busy worker keeps none from the others.
            use_eventloop=False,
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()


if __name__ == "__main__":
    main(sys.argv[1])
