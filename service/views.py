"""What the requests and replies of every resource share."""

from typing import Annotated, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

LARGEST_INTEGER = 2**31 - 1
Id = Annotated[int, Field(ge=1, le=LARGEST_INTEGER)]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Notes = Annotated[str, StringConstraints(max_length=20_000)]
Item = TypeVar("Item")


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class View(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Relabel(Request):
    """What is left out stays as it is."""

    name: Name | None = None
    notes: Notes | None = None


class Paging(BaseModel):
    limit: int = Field(50, ge=1, le=500)
    offset: int = Field(0, ge=0, le=LARGEST_INTEGER)


class Search(Paging):
    search: str = Field("", max_length=200)


EVERYTHING = Search.model_construct(limit=LARGEST_INTEGER)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    limit: int
    offset: int
