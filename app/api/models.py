"""The models, as they describe themselves."""

import functools
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from app.api.downloads import table_reply
from app.api.parameters import Viewer
from estimation.registry import MODEL_NAMES, get_model
from service.errors import NotFound
from service.runs.views import OutputView
from service.views import Page, Paging, View

router = APIRouter(prefix="/models", tags=["models"])


class QueryView(OutputView):
    arguments: dict[str, Any] = Field(description="A JSON Schema.")


class ModelView(View):
    name: str
    title: str
    question: str
    expects: str
    options: dict[str, Any] = Field(description="A JSON Schema.")
    outputs: list[OutputView]
    queries: list[QueryView]


@functools.cache
def _described(name: str) -> ModelView:
    if name not in MODEL_NAMES:
        raise NotFound(f"There is no model {name!r}. Choose from: {', '.join(MODEL_NAMES)}.")
    model = get_model(name)
    queries = [vars(query.output) | {"arguments": query.arguments.model_json_schema()} for query in model.queries]
    return ModelView.model_validate(vars(model) | {"options": model.options.model_json_schema(), "queries": queries})


@router.get("")
def list_models(_: Viewer, paging: Annotated[Paging, Query()]) -> Page[ModelView]:
    names = MODEL_NAMES[paging.offset : paging.offset + paging.limit]
    return Page(items=list(map(_described, names)), total=len(MODEL_NAMES), **paging.model_dump())


@router.get("/{name}")
def describe_model(_: Viewer, name: str) -> ModelView:
    return _described(name)


@router.get("/{name}/sample", response_class=Response)
def sample(_: Viewer, name: str) -> Response:
    """A simulated CSV file in the shape that the model expects."""
    return table_reply(get_model(_described(name).name).sample(0).reset_index(), "csv", f"simulated-{name}", {})
