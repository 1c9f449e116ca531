"""The stored forms of tables (Parquet) and arrays (.npz). Neither can carry code."""

import io
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

_ROWS_A_GROUP = 2**18


class Rows(NamedTuple):
    """The part of a tidy table that is wanted: some of its series, and its dates from one on."""

    series: tuple[str, ...] | None = None
    since: pd.Timestamp | None = None


def pack_frame(frame: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    # Keys repeat and numbers do not, so a dictionary of numbers would only cost time.
    keys = [str(name) for name, kind in frame.dtypes.items() if kind.kind != "f"]
    table = pa.Table.from_pandas(frame, nthreads=1)
    pq.write_table(table, buffer, compression="zstd", use_dictionary=keys, row_group_size=_ROWS_A_GROUP)
    return buffer.getvalue()


def _wanted(content: bytes, rows: Rows) -> pa.Table:
    """Filtered group by group, so that millions of unwanted rows never become a DataFrame."""
    schema = pq.read_schema(pa.BufferReader(content))
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=["series"] if rows.series is not None else [])
    # A few rows should not drag along every name of a categorical column.
    plain = pa.schema([(each.name, getattr(each.type, "value_type", each.type)) for each in schema])
    kept = [plain.empty_table()]
    for number in range(file.num_row_groups):
        if rows.since is not None:
            dates = file.metadata.row_group(number).column(schema.get_field_index("date")).statistics
            if dates is not None and dates.has_min_max and dates.max < rows.since:
                continue
        group = file.read_row_group(number, use_threads=False)
        if rows.series is not None:
            names = group["series"].combine_chunks()
            group = group.filter(pc.is_in(names.dictionary, pa.array(rows.series, pa.string())).take(names.indices))
        if rows.since is not None:
            group = group.filter(pc.greater_equal(group["date"], rows.since))
        kept.append(group.cast(plain))
    return pa.concat_tables(kept)


def unpack_frame(content: bytes, rows: Rows | None = None) -> pd.DataFrame:
    table = _wanted(content, rows) if rows else pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    return table.to_pandas(use_threads=False)


def pack_arrays(arrays: Mapping[str, np.ndarray]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def unpack_arrays(content: bytes) -> dict[str, np.ndarray]:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        return dict(archive)
