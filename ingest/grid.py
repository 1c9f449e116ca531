"""A sheet of cells as text, whatever file it came from."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.limits import check_cells

_PADDING = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff\x1a\x00"
_CELLS_A_BATCH = 100_000


class Cells(NamedTuple):
    text: pa.Array
    typed: np.ndarray  # True where the file stored a number, whose text always has a decimal point


@dataclass(frozen=True)
class Grid:
    """Cells are stored once, in `text`; `index` (rows, columns) points into it, and 0 is the empty cell."""

    text: pa.Array
    typed: np.ndarray
    index: np.ndarray
    lengths: np.ndarray | None = None  # cells in each row of a delimited file
    delimiter: str | None = None
    turned: bool = False
    titles: tuple[str, ...] = ()  # what the file says of it outside its cells, such as the sheet's name
    legend: Mapping[str, str] = field(default_factory=dict)  # likewise of single series, by their headings

    @property
    def height(self) -> int:
        return self.index.shape[0]

    @property
    def width(self) -> int:
        return self.index.shape[1]

    def cells(self, rows: Any, column: int) -> Cells:
        positions = np.ascontiguousarray(self.index[rows, column])
        return Cells(self.text.take(positions), self.typed[positions])

    def column(self, column: int, rows: Any = slice(None)) -> list[str]:
        return self.cells(rows, column).text.to_pylist()

    def row(self, row: int) -> list[str]:
        return self.text.take(np.ascontiguousarray(self.index[row])).to_pylist()

    def transposed(self) -> "Grid":
        return replace(self, index=self.index.T, lengths=None, turned=not self.turned)

    def cut_after(self, last_row: int | None) -> "Grid":
        return replace(self, index=self.index[:last_row])

    def only_rows(self, first: int, stop: int) -> "Grid":
        """The rows above are emptied, not removed, so that each keeps its number."""
        index = self.index[:stop].copy()
        index[:first] = 0
        return replace(self, index=index)

    def titled(self, *titles: str, legend: Mapping[str, str] | None = None) -> "Grid":
        return replace(self, titles=(*self.titles, *titles), legend=legend or self.legend)

    def row_name(self, row: int) -> str:
        """As the user sees it in the file."""
        return f"column {_letters(row)}" if self.turned else f"row {row + 1}"

    def row_title(self, row: int) -> str:
        """To start a sentence with."""
        name = self.row_name(row)
        return name[0].upper() + name[1:]

    def column_name(self, column: int) -> str:
        return f"row {column + 1}" if self.turned else f"column {_letters(column)}"


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def spread(count: int, each: int = 60) -> np.ndarray:
    """A sample of positions: the first ones, and as many again spaced over the rest."""
    return np.union1d(np.arange(min(count, each)), np.linspace(0, count - 1, min(count, each)).astype(int))


def _batches(rows: Iterable[Sequence[Any]], lengths: list[int]) -> Iterator[list[Any]]:
    batch: list[Any] = []
    widest = 1
    for row in chain(rows, [None]):
        if row is not None:
            batch += row
            lengths.append(len(row))
            widest = max(widest, len(row))
        if row is None or len(batch) >= _CELLS_A_BATCH or len(lengths) % _CELLS_A_BATCH == 0:
            check_cells(len(lengths), widest)
            yield batch
            batch = []


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value.isoformat() if isinstance(value, dt.date) else str(value)


def from_rows(rows: Iterable[Sequence[Any]], delimiter: str | None = None) -> Grid:
    """With a `delimiter` every cell is text; without, cells may be numbers and dates, as in a workbook."""
    lengths: list[int] = []
    texts, typed = [pa.array([""])], [np.zeros(1, bool)]
    for batch in _batches(rows, lengths):
        if delimiter:
            typed.append(np.zeros(len(batch), bool))
        else:
            typed.append(np.array([type(cell) in (float, int) for cell in batch], bool))
            batch = [cell if type(cell) is str else _as_text(cell) for cell in batch]
        texts.append(pc.utf8_trim(pa.array(batch, pa.string()), _PADDING))
    counts = np.array(lengths, np.int32)
    index = np.zeros((len(counts), counts.max(initial=0)), np.int32)
    index[np.arange(index.shape[1]) < counts[:, None]] = np.arange(1, counts.sum() + 1, dtype=np.int32)
    return Grid(pa.concat_arrays(texts), np.concatenate(typed), index, counts if delimiter else None, delimiter)


def from_columns(names: list[str], columns: list[pa.Array], numeric: list[bool]) -> Grid:
    height = len(columns[0]) + 1
    parts = chain.from_iterable((pa.array([name]), column) for name, column in zip(names, columns, strict=True))
    index = np.arange(1, height * len(names) + 1, dtype=np.int32).reshape(len(names), height).T
    return Grid(pa.concat_arrays([pa.array([""]), *parts]), np.r_[False, np.repeat(numeric, height)], index)
