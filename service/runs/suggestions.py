"""The models that suit a table, and how each would read its columns."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from pydantic import Field

from estimation import InputError, engine
from estimation.model import Model
from estimation.registry import FIRST_LOOK, MODEL_NAMES, get_model
from ingest import Report
from service.datasets.catalogue import dataset_table, get_dataset
from service.installation import Service
from service.runs.meanings import with_meanings
from service.runs.views import Role
from service.views import View

NOT_USED = "Not used"
# By the data's digest and meanings: trying every model on a wide table takes a second.
_REMEMBERED: dict[str, "Suggestions"] = {}
_MOST_REMEMBERED = 200


class Suggestion(View):
    model: str
    title: str
    question: str
    suits: bool = Field(description="Whether it can be launched as it is, on data of the kind that it is meant for.")
    reason: str | None = Field(None, description="Why it does not suit.")
    roles: list[Role]
    seconds: float | None


class Suggestions(View):
    items: list[Suggestion] = Field(description="Every model; those that suit come first.")


def roles_of(model: Model, options: Mapping[str, Any], columns: list[str]) -> list[Role]:
    """Each option that names columns, each value of one that sorts columns into kinds, and the columns left over."""
    roles, used, known = [], set(), set(columns)
    for name, schema in model.options.model_json_schema()["properties"].items():
        value, title = options.get(name), schema.get("title", name)
        if schema.get("x-widget") and value:
            roles.append(Role(title=title, columns=[value] if isinstance(value, str) else value))
            used |= set(roles[-1].columns)
        elif isinstance(value, dict) and value.keys() <= known and all(isinstance(v, str) for v in value.values()):
            for kind in dict.fromkeys(value.values()):
                roles.append(Role(title=f"{title}: {kind}", columns=[each for each in value if value[each] == kind]))
    unused = [name for name in columns if name not in used]
    return [*roles, Role(title=NOT_USED, columns=unused)] if unused else roles


def suggestion(model: Model, data: pd.DataFrame, report: Report) -> Suggestion:
    about = {"model": model.name, "title": model.title, "question": model.question}
    try:
        table, options = engine.resolve(model, data, with_meanings({}, report))
    except InputError as error:
        return Suggestion(**about, suits=False, reason=str(error), roles=[], seconds=None)
    suits = model.suits(table, options)
    return Suggestion(
        **about,
        suits=suits,
        reason=None if suits else f"The columns are not plainly what it expects. {model.expects}",
        roles=roles_of(model, options.model_dump(mode="json"), list(data.columns)),
        seconds=model.cost(table, options).seconds,
    )


def in_order() -> list[Model]:
    return [get_model(name) for name in sorted(MODEL_NAMES, key=lambda name: name != FIRST_LOOK)]


def suggest_models(service: Service, dataset_id: int, version: int | None = None) -> Suggestions:
    chosen = get_dataset(service, dataset_id, version).version
    if (known := _REMEMBERED.get(key := f"{chosen.digest} {chosen.report.meanings}")) is None:
        data = dataset_table(service, dataset_id, chosen.number)
        offers = sorted(
            (suggestion(model, data, chosen.report) for model in in_order()), key=lambda each: not each.suits
        )
        if len(_REMEMBERED) >= _MOST_REMEMBERED:
            _REMEMBERED.clear()
        known = _REMEMBERED[key] = Suggestions(items=offers)
    return known
