"""What differs between two runs."""

from typing import Any

from service.installation import Service
from service.runs.catalogue import get_run
from service.runs.views import RunView
from service.views import View


class Difference(View):
    name: str
    first: Any
    second: Any


class Comparison(View):
    first: RunView
    second: RunView
    inputs: list[Difference]
    options: list[Difference]
    shared_outputs: list[str]


def _differences(first: dict[str, Any], second: dict[str, Any]) -> list[Difference]:
    names = (name for name in first | second if first.get(name) != second.get(name))
    return [Difference(name=name, first=first.get(name), second=second.get(name)) for name in names]


def compare_runs(service: Service, first_id: int, second_id: int) -> Comparison:
    first, second = get_run(service, first_id), get_run(service, second_id)
    inputs = {"model", "dataset_id", "dataset_name", "dataset_version", "seed", "warm_started", "engine_version"}
    shapes = {(output.name, *output.keys) for output in second.outputs}
    return Comparison(
        first=first,
        second=second,
        inputs=_differences(first.model_dump(include=inputs), second.model_dump(include=inputs)),
        options=_differences(first.options, second.options),
        shared_outputs=[output.name for output in first.outputs if (output.name, *output.keys) in shapes],
    )
