"""Simulated data for a first look."""

from estimation.registry import get_model
from worker.datasets.catalogue import create_dataset, list_datasets
from worker.runs.launch import launch_run
from worker.runs.views import RunRequest
from worker.service import Service
from worker.views import Search


def seed_demo(service: Service) -> None:
    if list_datasets(service, Search(limit=1)).total:
        return
    model = get_model("sovereign-regimes")
    dataset = create_dataset(service, f"Simulated: {model.title}", model.sample(0), simulated=True)
    options = {**model.sample_options, **model.demo_options}
    launch_run(service, RunRequest(dataset_id=dataset.id, model=model.name, options=options))
