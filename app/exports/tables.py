"""Tables as CSV in which no text can become a spreadsheet formula."""

import io
import re
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_LONG = 250_000  # rows


def inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def with_iso_dates(frame: pd.DataFrame) -> pd.DataFrame:
    dated = frame.copy(deep=False)
    for name in frame.select_dtypes("datetime"):
        dated[name] = frame[name].to_numpy().astype("datetime64[D]").astype(str)
    return dated


def _without_formulas(frame: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Also whether any text needs quotes."""
    safe, texts = frame.copy(deep=False), [str(name) for name in frame]
    for name in frame.select_dtypes(exclude=["number", "datetime", "bool"]):
        cells = frame[name].dropna().unique()
        texts += map(str, cells)
        if changed := {cell: inert(cell) for cell in cells if inert(cell) != cell}:
            safe[name] = frame[name].astype(object).replace(changed)
    return safe.rename(columns=inert), any(_NEEDS_QUOTES.search(text) for text in texts)


def csv_text(frame: pd.DataFrame) -> str:
    """The index is left out."""
    return _without_formulas(with_iso_dates(frame))[0].to_csv(index=False, lineterminator="\n")


def write_csv(frame: pd.DataFrame, file: IO[bytes]) -> None:
    """As `csv_text`. Arrow writes a long table ten times as fast, and a whole number without its `.0`."""
    if len(frame) < _LONG:
        file.write(csv_text(frame).encode())
        return
    safe, quoted = _without_formulas(frame)
    file.write(csv_text(frame.iloc[:0]).encode())
    style = pyarrow.csv.WriteOptions(
        include_header=False, quoting_style="needed" if quoted else "none", batch_size=2**14
    )
    for first in range(0, len(safe), _LONG):
        piece = pa.Table.from_pandas(safe.iloc[first : first + _LONG], preserve_index=False, nthreads=1)
        columns = [_as_days(each) if pa.types.is_timestamp(each.type) else each for each in piece.columns]
        pyarrow.csv.write_csv(pa.table(columns, piece.column_names), file, style)


def _as_days(times: pa.ChunkedArray) -> pa.ChunkedArray:
    """Each distinct date is formatted once."""
    coded = times.combine_chunks().dictionary_encode()
    return coded.dictionary.cast(pa.date32(), safe=False).cast(pa.string()).take(coded.indices)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    write_csv(frame, buffer := io.BytesIO())
    return buffer.getvalue()
