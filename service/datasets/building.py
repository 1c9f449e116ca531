"""New datasets, from a file or by a recipe."""

from ingest import ReadOptions
from service.datasets.catalogue import add_dataset
from service.datasets.drafts import Draft, draft_of_file
from service.datasets.views import DatasetView, NewDataset
from service.installation import Service
from service.secrets.sources import conceal


def upload_dataset(
    service: Service, content: bytes, filename: str, name: str | None = None, options: ReadOptions | None = None
) -> DatasetView:
    draft = draft_of_file(service, content, filename, options)
    return add_dataset(draft, draft.build(), name=name or filename.strip()[-200:] or "upload")


def build_dataset(service: Service, request: NewDataset) -> DatasetView:
    draft = Draft(service, conceal(service, request.recipe))
    return add_dataset(draft, draft.build(), name=request.name, notes=request.notes)
