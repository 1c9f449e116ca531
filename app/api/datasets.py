"""Datasets and their versions."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Response, UploadFile
from pydantic import ValidationError

from app.api.downloads import TableFormat, table_reply
from app.api.parameters import Analyst, PathId, Viewer
from ingest import ReadOptions
from ingest.options import Meaning
from ingest.recipes.schema import Recipe
from service.datasets import building, catalogue, holds, versions
from service.datasets.drafts import Draft
from service.datasets.views import (
    DatasetView,
    HoldSearch,
    HoldView,
    NewDataset,
    NewerRows,
    Preview,
    Update,
    VersionView,
)
from service.errors import Refusal
from service.runs.suggestions import Suggestions, suggest_models
from service.views import Id, Name, Page, Paging, Relabel, Search

router = APIRouter(prefix="/datasets", tags=["datasets"])
Options = Annotated[str | None, Form(description='ReadOptions as JSON, such as {"date_order": "dmy"}.')]


def read_options(text: str | None) -> ReadOptions | None:
    try:
        return ReadOptions.model_validate_json(text) if text else None
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, ("options", *first["loc"])))
        raise Refusal(f"'{field}': {first['msg']}. See ReadOptions in /api/v1/docs.", field) from None


@router.post("", status_code=201)
def upload_dataset(
    service: Analyst, file: UploadFile, name: Annotated[Name | None, Form()] = None, options: Options = None
) -> DatasetView:
    """An ambiguous file is refused with the `option` that settles it, and its `choices`."""
    return building.upload_dataset(service, file.file.read(), file.filename or "upload", name, read_options(options))


@router.post("/preview")
def preview_recipe(service: Analyst, recipe: Recipe) -> Preview:
    """Try a recipe, storing nothing. To preview one file, post it to /files and make it the only input."""
    return Draft(service, recipe).preview()[0]


@router.post("/build", status_code=201)
def build_dataset(service: Analyst, request: NewDataset) -> DatasetView:
    """From files and sources, by a recipe. /sources has ready-made ones."""
    return building.build_dataset(service, request)


@router.get("")
def list_datasets(service: Viewer, query: Annotated[Search, Query()]) -> Page[DatasetView]:
    return catalogue.list_datasets(service, query)


@router.get("/{dataset_id}")
def get_dataset(service: Viewer, dataset_id: PathId, version: Id | None = None) -> DatasetView:
    return catalogue.get_dataset(service, dataset_id, version)


@router.patch("/{dataset_id}")
def relabel_dataset(service: Analyst, dataset_id: PathId, change: Relabel) -> DatasetView:
    return catalogue.relabel_dataset(service, dataset_id, change)


@router.delete("/{dataset_id}", status_code=204)
def delete_dataset(service: Analyst, dataset_id: PathId, with_runs: bool = False) -> None:
    catalogue.delete_dataset(service, dataset_id, with_runs=with_runs)


@router.get("/{dataset_id}/table", responses={200: {"content": {"text/csv": {}}}})
def get_table(service: Viewer, dataset_id: PathId, version: Id | None = None, format: TableFormat = "json") -> Response:
    dataset = catalogue.get_dataset(service, dataset_id, version)
    number = dataset.version.number
    frame = catalogue.dataset_table(service, dataset_id, number).reset_index()
    return table_reply(frame, format, f"{dataset.name}-v{number}", {"version": number})


@router.get("/{dataset_id}/suggestions")
def get_suggestions(service: Viewer, dataset_id: PathId, version: Id | None = None) -> Suggestions:
    """The models that suit it as it stands, and why the others do not."""
    return suggest_models(service, dataset_id, version)


@router.get("/{dataset_id}/versions")
def list_versions(service: Viewer, dataset_id: PathId, query: Annotated[Paging, Query()]) -> Page[VersionView]:
    return catalogue.list_versions(service, dataset_id, query)


@router.post("/{dataset_id}/versions")
def add_rows(
    service: Analyst,
    dataset_id: PathId,
    file: UploadFile,
    options: Options = None,
    replace: Annotated[bool, Form(description=NewerRows.model_fields["replace"].description)] = False,
    input: Annotated[Id | None, Form(description=NewerRows.model_fields["input"].description)] = None,
    preview: Annotated[bool, Form(description="Only say what would change.")] = False,
) -> Update | Preview:
    """Lay a file's newer or revised rows over the dataset's."""
    how = NewerRows(options=read_options(options), replace=replace, input=input)
    upload = file.file.read(), file.filename or "upload"
    if preview:
        draft = versions.continuation(service, catalogue.get_dataset(service, dataset_id), upload, how)
        return versions.preview_version(draft, dataset_id)[0]
    return versions.add_rows(service, dataset_id, upload, how)


@router.post("/{dataset_id}/versions/{number}/restore")
def restore_version(service: Analyst, dataset_id: PathId, number: PathId) -> Update:
    """Go back: that version's table and recipe become the next version."""
    return versions.restore_version(service, dataset_id, number)


@router.get("/{dataset_id}/holds")
def list_holds(service: Viewer, dataset_id: PathId, query: Annotated[HoldSearch, Query()]) -> Page[HoldView]:
    """Values and versions that were held back from monitors as implausible; those still held come first."""
    return holds.list_holds(service, dataset_id, query)


@router.post("/{dataset_id}/holds/{hold_id}/accept")
def accept_hold(service: Analyst, dataset_id: PathId, hold_id: PathId) -> HoldView:
    """It is real. Monitors then read it; after a change of unit they are estimated again first."""
    return holds.settle_hold(service, dataset_id, hold_id, accept=True)


@router.post("/{dataset_id}/holds/{hold_id}/reject")
def reject_hold(service: Analyst, dataset_id: PathId, hold_id: PathId) -> HoldView:
    """It is wrong. Monitors go on leaving it out, and its alert resolves."""
    return holds.settle_hold(service, dataset_id, hold_id, accept=False)


@router.put("/{dataset_id}/recipe")
def change_recipe(service: Analyst, dataset_id: PathId, recipe: Recipe) -> Update:
    return versions.change_recipe(service, dataset_id, recipe)


@router.patch("/{dataset_id}/meanings")
def correct_meanings(service: Analyst, dataset_id: PathId, corrections: dict[str, Meaning]) -> Update:
    """Say what series are, by name or as `*` for all. Fields that are left out stay as they are."""
    return versions.correct_meanings(service, dataset_id, corrections)


@router.post("/{dataset_id}/refresh")
def refresh_dataset(service: Analyst, dataset_id: PathId, accept_loss: bool = False) -> Update:
    """Fetch the sources again. A loss of more than their oldest dates is refused, unless `accept_loss`."""
    return versions.refresh_dataset(service, dataset_id, accept_loss=accept_loss)
