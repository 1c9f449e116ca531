"""The requests and replies that concern datasets."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field, computed_field

from ingest import ReadOptions, Report
from ingest.changes import Changes
from ingest.recipes.schema import Recipe
from service.views import Id, Name, Notes, Paging, Request, View


class FileView(View):
    id: int
    name: str
    size: int
    created_by: str
    created_at: dt.datetime


class FileSearch(Paging):
    waiting: bool = Field(False, description="Only files that no dataset uses yet.")


class VersionView(View):
    number: int
    digest: str
    columns: list[str]
    rows: int
    first_date: dt.date
    last_date: dt.date
    report: Report
    recipe: Recipe
    changes: Changes | None = Field(description="Against the version before.")
    files: list[FileView]
    created_by: str
    created_at: dt.datetime


class DatasetView(View):
    id: int
    name: str
    notes: str
    simulated: bool
    latest_version: int
    created_by: str
    created_at: dt.datetime
    version: VersionView

    @computed_field(description="Whether it has a source to refresh from.")  # type: ignore[prop-decorator]
    @property
    def live(self) -> bool:
        return self.version.recipe.live


class NewDataset(Request):
    name: Name
    notes: Notes = ""
    recipe: Recipe


class NewerRows(Request):
    """How a file continues a dataset."""

    options: ReadOptions | None = Field(None, description="If left out, the file is read as the one before it was.")
    replace: bool = Field(False, description="Drop the earlier rows, instead of laying the new ones over them.")
    input: Id | None = Field(
        None, description="Which of the recipe's inputs it continues, from 1, if several are files."
    )


class Suspect(View):
    series: str | None = Field(None, description="Null where the whole version is held, as for a change of unit.")
    date: dt.date | None = None
    value: float | None = None
    message: str


HoldStatus = Literal["held", "accepted", "rejected", "corrected"]


class HoldView(Suspect):
    id: int
    dataset_id: int
    version: int = Field(description="The first that had it.")
    status: HoldStatus
    created_at: dt.datetime
    settled_at: dt.datetime | None
    settled_by: str | None


class HoldSearch(Paging):
    status: HoldStatus | None = None


class Update(BaseModel):
    dataset: DatasetView
    changed: bool = Field(description="Whether a new version was made.")
    changes: Changes | None = None
    stopped: list[str] = Field([], description="Source series that have had no new value for too long.")
    held: list[Suspect] = Field([], description="What monitors leave out of the new version, as implausible.")


class Question(BaseModel):
    """Why there is no table yet."""

    message: str
    option: str | None
    choices: list[str]
    input: int | None = Field(description="The input whose `option` it is, from 1.")


class Preview(BaseModel):
    """What a recipe gives, or the question that stops it. `sample` has the first and last rows."""

    report: Report
    question: Question | None = None
    columns: list[str] = []
    rows: int = 0
    sample: dict[dt.date, list[float | None]] = {}
    held: list[Suspect] = Field([], description="What would be held as implausible, in a dataset's next version.")
    changes: Changes | None = None
