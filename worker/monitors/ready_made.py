"""Monitors of public data, in one step."""

from ingest.recipes.ready_made import READY_MADE
from worker.datasets.building import build_dataset
from worker.datasets.views import NewDataset
from worker.errors import NotFound
from worker.monitors.catalogue import create_monitor
from worker.monitors.views import MonitorRequest, MonitorView
from worker.runs.launch import launch_run
from worker.runs.views import RunRequest
from worker.service import Service


def start_ready_made(service: Service, key: str) -> MonitorView:
    """Download the data, launch the first estimate, and monitor it."""
    if (ready := READY_MADE.get(key)) is None:
        raise NotFound(f"There is no ready-made monitor {key!r}. Choose from: {', '.join(READY_MADE)}.")
    dataset = build_dataset(service, NewDataset(name=ready.title, recipe=ready.recipe))
    first = RunRequest(dataset_id=dataset.id, model=ready.model, options=ready.options, name=ready.title)
    return create_monitor(service, MonitorRequest(run_id=launch_run(service, first).id, notes=ready.about))
