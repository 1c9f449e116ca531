"""What a recipe can say. It is stored as JSON, and nothing in it is ever evaluated as code."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from ingest.options import Meaning, ReadOptions, Unit

ColumnName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=1000)]
SeriesId = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[A-Za-z0-9][\w.-]{0,79}$")]
HeaderName = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[A-Za-z][A-Za-z0-9_-]{0,99}$")]
SecretName = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^\w{1,50}$")]
Secret = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[ -~]{1,8000}$")]
FileId = Annotated[int, Field(ge=1, le=2**31 - 1)]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Input(Part):
    label: str = Field("", max_length=100, title="Label", description="Put before names that another input uses too.")
    columns: list[ColumnName] = Field([], title="Columns", description="Those to take; all if empty.")


class FileInput(Input):
    """An uploaded file."""

    kind: Literal["file"] = "file"
    file_id: FileId
    options: ReadOptions = ReadOptions()
    earlier_file_id: FileId | None = Field(None, description="The rows of earlier uploads, which this file extends.")


class UrlInput(Input):
    """Any file that an upload could be, at a web address."""

    kind: Literal["url"] = "url"
    url: str = Field(max_length=4000, pattern=r"^https?://\S+$", title="Address")
    headers: dict[HeaderName, Secret] = Field(
        {}, max_length=20, repr=False, description="Sent to this host alone. Replies show a reference for each value."
    )
    secrets: dict[SecretName, Secret] = Field(
        {},
        max_length=20,
        repr=False,
        exclude=True,
        description="Each fills its {name} in the address or a header, and is never shown again.",
        json_schema_extra={"writeOnly": True},
    )
    options: ReadOptions = ReadOptions()


class FolderInput(Input):
    """Files in the watched folder. Where several hold a date, the most recently changed one wins."""

    kind: Literal["folder"] = "folder"
    pattern: str = Field(min_length=1, max_length=200, title="File names", description="Such as yields-*.csv.")
    options: ReadOptions = ReadOptions()


class FredInput(Input):
    """Series of the St. Louis Fed's FRED."""

    kind: Literal["fred"] = "fred"
    series: list[SeriesId] = Field(min_length=1, max_length=50, title="Series", description="Such as DGS10.")
    start: dt.date | None = Field(None, title="From")


class EcbInput(Input):
    """Series of the ECB Data Portal."""

    kind: Literal["ecb"] = "ecb"
    key: str = Field(
        max_length=1000,
        pattern=r"^[A-Za-z0-9_]+\.[A-Za-z0-9_+-][A-Za-z0-9_.+-]*$",
        title="Series key",
        description="Such as IRS.M.DE+IT.L.L40.CI.0000.EUR.N.Z; + joins several codes.",
    )
    start: dt.date | None = Field(None, title="From")


class BankOfCanadaInput(Input):
    """Series of the Bank of Canada's Valet service."""

    kind: Literal["bank_of_canada"] = "bank_of_canada"
    series: list[SeriesId] = Field(min_length=1, max_length=50, title="Series", description="Such as FXUSDCAD.")
    start: dt.date | None = Field(None, title="From")


class FedCurveInput(Input):
    """The Federal Reserve's daily zero-coupon curve: SVENY01 to SVENY30, unless other columns are named."""

    kind: Literal["fed_curve"] = "fed_curve"


class Select(Part):
    """Keep these columns, in this order."""

    step: Literal["select"] = "select"
    columns: list[ColumnName] = Field(min_length=1)


class Rename(Part):
    """Give columns new names."""

    step: Literal["rename"] = "rename"
    names: dict[ColumnName, ColumnName] = Field(min_length=1, description="From the old name to the new.")


class ChangeFrequency(Part):
    """One row a period, dated at its end."""

    step: Literal["frequency"] = "frequency"
    to: Literal["weekly", "monthly", "quarterly", "annual"]
    how: Literal["last", "mean"] = "last"
    keep_unfinished: bool = Field(False, description="Keep a last period that the data does not yet reach the end of.")
    keep_cut_start: bool = Field(False, description="Keep the mean of a first period that the data starts within.")


class Combine(Part):
    """A sum or difference of columns, missing wherever one of them is."""

    step: Literal["combine"] = "combine"
    name: ColumnName
    add: list[ColumnName] = Field(min_length=1)
    subtract: list[ColumnName] = []


class Growth(Part):
    """A growth rate in percent, not annualised."""

    step: Literal["growth"] = "growth"
    column: ColumnName
    name: ColumnName
    over: Literal["year", "period"] = "year"
    method: Literal["log", "simple"] = "log"


class ConvertUnits(Part):
    """Between percent, basis points and decimals."""

    step: Literal["units"] = "units"
    columns: list[ColumnName] = Field(min_length=1)
    current: Unit
    to: Unit


class Scale(Part):
    """Multiply by a number, as from millions to billions."""

    step: Literal["scale"] = "scale"
    columns: list[ColumnName] = Field(min_length=1)
    factor: float


class BillYield(Part):
    """A US bill's discount rate to a continuously compounded yield, both in percent."""

    step: Literal["bill_yield"] = "bill_yield"
    column: ColumnName
    days: int = Field(91, ge=1, le=366)


class KeepDates(Part):
    """Keep a range of dates."""

    step: Literal["dates"] = "dates"
    start: dt.date | None = None
    end: dt.date | None = None
    complete_only: bool = Field(False, description="Also drop dates at which any series is missing.")


LiveInput = UrlInput | FolderInput | FredInput | EcbInput | BankOfCanadaInput | FedCurveInput
AnyInput = Annotated[FileInput | LiveInput, Field(discriminator="kind")]
AnyStep = Annotated[
    Select | Rename | ChangeFrequency | Combine | Growth | ConvertUnits | Scale | BillYield | KeepDates,
    Field(discriminator="step"),
]


class Recipe(Part):
    """The inputs are joined on their dates, and the steps are then applied in order."""

    inputs: list[AnyInput] = Field(min_length=1, max_length=30)
    join: Literal["all", "common"] = Field(
        "all", description="Keep the dates of any input, or only those of every one."
    )
    steps: list[AnyStep] = Field([], max_length=200)
    keep_history: bool = Field(
        False, description="On refresh, keep whatever a source no longer serves. Its oldest dates are kept anyway."
    )
    stack: bool | None = Field(
        None, description="Whether inputs go one under another. Null: those with the same series at different dates."
    )
    meanings: dict[ColumnName, Meaning] = Field({}, description="Corrections of what the resulting series are.")

    @property
    def live(self) -> bool:
        return any(not isinstance(source, FileInput) for source in self.inputs)

    @property
    def file_ids(self) -> set[int]:
        files = [source for source in self.inputs if isinstance(source, FileInput)]
        return {file_id for source in files for file_id in (source.file_id, source.earlier_file_id) if file_id}
