"""A file's bytes in, one tidy table out."""

import io
from typing import NamedTuple

import pandas as pd

from ingest.errors import IngestError
from ingest.options import ReadOptions, Report


class Reading(NamedTuple):
    table: pd.DataFrame
    report: Report


def read(content: bytes, filename: str, options: ReadOptions) -> Reading:
    try:
        table = pd.read_csv(io.BytesIO(content), index_col=0).astype(float)
        table.index = pd.to_datetime(table.index, format="ISO8601").rename("date").as_unit("us")
    except ValueError as error:
        raise IngestError(f"{filename} cannot be read: {error}") from None
    return Reading(table.sort_index(), Report())
