"""How a model describes itself. Forms, schemas, storage, exports and charts derive from this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from estimation.costing import Case, Finished
from estimation.market.watched import Watched
from estimation.notation import Notation
from estimation.options import Options, Settable
from estimation.progress import Progress
from estimation.result import Fit, Result, Update


@dataclass(frozen=True)
class Output:
    """A tidy table. The key `date` holds timestamps, `maturity` years; other keys hold text or numbers."""

    name: str
    title: str
    unit: str
    explanation: str
    keys: tuple[str, ...]
    path: Literal["filtered", "smoothed"] | None = None


@dataclass(frozen=True)
class Reading:
    """A headline number. The unit "probability" means 0 to 1."""

    name: str
    title: str
    unit: str


# Every model declares it. The engine works it out from an update's `one_step`.
SURPRISE = Reading("surprise", "Surprise in the newest data", "standard deviations")


@dataclass(frozen=True)
class Query:
    """A question put to a finished fit, such as a scenario. It runs in the web process: numpy only, under a second."""

    output: Output
    arguments: type[Settable]
    answer: Callable[[Fit, pd.DataFrame, Any], pd.DataFrame]


class DefaultRule(NamedTuple):
    """An alert rule that a new monitor starts with. The threshold is in the reading's stored unit."""

    reading: str
    condition: Literal["above", "below", "changed_by"]
    threshold: float
    periods: int = 1
    clears_at: float | None = None
    clears_after: int = 1


class Terms(NamedTuple):
    """A reading that is a weighted mean over series: the values of those that count, and the weights of all."""

    values: pd.Series
    weights: pd.Series


class Cost(NamedTuple):
    """Expected time on two cores with compiled kernels, and peak memory."""

    seconds: float
    megabytes: float


class Context(NamedTuple):
    seed: int
    threads: int
    progress: Progress
    # An earlier fit to start from. Ignore it when its shapes do not suit.
    warm_start: Mapping[str, np.ndarray] | None = None

    def divided(self, *weights: float) -> list["Context"]:
        """For stages that follow each other, and take time in about these proportions."""
        return [self._replace(progress=part) for part in self.progress.divided(*weights)]

    def side_by_side(self, title: str, *weights: float) -> list["Context"]:
        return [self._replace(progress=part) for part in self.progress.divided(*weights, together_as=title)]


@dataclass(frozen=True)
class Model:
    """A table is a DataFrame of floats with text column names and a sorted, unique DatetimeIndex named `date`.

    Functions receive it already cut to the options' `start` and `end`.
    """

    name: str
    title: str
    question: str
    expects: str  # the input, in a sentence
    options: type[Options]
    outputs: tuple[Output, ...]
    # The first is the headline. Readings may depend on the resolved options, one a currency for instance.
    readings: Callable[[Any], tuple[Reading, ...]]
    # The best guess at roles, units and frequency, given the options chosen so far. Never raises.
    propose: Callable[[pd.DataFrame, Any], dict[str, Any]]
    # Fills in every proposal and makes every check of the input, or raises `InputError`. Quick; calls no kernel.
    resolve: Callable[[pd.DataFrame, Any], Any]
    # The columns that resolved options use.
    columns: Callable[[Any], list[str]]
    cost: Callable[[pd.DataFrame, Any], Cost]
    fit: Callable[[pd.DataFrame, Any, Context], Result]
    # Deterministic and causal: a reading depends on the fit and on rows up to its date alone. Any cell after the
    # first rows may be missing. On the fitted table it gives the result's own readings.
    update: Callable[[Fit, pd.DataFrame], Update]
    # A simulated table from a seed, without calling a kernel, and the options that it needs.
    sample: Callable[[int], pd.DataFrame]
    sample_options: Mapping[str, Any] = field(default_factory=dict)
    # Added to `sample_options`, these fit the sample in seconds and still reach every kernel of a default fit.
    quick_options: Mapping[str, Any] = field(default_factory=dict)
    # Added to `sample_options` in the demo: the cheapest settings whose verdict is still `ok`.
    demo_options: Mapping[str, Any] = field(default_factory=dict)
    queries: tuple[Query, ...] = ()
    # Words for the identifiers in keys and statistics, where replacing underscores is not enough.
    labels: Mapping[str, str] = field(default_factory=dict)
    # The last row of the model's own `update` without bands, by reading, where that can be had much faster.
    latest: Callable[[Fit, pd.DataFrame], dict[str, float]] | None = None
    # The input series as an analyst reads them, given resolved options: for a monitor's board and rules.
    watched: Callable[[pd.DataFrame, Any], Watched] = lambda table, _: Watched(table.iloc[:, :0], others=table)
    # The reading that leads where an estimate does not give the first.
    understudy: str = ""
    # By their words, the groups of spreads or single yields with which a finding opens. Without any: all spreads.
    leading: Callable[[Any], Mapping[str, Sequence[str]]] = lambda _: {}
    # By their words, the groups of columns without which there is nothing to read. Results end where one of them does.
    essentials: Callable[[Any], Mapping[str, Sequence[str]]] = lambda _: {}
    # Whether its numbers in percent are spreads or parts of spreads, which are written in basis points.
    of_spreads: bool = False
    # Without estimates, an update is as good as a fit, and a reading's history is what was known at the time.
    estimates: bool = True
    rules: Callable[[Any], tuple[DefaultRule, ...]] = lambda _: ()
    # Whether a table that resolves with these options is of the kind that the model is meant for.
    suits: Callable[[pd.DataFrame, Any], bool] = lambda _, __: True
    # At the last row, by reading, where every reading is a mean over series. Its moves are then split exactly.
    terms: Callable[[Fit, pd.DataFrame], dict[str, Terms]] | None = None
    # Whether its options hold a book of positions, which a monitor can be given anew.
    holds_positions: bool = False
    # The answers of a finished run that a book can be priced under, by name. They call no kernel.
    cases: Callable[[Finished], dict[str, Case]] | None = None

    def notation(self, stored_unit: str) -> Notation:
        return Notation.of(stored_unit, spread=self.of_spreads)

    def output(self, name: str) -> Output:
        return next(each for each in (*self.outputs, *(query.output for query in self.queries)) if each.name == name)
