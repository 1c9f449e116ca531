"""What is known of the columns: what their file or their user says, and otherwise what their names do."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from estimation.inputs.maturities import LONGEST_YEARS, maturity_of, split_maturity
from estimation.inputs.names import Meaning, meaning_of
from estimation.inputs.units import Unit, named_unit

_KINDS: dict[str, Meaning] = {"cds": "spread", "spread": "spread", "yield": "rate", "other": "other"}
_FIELDS = {"kind": (*_KINDS,), "curve": ("zero", "par", "forward"), "unit": ("percent", "bp", "decimal")}


class Stated(BaseModel):
    """As text: any of its words, as in `yield par percent 10y`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    kind: Literal["cds", "spread", "yield", "other"] | None = None
    curve: Literal["zero", "par", "forward"] | None = None
    unit: Unit | None = None
    maturity: float | None = Field(None, gt=0, le=100, description="In years.")
    family: str | None = Field(None, description="The same for the maturities of one curve.")

    @model_validator(mode="before")
    @classmethod
    def _from_words(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        fields: dict[str, Any] = {}
        for word in given.lower().split():
            field = next((name for name, words in _FIELDS.items() if word in words), "maturity")
            fields[field] = word if field != "maturity" else maturity_of(word)
            if fields[field] is None:
                raise ValueError(
                    f"'{word}' is not a maturity such as 10y, nor one of {', '.join(sum(_FIELDS.values(), ()))}"
                )
        return fields

    @model_serializer(mode="wrap")
    def _only_what_is_known(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialise(self).items() if value is not None}


class Known:
    def __init__(self, stated: Mapping[str, Stated]) -> None:
        self._stated = stated

    def of(self, name: str) -> Stated:
        return self._stated.get(name) or _NOTHING

    def kind(self, name: str) -> Meaning:
        return _KINDS[kind] if (kind := self.of(name).kind) else meaning_of(name)

    def unit(self, names: Iterable[str]) -> Unit | None:
        """If every one of them is known to be in it."""
        units = {self.of(name).unit or named_unit(name) for name in names}
        return units.pop() if len(units) == 1 else None

    def split(self, name: str) -> tuple[str, float] | None:
        """The curve that it belongs to, and its maturity in years."""
        stated, named = self.of(name), split_maturity(name)
        if stated.maturity is None or stated.maturity > LONGEST_YEARS:
            return None if stated.maturity else named
        return named[0] if named and not stated.family else stated.family or "", stated.maturity

    def years(self, name: str) -> float | None:
        return parts[1] if (parts := self.split(name)) else None


_NOTHING = Stated()
BY_NAME = Known({})
