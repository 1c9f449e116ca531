"""Starting a monitor in one step: of a dataset, or of public data."""

import contextlib

from ingest.recipes.ready_made import READY_MADE
from service.datasets.building import build_dataset
from service.datasets.views import NewDataset
from service.errors import USER_ERRORS, Conflict, NotFound
from service.installation import Service
from service.monitors.catalogue import create_monitor
from service.monitors.views import MonitorRequest, MonitorView, StartRequest
from service.runs.catalogue import cancel_run
from service.runs.launch import launch_run
from service.runs.views import RunRequest


def start_monitor(service: Service, request: StartRequest) -> MonitorView:
    """Launch the first estimate, and monitor it."""
    service.require("analyst")
    first = RunRequest(dataset_id=request.dataset_id, model=request.model, options=request.options, name=request.name)
    run = launch_run(service, first)
    settings = request.model_dump(exclude={"dataset_id", "model", "options"})
    try:
        return create_monitor(service, MonitorRequest(**settings, run_id=run.id))
    except USER_ERRORS:  # such as a rule on a series that is not there
        with contextlib.suppress(Conflict):
            cancel_run(service, run.id)
        raise


def start_ready_made(service: Service, key: str) -> MonitorView:
    """Download the data first."""
    if (ready := READY_MADE.get(key)) is None:
        raise NotFound(f"There is no ready-made monitor {key!r}. Choose from: {', '.join(READY_MADE)}.")
    dataset = build_dataset(service, NewDataset(name=ready.title, recipe=ready.recipe))
    request = {"model": ready.model, "options": ready.options, "name": ready.title, "notes": ready.about}
    return start_monitor(service, StartRequest.model_validate(request | {"dataset_id": dataset.id}))
