"""What the options of all models share, and the hints from which forms are built."""

import datetime as dt
import difflib
import re
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator, model_validator

from estimation.errors import InputError
from estimation.inputs.meanings import Known, Stated

Widget = Literal["column", "columns"]
_LONGEST_QUOTED = 120


def option(
    default: Any, title: str, description: str, *, advanced: bool = False, widget: Widget | None = None, **limits: Any
) -> Any:
    """A field with its label and help. `widget` says that it holds the names of the dataset's columns."""
    hints: dict[str, Any] = {"x-advanced": advanced} | ({"x-widget": widget} if widget else {})
    return Field(default, title=title, description=description, json_schema_extra=hints, **limits)


def _kinds(annotation: Any) -> set[Any]:
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        return {typing.get_origin(each) or each for each in typing.get_args(annotation)}
    return {typing.get_origin(annotation) or annotation}


def takes_several(kind: type[BaseModel], name: str) -> bool:
    kinds = _kinds(kind.model_fields[name].annotation) if name in kind.model_fields else set()
    return str not in kinds and bool(kinds & {list, tuple, dict})


def _items(text: str) -> list[str]:
    """Split at commas, except those within double quotes."""
    items = (item.strip() for item in re.findall(r'(?:"[^"]*"|[^,])+', text))
    return [re.sub(r'^"([^"]*)"', r"\1", item) for item in items if item]


class Settable(BaseModel):
    """Values that may arrive as text: a list is comma-separated, a mapping is `key:value,key:value`.

    A name that holds a comma is put in double quotes.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _split_text(cls, value: Any, info: ValidationInfo) -> Any:
        kinds = _kinds(cls.model_fields[str(info.field_name)].annotation)
        if not isinstance(value, str) or not takes_several(cls, str(info.field_name)):
            return value
        items = _items(value)
        if dict in kinds:
            return {key.strip(): entry.strip() for key, _, entry in (item.rpartition(":") for item in items)}
        return items


class Options(Settable):
    """`None` means "propose it from the data"; a result's options have every proposal filled in."""

    start: dt.date | None = option(None, "First date", "Leave out earlier rows. 2008, 2008-09 and 2008Q3 also work.")
    end: dt.date | None = option(None, "Last date", "Leave out later rows. 2012, 2012-04 and 2012Q2 also work.")
    band: float = option(0.9, "Band coverage", "The probability inside every band.", advanced=True, ge=0.5, le=0.99)
    empty_cells: list[str] = option(
        [], "Values to leave out", "Misprints, as column@date: y_10y@2024-05-31.", advanced=True, max_length=10_000
    )
    confirmed: list[str] = option(
        [],
        "Confirmed columns",
        "You have checked their kind, unit and jumps, so the verdict does not doubt them.",
        advanced=True,
        widget="columns",
    )

    meanings: dict[str, Stated] = option(
        {},
        "What the columns are",
        "Corrects what their file says, as IT:cds bp, bill:yield par 3m. Proposals follow it.",
        advanced=True,
    )
    confirmed_cells: list[str] = option(
        [],
        "Confirmed values",
        "Real jumps, as column@date, which the verdict does not doubt.",
        advanced=True,
        max_length=10_000,
    )

    @property
    def known(self) -> Known:
        return Known(self.meanings)

    @field_validator("empty_cells", "confirmed_cells")
    @classmethod
    def _check_cells(cls, cells: list[str]) -> list[str]:
        for column, _, date in (cell.rpartition("@") for cell in cells):
            if not column or not re.fullmatch(r"[12]\d{3}-\d\d-\d\d", date):
                raise ValueError("write each as column@date, such as y_10y@2024-05-31")
            dt.date.fromisoformat(date)
        return cells

    @field_validator("start", "end", mode="before")
    @classmethod
    def _read_period(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str | int) and re.fullmatch(r"[12]\d{3}(-(0[1-9]|1[0-2])|-?Q[1-4])?", str(value)):
            period = pd.Period(str(value))
            return (period.start_time if info.field_name == "start" else period.end_time).date()
        return value

    @model_validator(mode="after")
    def _check_order(self) -> "Options":
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end}); swap them")
        return self


def screen_macro_option() -> Any:
    return option(
        True,
        "Leave out extreme macro values",
        "A value that jumps over three interquartile ranges from its earlier median, as in 2020, counts as missing.",
        advanced=True,
    )


class SamplerOptions(Options):
    """A model overrides the defaults of `warmup` and `max_sweeps` to suit its sweep."""

    chains: int = option(4, "Chains", "Independent chains from dispersed starts.", advanced=True, ge=2, le=16)
    warmup: int = option(500, "Warm-up sweeps", "Discarded at the start of each chain.", advanced=True, ge=0, le=10**7)
    draws: int | None = option(
        None, "Fixed number of draws", "Sweeps a chain. Empty: run until converged.", advanced=True, ge=20, le=10**8
    )
    max_sweeps: int = option(
        20_000, "Sweep budget", "A chain stops here, converged or not.", advanced=True, ge=20, le=10**8
    )
    kept_paths: int = option(
        400, "Path draws kept", "At most this many draws make the bands of paths.", advanced=True, ge=32, le=10_000
    )


Parsed = TypeVar("Parsed", bound=Settable)


def parse_options(kind: type[Parsed], values: Mapping[str, Any]) -> Parsed:
    """Validate `values`, turning the first complaint into an `InputError` that names its option."""
    try:
        return kind.model_validate(dict(values))
    except ValidationError as invalid:
        first = invalid.errors()[0]
    name = str(first["loc"][0]) if first["loc"] else None
    if first["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(name), list(kind.model_fields), n=1)
        remedy = f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(kind.model_fields)}."
        raise InputError(f"There is no option '{name}'. {remedy}", name)
    complaint = first["msg"].removeprefix("Value error, ").rstrip(".")
    if first["type"] == "missing":
        raise InputError(f"Option '{name}' is missing. Give it a value.", name)
    if name is None:
        raise InputError(f"The options do not fit together: {complaint}.")
    given = f"be {text}" if len(text := repr(first["input"])) <= _LONGEST_QUOTED else "be used"
    raise InputError(f"Option '{name}' cannot {given}: {complaint[0].lower()}{complaint[1:]}.", name)
