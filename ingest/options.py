"""What a user can override in the reading of a file, and the account that the reader gives of it."""

import csv
import datetime as dt
import io
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

if TYPE_CHECKING:
    import pandas as pd

Layout = Literal["wide", "across", "long", "paired", "calendar", "sheets"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Kind = Literal["cds", "spread", "yield", "other"]
Curve = Literal["zero", "par", "forward"]
Unit = Literal["percent", "bp", "decimal"]
ALL_SHEETS = "*"
# Counts the changes to the rules by which series are named and sheets chosen. See `ReadOptions.first_rules`.
EDITION = 2


class ReadOptions(BaseModel):
    """Overrides. Whatever is left out is decided from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    encoding: str | None = Field(None, title="Encoding", description="Such as utf-8, utf-16 or cp1252.")
    delimiter: Literal["comma", "semicolon", "tab", "pipe", "spaces"] | None = Field(None, title="Delimiter")
    sheet: str | None = Field(None, title="Sheet", description="A sheet's name, or * to join them all.")
    table: int | None = Field(None, ge=1, title="Table", description="Its number, where a sheet holds several.")
    layout: Layout | None = Field(
        None,
        title="Layout",
        description="wide: dates down one column. across: dates along a row. long: one row a date and series. "
        "paired: each series beside its own dates. calendar: one row a year and one column a month or quarter. "
        "sheets: one sheet a date.",
    )
    header_row: int | None = Field(
        None, ge=0, title="Header row", description="The row of series names (a column, if dates run across); 0: none."
    )
    first_row: int | None = Field(None, ge=1, title="First row", description="Rows above it hold no data.")
    last_row: int | None = Field(None, ge=1, title="Last row", description="Rows below it are left out.")
    first_column: int | None = Field(None, ge=1, title="First column", description="Of dates that run across, from 1.")
    last_column: int | None = Field(None, ge=1, title="Last column", description="Of dates that run across, from 1.")
    date_column: str | None = Field(None, title="Date column", description="Its heading, or its number from 1.")
    date_order: DateOrder | None = Field(None, title="Day and month order", description="How to read 01/02/03.")
    calendar: Literal["persian", "hijri"] | None = Field(
        None, title="Hijri calendar", description="Whether years such as 1380 are solar (persian) or lunar (hijri)."
    )
    out_of_order: Literal["keep", "drop"] | None = Field(None, title="Dates out of order")
    year: int | None = Field(None, ge=1600, le=2200, title="Year", description="For sheets dated without one.")
    latest_year: int | None = Field(
        None, ge=1700, le=2200, title="Latest year", description="The last year that a two-digit year can mean."
    )
    decimal: Literal["point", "comma"] | None = Field(None, title="Decimal mark")
    value_column: str | None = Field(None, title="Value column", description="In the long layout.")
    series_columns: list[str] | None = Field(
        None, title="Series columns", description="In the long layout, the columns that tell the series apart."
    )
    missing: list[str] | None = Field(None, title="More missing marks", description="Cell texts that mean no value.")
    keep_placeholders: bool | None = Field(
        None, title="Keep -999", description="Read -999, -999.99 and the like as numbers, not as missing."
    )
    full_names: bool | None = Field(
        None, title="Full names", description="Keep whole ECB and Eurostat keys, not just the part that differs."
    )
    skip_columns: list[str] | None = Field(None, title="Columns to leave out")
    duplicates: Literal["first", "last", "mean"] | None = Field(
        None, title="Repeated dates", description="Which value to keep where a date has several."
    )
    first_rules: bool | None = Field(
        None, title="Rules of version 0.1", description="Name series and choose the sheet as version 0.1 did."
    )

    @classmethod
    def from_text(cls, settings: Mapping[str, str]) -> "ReadOptions":
        """From a command line or an address, where a list is one line of CSV."""
        lists = ("series_columns", "missing", "skip_columns")
        return cls.model_validate(
            {name: list_setting(text) if name in lists else text for name, text in settings.items() if text}
        )

    def as_text(self) -> dict[str, str]:
        return {name: as_setting(value) for name, value in self.model_dump(exclude_none=True).items()}


def list_setting(text: str) -> list[str]:
    return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))


def as_setting(value: object) -> str:
    """An option's value as `ReadOptions.from_text` reads it."""
    if isinstance(value, list):
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(value)
        return line.getvalue()
    return str(value).lower() if isinstance(value, bool) else str(value)


class Decision(BaseModel):
    """Something the reader settled. Setting `option` to another value overrides it."""

    option: str
    value: str
    explanation: str
    choices: list[str] = []


class Flag(BaseModel):
    """Values that look wrong. They are left as they are."""

    kind: Literal["spike", "stale", "unit_change"]
    column: str
    start: dt.date
    end: dt.date
    message: str


class Meaning(BaseModel):
    """What a series is. Null is not known."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    kind: Kind | None = None
    curve: Curve | None = Field(None, description="Of a yield.")
    unit: Unit | None = None
    maturity: float | None = Field(None, gt=0, le=100, description="In years.")
    family: str | None = Field(None, max_length=200, description="The same for the maturities of one curve.")

    def corrected(self, by: "Meaning") -> "Meaning":
        return self.model_copy(update=by.model_dump(exclude_none=True))


class Report(BaseModel):
    decisions: list[Decision] = []
    skipped: list[str] = []
    notes: list[str] = Field([], description="On joins, steps and sources.")
    flags: list[Flag] = []
    descriptions: dict[str, str] = Field({}, description="What the file's other header rows say of each series.")
    meanings: dict[str, Meaning] = Field({}, description="From names, headings and titles, and your corrections.")
    edition: int = Field(1, description="Of the rules by which it was read.")

    def take(self, other: "Report") -> None:
        for name in Report.model_fields:
            setattr(self, name, getattr(other, name))

    def reworded(self, reword: Callable[[str], str]) -> "Report":
        """With every sentence passed through `reword`."""
        said = {
            "decisions": [made.model_copy(update={"explanation": reword(made.explanation)}) for made in self.decisions],
            "skipped": list(map(reword, self.skipped)),
            "notes": list(map(reword, self.notes)),
            "descriptions": {name: reword(text) for name, text in self.descriptions.items()},
        }
        return self.model_copy(update=said)

    def decide(self, option: str, value: object, explanation: str, choices: Iterable[str] = ()) -> None:
        if all(made.option != option for made in self.decisions):
            self.decisions.append(
                Decision(option=option, value=as_setting(value), explanation=explanation, choices=list(choices))
            )


class Reading(NamedTuple):
    table: "pd.DataFrame"
    report: Report
