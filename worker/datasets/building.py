"""New datasets, from a file or by a recipe."""

from ingest import ReadOptions
from worker.datasets.catalogue import add_dataset
from worker.datasets.drafts import Draft, draft_of_file
from worker.datasets.views import DatasetView, NewDataset
from worker.service import Service


def upload_dataset(
    service: Service, content: bytes, filename: str, name: str | None = None, options: ReadOptions | None = None
) -> DatasetView:
    draft = draft_of_file(service, content, filename, options)
    table, report, _ = draft.build()
    return add_dataset(draft, table, report, name=name or filename.strip()[-200:] or "upload")


def build_dataset(service: Service, request: NewDataset) -> DatasetView:
    draft = Draft(service, request.recipe)
    table, report, _ = draft.build()
    return add_dataset(draft, table, report, name=request.name, notes=request.notes)
