"""What an estimation returns."""

import functools
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from estimation.market.survey import Survey

Status = Literal["ok", "caution", "failed"]
BEST_FIRST: tuple[Status, ...] = ("ok", "caution", "failed")
VALUES = ["value", "lower", "upper"]


class Remedy(NamedTuple):
    """A change of options that may answer a reason, with the words for its button."""

    label: str
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Verdict:
    """Whether the result can be trusted. Each reason says what is wrong and what to do."""

    status: Status = "ok"
    reasons: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()

    def __or__(self, other: "Verdict") -> "Verdict":
        """The worse of the two, with each reason and remedy once."""
        reasons = tuple(dict.fromkeys([*self.reasons, *other.reasons]))
        remedies = (*self.remedies, *(each for each in other.remedies if each not in self.remedies))
        return Verdict(max(self.status, other.status, key=BEST_FIRST.index), reasons, remedies)

    @classmethod
    def of(cls, verdicts: Iterable["Verdict"]) -> "Verdict":
        return functools.reduce(operator.or_, verdicts, cls())

    def worsened(self, status: Status, reason: str, *remedies: Remedy) -> "Verdict":
        return self | Verdict(status, (reason,), remedies)

    def as_json(self) -> dict[str, Any]:
        remedies = [{"label": label, "options": dict(options)} for label, options in self.remedies]
        return {"status": self.status, "reasons": list(self.reasons), "remedies": remedies}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Verdict":
        return cls(stored["status"], tuple(stored["reasons"]), tuple(Remedy(**each) for each in stored["remedies"]))


class Doubt(NamedTuple):
    """Why the readings of some dates cannot be taken as they stand. The verdict's words are of the last of them."""

    dates: pd.Index
    verdict: Verdict
    lasting: bool = False  # a fault of the input, which also spoils an estimate made on it
    leading: bool = False  # to be told before others of its status


class OneStep(NamedTuple):
    """Each table is (date, series). An error is the value's rank in its forecast, as a normal quantile."""

    observed: pd.DataFrame
    expected: pd.DataFrame
    errors: pd.DataFrame

    @classmethod
    def of(cls, observed: pd.DataFrame, expected: np.ndarray, errors: np.ndarray) -> "OneStep":
        forecasts, ranks = (pd.DataFrame(each, observed.index, observed.columns) for each in (expected, errors))
        return cls(observed, forecasts, ranks.where(observed.notna()))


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
    one_step: OneStep | None = None
    # Sentences that must go wherever the last headline reading does.
    caveats: list[str] = field(default_factory=list)
    # A model gives its own doubts; the engine adds the shared ones, and the verdict on the last date.
    doubts: list[Doubt] = field(default_factory=list)
    verdict: Verdict = Verdict()
    # The model's own account of the last date, where it has one that a monitor should lead with.
    summary: list[str] = field(default_factory=list)

    @property
    def has_wrong_data(self) -> bool:
        """Whether the last date fails for a fault of the input, and not of the model."""
        last = self.readings["date"].max()
        return any(each.lasting and each.verdict.status == "failed" and each.dates[-1] == last for each in self.doubts)

    def statuses(self, dates: pd.Series, least: Status = "ok") -> np.ndarray:
        """The status of the readings at each of `dates`, which is no better than `least`."""
        ranks = np.full(len(dates), BEST_FIRST.index(least))
        for doubt in self.doubts:
            ranks = np.maximum(ranks, dates.isin(doubt.dates).to_numpy() * BEST_FIRST.index(doubt.verdict.status))
        return np.array(BEST_FIRST, dtype=object)[ranks]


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
    # The verdict without the doubts that concern the last date alone: what still holds for a later update.
    estimate_verdict: Verdict = Verdict()
    # From a model to the engine, which reviews it and takes it away.
    update: Update | None = field(default=None, repr=False)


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
