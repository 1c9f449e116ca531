"""A recipe that is being tried, with the files that will be stored if it is kept."""

import dataclasses
import datetime as dt
import math
import time
from collections.abc import Callable
from functools import lru_cache

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets
from db.tables.datasets import Dataset
from ingest import IngestError, ReadOptions, Report
from ingest.changes import Changes, compare
from ingest.reader import Reading
from ingest.recipes.history import Histories
from ingest.recipes.replay import Built, replay
from ingest.recipes.schema import FileInput, FolderInput, LiveInput, Recipe, UrlInput
from ingest.sources.publishers import Sources
from service.datasets.files import file_content, packed_file, require_file
from service.datasets.sources import sources_of
from service.datasets.views import Preview, Question
from service.installation import Service
from service.secrets.sources import fetch_privately
from service.views import LARGEST_INTEGER

# Stand-ins for the ids of files that are not stored yet.
NEW_FILE, EARLIER_ROWS = LARGEST_INTEGER, LARGEST_INTEGER - 1
_SAMPLE_ROWS = 10
_PREVIEW_CACHE_SECONDS = 600


@lru_cache(maxsize=8)
def _recently_fetched(sources: Sources, as_json: str, _period: int) -> tuple[Reading, str]:
    """Editing a recipe previews it at every step, and must not call the publisher each time."""
    return sources.fetch(Recipe.model_validate_json(as_json).inputs[0])  # type: ignore[arg-type]


@dataclasses.dataclass(frozen=True)
class Draft:
    service: Service
    recipe: Recipe
    pending: dict[int, tuple[bytes, str]] = dataclasses.field(default_factory=dict)
    histories: Histories = dataclasses.field(default_factory=dict)  # of the dataset that it is a new version of

    def load(self, file_id: int) -> tuple[bytes, str]:
        return self.pending.get(file_id) or file_content(self.service, file_id)

    def build(self, *, for_preview: bool = False) -> Built:
        self.service.require("analyst")
        sources = sources_of(self.service.settings)

        def fetch(source: LiveInput) -> tuple[Reading, str]:
            return fetch_privately(self.service, source, ask) if isinstance(source, UrlInput) else ask(source)

        def ask(source: LiveInput) -> tuple[Reading, str]:
            if not for_preview or isinstance(source, FolderInput):
                return sources.fetch(source)
            period = int(time.monotonic() // _PREVIEW_CACHE_SECONDS)
            (table, report), label = _recently_fetched(sources, Recipe(inputs=[source]).model_dump_json(), period)
            return Reading(table, report.model_copy(deep=True)), label

        return replay(self.recipe, self.load, fetch, dt.date.today(), self.histories)

    def preview(self, before: pd.DataFrame | None = None) -> tuple[Preview, pd.DataFrame | None]:
        """Nothing is stored. `before` is a table to compare with."""
        try:
            table, report, *_ = self.build(for_preview=True)
        except IngestError as error:
            question = Question(message=str(error), option=error.option, choices=error.choices, input=error.input)
            return Preview(report=error.report, question=question), None
        ends = table if len(table) <= 2 * _SAMPLE_ROWS else pd.concat([table[:_SAMPLE_ROWS], table[-_SAMPLE_ROWS:]])
        sample = {
            day.date(): [None if math.isnan(value) else value for value in row]
            for day, row in zip(ends.index, ends.to_numpy().tolist(), strict=True)
        }
        changes = None if before is None else compare(before, table)
        return Preview(report=report, columns=list(table), rows=len(table), sample=sample, changes=changes), table

    def packed(
        self, table: pd.DataFrame, report: Report, changes: Changes | None = None, dataset_id: int | None = None
    ) -> Callable[[Session, Dataset], None]:
        """Does the slow packing now, and gives the quick step that adds the version within a transaction."""
        files = {stand_in: packed_file(self.service, *file) for stand_in, file in self.pending.items()}
        version = datasets.version_of(
            table,
            report=report.model_dump(mode="json"),
            changes=changes and changes.model_dump(mode="json"),
            created_by=self.service.actor.name,
        )
        if dataset_id:
            with self.service.reading() as session:
                datasets.store_as_patch(session, version, table, dataset_id)

        def add(session: Session, dataset: Dataset) -> None:
            session.add_all(files.values())
            session.flush()
            recipe = _with_file_ids(self.recipe, {stand_in: file.id for stand_in, file in files.items()})
            version.recipe = recipe.model_dump(mode="json", exclude_none=True)
            datasets.add_version(
                session, dataset, version, [require_file(session, each).id for each in recipe.file_ids]
            )

        return add


def draft_of_file(service: Service, content: bytes, filename: str, options: ReadOptions | None = None) -> Draft:
    recipe = Recipe(inputs=[FileInput(file_id=NEW_FILE, options=options or ReadOptions())])
    return Draft(service, recipe, {NEW_FILE: (content, filename)})


def _with_file_ids(recipe: Recipe, ids: dict[int, int]) -> Recipe:
    inputs = [
        source.model_copy(
            update={name: ids[old] for name in ("file_id", "earlier_file_id") if (old := getattr(source, name)) in ids}
        )
        if isinstance(source, FileInput)
        else source
        for source in recipe.inputs
    ]
    return recipe.model_copy(update={"inputs": inputs})
