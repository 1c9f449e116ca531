"""What an estimation returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from estimation.market.survey import Survey

Status = Literal["ok", "caution", "failed"]
VALUES = ["value", "lower", "upper"]


@dataclass(frozen=True)
class Verdict:
    """Whether the result can be trusted. Each reason says what is wrong and what to do."""

    status: Status = "ok"
    reasons: tuple[str, ...] = ()

    def worsened(self, status: Status, reason: str) -> "Verdict":
        order: list[Status] = ["ok", "caution", "failed"]
        return Verdict(max(self.status, status, key=order.index), (*self.reasons, reason))


class Draws(NamedTuple):
    """Thinned posterior draws of the parameters and headline readings."""

    names: Sequence[str]
    values: np.ndarray  # (chain, draw, quantity)


class Fit(NamedTuple):
    """All that an update, a warm start or a query needs of a result. `state` holds plain arrays, never objects."""

    options: Any
    state: Mapping[str, np.ndarray]


@dataclass
class Update:
    """Filtered paths with frozen parameters.

    `readings` has the columns name, date, value, lower, upper: each reading at every date, from data up to that date.
    """

    readings: pd.DataFrame
    outputs: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # The series that a reading's last value is about, by the reading's name.
    subjects: dict[str, str] = field(default_factory=dict)
    # The board of the input series, from a model that has worked it out anyway.
    survey: "Survey | None" = None


@dataclass
class Result:
    """Every output is a tidy DataFrame: its key columns, then value, lower and upper.

    `finding` is the answer in a sentence, with its date; `notes` list what was assumed or left out.
    """

    verdict: Verdict
    finding: str
    statistics: dict[str, float]
    outputs: dict[str, pd.DataFrame]
    readings: pd.DataFrame
    state: dict[str, np.ndarray]
    notes: list[str] = field(default_factory=list)
    draws: Draws | None = None
    # Filled in by `estimation.fit`.
    model: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    seed: int = 0
    subjects: dict[str, str] = field(default_factory=dict)  # as in `Update`


def tidy(value: ArrayLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None, **axes: Any) -> pd.DataFrame:
    """One row for each cell of `value`, keyed by the labels of its axes: `tidy(paths, date=dates, series=names)`."""
    shape = tuple(len(labels) for labels in axes.values())
    positions = np.indices(shape).reshape(len(shape), -1)
    columns: dict[str, Any] = {
        key: pd.Index(labels).take(position) for (key, labels), position in zip(axes.items(), positions, strict=True)
    }
    for name, cells in zip(VALUES, (value, lower, upper), strict=True):
        array = np.full(shape, np.nan) if cells is None else np.asarray(cells, dtype=float)
        if array.shape != shape:
            raise ValueError(f"{name} has shape {array.shape}, but the axes {list(axes)} have {shape}")
        columns[name] = array.ravel()
    return pd.DataFrame(columns)


def tidy_known(value: np.ndarray, **axes: Any) -> pd.DataFrame:
    """As `tidy`, without bands and without the cells that have no value.

    Over a million cells, names are categorical: written out in every row, they would take most of the time and memory.
    """
    cells = np.ascontiguousarray(value)
    known = ~np.isnan(cells)
    columns: dict[str, Any] = {}
    for axis, (key, given) in enumerate(axes.items()):
        labels = pd.Index(given)
        if axis == 0:
            columns[key] = labels.repeat(known.reshape(len(known), -1).sum(axis=1)).array
            continue
        along = np.arange(len(labels), dtype=np.min_scalar_type(-len(labels)))
        codes = np.broadcast_to(along.reshape([-1] + [1] * (cells.ndim - 1 - axis)), cells.shape)[known]
        wide = cells.size > 10**6
        columns[key] = pd.Categorical.from_codes(codes, labels, validate=False) if wide else labels.array.take(codes)
    columns["value"] = cells[known]
    no_band = pd.Series(np.full(len(columns["value"]), np.nan), copy=False)  # shared until someone writes to it
    return pd.DataFrame(columns | dict.fromkeys(VALUES[1:], no_band), copy=False)
