"""What this installation can build datasets from."""

from pydantic import BaseModel, Field

from ingest.recipes.ready_made import READY_MADE, ReadyMade
from ingest.sources.folder import folder_files
from worker.service import Service


class SourcesView(BaseModel):
    ready_made: dict[str, ReadyMade]
    folder_files: list[str] | None = Field(description="In the watched folder, newest first; null if there is none.")


def available_sources(service: Service) -> SourcesView:
    service.require("analyst")
    folder = service.settings.watched_folder
    names = [path.name for path in reversed(folder_files(folder))][:500] if folder and folder.is_dir() else None
    return SourcesView(ready_made=READY_MADE, folder_files=names)
