"""What can be set in the portfolio-risk model."""

import json
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    StringConstraints,
    ValidationError,
    field_validator,
    model_serializer,
    model_validator,
)

from estimation.inputs.units import Unit
from estimation.options import Options, option

MOST_POSITIONS = 20_000
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]
Currency = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=20)]
Money = Annotated[float, Field(ge=-1e18, le=1e18)]
Shocks = dict[str, Annotated[float, Field(ge=-1e5, le=1e5)]]
_SYNONYMS = {"cs01": "pv01", "dv01": "pv01"}


class Position(BaseModel):
    """It needs `pv01`, or both `value` and `duration`. A bond may have one row for its spread and one for its yield."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    name: Text | None = Field(None, description="If left out, that of its series.")
    series: Text | None = Field(None, description="The column that it follows. If left out, it is proposed by name.")
    issuer: Text | None = Field(None, description="Serves to propose a series, where the name does not.")
    group: Text | None = None
    pv01: Money | None = Field(None, description="The money lost if the series rises by 1 bp; negative for a hedge.")
    value: Money | None = Field(None, description="Its market value; negative if it is short.")
    duration: float | None = Field(None, ge=-1000, le=1000, description="Modified or spread duration, in years.")
    currency: Currency | None = Field(None, description="Of `pv01` and `value`. It is a label: nothing is converted.")
    follows: Literal["spread", "yield"] | None = Field(None, description="The kind of series to propose for it.")

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, row: Any) -> Any:
        if not isinstance(row, dict):
            return row
        # NaN is how a DataFrame's records leave a cell empty.
        filled = {str(key).lower(): cell for key, cell in row.items() if cell == cell and cell not in (None, "")}
        if len(given := [key for key in filled if _SYNONYMS.get(key, key) == "pv01"]) > 1:
            raise ValueError(f"it has both {' and '.join(given)}; give each a row of its own, with its own series")
        return {_SYNONYMS.get(key, key): cell for key, cell in filled.items()}

    @model_serializer(mode="wrap")
    def _only_what_is_given(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: cell for key, cell in serialise(self).items() if cell is not None}


def _checked(number: int, row: Any) -> Position:
    try:
        return Position.model_validate(row)
    except ValidationError as invalid:
        first = invalid.errors()[0]
    name = row.get("name") if isinstance(row, dict) else None
    where = f"position {number}" + f" ({name})" * bool(name)
    if first["type"] == "extra_forbidden":
        raise ValueError(f"{where} has the field '{first['loc'][0]}'; use {', '.join(Position.model_fields)}")
    field = f", {first['loc'][0]} {first['input']!r}" if first["loc"] else ""
    raise ValueError(f"{where}{field}: {first['msg'].removeprefix('Value error, ').lower()}")


def shocks_option(**hints: Any) -> Any:
    return option({}, "Shocks", "In basis points, by series or group: italy:100, Banks:50.", **hints)


def others_option(**hints: Any) -> Any:
    return option("stay", "The other series", "They stay still, or follow by their current covariance.", **hints)


class PortfolioOptions(Options):
    positions: list[Position] = option(
        [], "Positions", "What is held, and the series that each follows.", max_length=MOST_POSITIONS
    )
    currency: Currency | None = option(None, "Currency", "A label for the amounts, such as EUR. Nothing is converted.")
    unit: Unit | None = option(None, "Unit", "Of the series held. Empty: told series by series.")
    units: dict[str, Unit] = option({}, "Units by series", "series:unit, where they differ.", advanced=True)
    yields: list[str] | None = option(
        None, "Yields", "The series held that are yields. The others are spreads.", advanced=True, widget="columns"
    )
    pv01_is: Literal["loss", "profit"] | None = option(
        None, "A positive PV01 is", "A loss or a profit when the series rises. Empty: a loss.", advanced=True
    )
    proxies: dict[str, str] = option(
        {},
        "Proxies",
        "series:proxy, for dates on which a series has no quotes. Empty: the other series held.",
        advanced=True,
    )
    horizon: int = option(10, "Long horizon", "In periods of the data. One period is always given too.", ge=1, le=60)
    confidence: float = option(0.99, "Confidence of value at risk", "As a share.", advanced=True, ge=0.9, le=0.999)
    shortfall_confidence: float = option(
        0.975, "Confidence of expected shortfall", "It is the mean loss beyond this.", advanced=True, ge=0.9, le=0.999
    )
    window: int = option(1250, "Scenarios", "The latest dates that each give one.", advanced=True, ge=100, le=10_000)
    decay: float = option(
        0.94, "Decay of volatility", "The weight left to a change after one period.", advanced=True, ge=0.5, le=0.9999
    )
    frequency: Literal["daily", "weekly", "monthly"] | None = option(
        None, "Frequency", "That of the data, which is never averaged.", advanced=True
    )
    shocks: Shocks = shocks_option(advanced=True)
    others: Literal["stay", "follow"] = others_option(advanced=True)

    @field_validator("positions", mode="before")
    @classmethod
    def _read_rows(cls, rows: Any) -> Any:
        if isinstance(rows, str) and rows.lstrip().startswith("["):
            rows = json.loads(rows)
        if hasattr(rows, "to_dict"):
            rows = rows.to_dict("records")
        if not isinstance(rows, list | tuple) or len(rows) > MOST_POSITIONS:
            raise ValueError(
                f"give a list of up to {MOST_POSITIONS:,} rows, each with a series and a pv01; or a file, as @FILE"
            )
        return [_checked(number, row) for number, row in enumerate(rows, 1)]

    @property
    def horizons(self) -> list[int]:
        return sorted({1, self.horizon})
