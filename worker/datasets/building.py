"""New datasets, from a file or by a recipe."""

from ingest import ReadOptions
from worker.datasets.catalogue import add_dataset
from worker.datasets.drafts import Draft, draft_of_file
from worker.datasets.views import DatasetView, NewDataset
from worker.secrets.sources import conceal
from worker.service import Service


def upload_dataset(
    service: Service, content: bytes, filename: str, name: str | None = None, options: ReadOptions | None = None
) -> DatasetView:
    draft = draft_of_file(service, content, filename, options)
    return add_dataset(draft, draft.build(), name=name or filename.strip()[-200:] or "upload")


def build_dataset(service: Service, request: NewDataset) -> DatasetView:
    draft = Draft(service, conceal(service, request.recipe))
    return add_dataset(draft, draft.build(), name=request.name, notes=request.notes)
