"""Why a reading moved: its change between two updates, split into parts that add up.

The path from the old value to the new one has three legs: cells that were revised, cells that are new, and the new
parameters. New cells start as each series' last known value and take their true values series by series. A reading
is not linear in them, so a series' part is its effect averaged over orders of arrival: the Shapley value where every
order is affordable, and otherwise the mean of two opposite orders, which equals it for pairwise interactions.
"""

import functools
import itertools
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from estimation.errors import InputError
from estimation.model import Model
from estimation.result import Fit

Cause = Literal["revised_observations", "new_observations", "parameters", "other"]
# Every order takes 2^n passes over the table. These limits keep that to a fraction of a second.
MOST_SERIES_IN_EVERY_ORDER = 6
MOST_CELLS_IN_EVERY_ORDER = 200_000
_ROUNDING = 1e-6


class Standpoint(NamedTuple):
    """Parameters, the rows that they filtered (from `engine.rows_to_filter`), and the readings that came out."""

    fit: Fit
    table: pd.DataFrame
    values: Mapping[str, float]


class Part(NamedTuple):
    """New observations without a series: how far the reading would have moved had every series stood still."""

    cause: Cause
    series: str | None
    value: float


Legs = dict[tuple[Cause, str | None], pd.Series]


def _last_readings(model: Model, fitted: Fit, table: pd.DataFrame) -> pd.Series:
    if (last := table.last_valid_index()) is None:
        raise InputError("The two tables have no observation in common.")
    if model.latest:
        return pd.Series(model.latest(fitted, table.loc[:last]), dtype=float)
    readings = model.update(fitted, table.loc[:last]).readings
    return readings.sort_values("date", kind="stable").groupby("name")["value"].last()


def _orders(count: int, cells: int) -> list[tuple[int, ...]]:
    if count <= MOST_SERIES_IN_EVERY_ORDER and 2**count * cells <= MOST_CELLS_IN_EVERY_ORDER:
        return list(itertools.permutations(range(count)))
    return [tuple(range(count)), tuple(reversed(range(count)))]


def _arrivals(model: Model, fitted: Fit, table: pd.DataFrame, fresh: pd.DataFrame, start: pd.Series) -> Legs:
    """The effect of the cells that `fresh` marks, from the readings `start` that were had without them."""
    names = [name for name in table if fresh[name].any()]
    if len(names) == 1:
        return {("new_observations", names[0]): _last_readings(model, fitted, table) - start}
    standing_still = table.mask(fresh, table.mask(fresh).ffill())

    @functools.cache
    def given(arrived: frozenset[int]) -> np.ndarray:
        mixed = standing_still.copy()
        for position in arrived:
            mixed[names[position]] = table[names[position]]
        return _last_readings(model, fitted, mixed).reindex(start.index).to_numpy()

    orders = _orders(len(names), table.size)
    effects = np.zeros((len(names), len(start)))
    for order in orders:
        effects[list(order)] += np.diff([given(frozenset(order[:size])) for size in range(len(names) + 1)], axis=0)
    legs: Legs = {("new_observations", None): given(frozenset()) - start}
    for name, effect in zip(names, effects / len(orders), strict=True):
        legs["new_observations", name] = pd.Series(effect, index=start.index)
    return legs


def _legs(model: Model, before: Standpoint, after: Standpoint) -> Legs:
    legs: Legs = {}
    level = _last_readings(model, before.fit, before.table)
    known = before.table.reindex_like(after.table).notna()
    revised = after.table.where(known)[after.table.index.isin(before.table.index)]
    if not revised.equals(before.table):
        legs["revised_observations", None] = _last_readings(model, before.fit, revised) - level
    if (fresh := after.table.notna() & ~known).any(axis=None):
        legs |= _arrivals(model, before.fit, after.table, fresh, level + sum(legs.values()))
    if after.fit is not before.fit:
        legs["parameters", None] = _last_readings(model, after.fit, after.table) - level - sum(legs.values())
    return legs


def split_move(model: Model, before: Standpoint, after: Standpoint) -> dict[str, list[Part]]:
    """The parts of each reading's change. Pass one and the same `fit` twice when the parameters have not changed.

    What the legs do not explain is `other`: the software has changed since, or a leg could not be computed.
    """
    try:
        with threadpool_limits(1):
            legs = _legs(model, before, after)
    except (InputError, FloatingPointError, np.linalg.LinAlgError):
        legs = {}
    split = {}
    for name in (name for name in after.values if name in before.values):
        parts = [Part(cause, series, float(leg.get(name, np.nan))) for (cause, series), leg in legs.items()]
        if not all(np.isfinite(part.value) for part in parts):
            parts = []
        rest = after.values[name] - before.values[name] - sum(part.value for part in parts)
        if parts and abs(rest) <= _ROUNDING * max(1, abs(after.values[name])):
            largest = int(np.argmax([abs(part.value) for part in parts]))
            parts[largest] = parts[largest]._replace(value=parts[largest].value + rest)
        elif rest:
            parts.append(Part("other", None, rest))
        split[name] = parts
    return split
