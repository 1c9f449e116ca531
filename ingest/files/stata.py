"""Stata's data files."""

import io

import pandas as pd
import pyarrow as pa

from ingest.files.workbooks import damage_reported, table_grid
from ingest.grid import Grid
from ingest.limits import check_cells


def is_stata(content: bytes) -> bool:
    """Files before Stata 13 start with their format's number, the order of bytes, and a 1."""
    older = len(content) > 100 and 102 <= content[0] <= 115 and content[1:3] in (b"\1\1", b"\2\1")
    return older or content.startswith(b"<stata_dta>")


def stata_grid(content: bytes) -> Grid:
    """Dates come by their display format, and variable labels describe the series."""
    with damage_reported("Stata file"), pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        labels, frame = reader.variable_labels(), reader.read()
        check_cells(*frame.shape)
        words = frame.select_dtypes("category").columns
        table = pa.Table.from_pandas(frame.astype(dict.fromkeys(words, "str")), preserve_index=False)
        return table_grid(table).titled(*filter(None, [reader.data_label]), legend=labels)
