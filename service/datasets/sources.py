"""What this installation can build datasets from, and whether it can reach it."""

import datetime as dt

from pydantic import BaseModel, Field

from ingest.recipes.ready_made import READY_MADE, ReadyMade
from ingest.sources.check import SourceCheck, check_sources
from ingest.sources.download import Downloader
from ingest.sources.folder import folder_files
from ingest.sources.publishers import Sources
from service.installation import Service
from service.settings import Settings


class SourcesView(BaseModel):
    ready_made: dict[str, ReadyMade]
    folder_files: list[str] | None = Field(description="In the watched folder, newest first; null if there is none.")


def available_sources(service: Service) -> SourcesView:
    service.require("analyst")
    folder = service.settings.watched_folder
    names = [path.name for path in reversed(folder_files(folder))][:500] if folder and folder.is_dir() else None
    return SourcesView(ready_made=READY_MADE, folder_files=names)


def sources_of(settings: Settings) -> Sources:
    return Sources(
        Downloader(settings.address_policy, settings.source_timeout, settings.source_retry_seconds),
        fred_url=settings.fred_url,
        fred_api_url=settings.fred_api_url,
        ecb_url=settings.ecb_url,
        bank_of_canada_url=settings.bank_of_canada_url,
        fed_url=settings.fed_url,
        fred_api_key=settings.fred_api_key,
        watched_folder=settings.watched_folder,
    )


def try_publishers(settings: Settings) -> list[SourceCheck]:
    return check_sources(sources_of(settings), dt.date.today())


def check_publishers(service: Service) -> list[SourceCheck]:
    service.require("analyst")
    return try_publishers(service.settings)
