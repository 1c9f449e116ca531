"""Why a reading moved: its change between two updates, split into parts that add up.

The path from the old value to the new one has three legs: cells that were revised, cells that are new, and the new
parameters or positions. New cells start as each series' last known value and take their true values series by series. A
reading is not linear in them, so a series' part is its effect averaged over orders of arrival: the Shapley value where
every order is affordable, and otherwise the mean of two opposite orders, which equals it for pairwise interactions. A
large table affords one order, largest mover first; in a wide one each family arrives together, or else the smaller
movers do. A series is what the model sees: a rate stands still when its spread does, so no benchmark or OIS is ever a
cause.

A reading that is a mean over series needs none of that: `split_mean` gives every series its exact part.
"""

import functools
import itertools
import operator
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inference.blas import one_blas_thread
from estimation.model import SURPRISE, Model, Terms
from estimation.result import Fit

Cause = Literal["revised_observations", "new_observations", "membership", "parameters", "positions", "other"]
OTHER_SERIES = "(other series)"
# Every order takes 2^n passes over the table, two take 2n, and one n. These limits keep a split to about a second.
MOST_SERIES_IN_EVERY_ORDER = 6
MOST_SERIES_APART = 12
LARGEST_MOVERS = 7
MOST_CELLS_PASSED = 150_000
_ROUNDING, _LAST_BITS = 1e-6, 1e-14


class Standpoint(NamedTuple):
    """Parameters, the rows that they filtered (from `engine.rows_to_filter`), and the readings that came out."""

    fit: Fit
    table: pd.DataFrame
    values: Mapping[str, float]
    errors: pd.DataFrame | None = None  # of the update's `one_step`, by which the surprise is split
    # The same rows in the columns of the earlier fit, which new positions may have changed.
    earlier_columns: pd.DataFrame | None = None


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


def _largest_first(table: pd.DataFrame, standing_still: pd.DataFrame) -> list[str]:
    """By how far each series has moved, in its own usual steps."""
    usual_step = table.ffill().diff().abs().mean()
    moved = (table - standing_still).abs().max() / usual_step
    return list(moved.fillna(0).sort_values(ascending=False, kind="stable").index)


def _plan(
    names: list[str], cells: int, families: Mapping[str, Sequence[str]]
) -> tuple[dict[str, list[str]], list[tuple[int, ...]]]:
    """The groups of series that arrive together, by name, and the orders in which they do."""
    groups, count = {name: [name] for name in names}, len(names)
    if count > MOST_SERIES_APART and families:
        family_of = {name: family for family, members in families.items() for name in members}
        labels = [family_of.get(name, name) for name in names]
        groups = {label: [name for name in names if family_of.get(name, name) == label] for label in labels}
        order = tuple(range(len(groups)))
        return groups, [order, order[::-1]] if len(groups) <= MOST_SERIES_IN_EVERY_ORDER else [order]
    if count <= MOST_SERIES_IN_EVERY_ORDER and 2**count * cells <= MOST_CELLS_PASSED:
        return groups, list(itertools.permutations(range(count)))
    if count <= MOST_SERIES_APART and 2 * count * cells <= MOST_CELLS_PASSED:
        return groups, [tuple(range(count)), tuple(reversed(range(count)))]
    if count > MOST_SERIES_APART:
        groups = {name: [name] for name in names[:LARGEST_MOVERS]} | {OTHER_SERIES: names[LARGEST_MOVERS:]}
    return groups, [tuple(range(len(groups)))]


def _arrivals(model: Model, fitted: Fit, table: pd.DataFrame, fresh: pd.DataFrame, start: pd.Series) -> Legs:
    """The effect of the cells that `fresh` marks, from the readings `start` that were had without them."""
    watched = model.watched(table.tail(1), fitted.options)
    bases = {name: base for name, base in watched.spreads.items() if base}
    under = pd.DataFrame({name: table[bases[name]] if name in bases else 0.0 for name in table}, table.index)
    seen = table - under
    # A spread is new when either of its legs is.
    fresh = pd.DataFrame({name: fresh[name] | fresh[bases.get(name, name)] for name in table}) & seen.notna()
    names = [name for name in table if fresh[name].any() and name not in bases.values()]
    if len(names) <= 1:
        return {("new_observations", names[0] if names else None): _last_readings(model, fitted, table) - start}
    still = seen.mask(fresh).ffill()
    standing_still = table.mask(fresh & table.columns.isin(names), still + under)
    groups, orders = _plan(_largest_first(seen[names], still[names].where(fresh, seen)), table.size, watched.families)
    members = list(groups.values())

    @functools.cache
    def given(arrived: frozenset[int]) -> np.ndarray:
        known = [name for position in arrived for name in members[position]]
        mixed = standing_still.where(np.broadcast_to(~table.columns.isin(known), table.shape), table)
        return _last_readings(model, fitted, mixed).reindex(start.index).to_numpy()

    effects = np.zeros((len(groups), len(start)))
    for order in orders:
        effects[list(order)] += np.diff([given(frozenset(order[:size])) for size in range(len(groups) + 1)], axis=0)
    legs: Legs = {("new_observations", None): given(frozenset()) - start}
    for name, effect in zip(groups, effects / len(orders), strict=True):
        legs["new_observations", name] = pd.Series(effect, index=start.index)
    return legs


def split_mean(before: Terms, after: Terms) -> tuple[dict[str, float], dict[str, float]]:
    """The parts of m1 - m0, where m = sum(w x) / W over the series that count: of those that stay, and of the rest.

    One that stays has w (x1 - x0) / W1. One that joins has w (x1 - m0) / W1, and one that leaves w (m0 - x0) / W1.
    """
    old, new, weights = before.values.to_dict(), after.values.to_dict(), after.weights.to_dict()
    mean = np.average(before.values, weights=before.weights[before.values.index])
    total = np.sum([weights[name] for name in new], dtype=float)
    moved = {name: value - old[name] for name, value in new.items() if name in old}
    joined = {name: value - mean for name, value in new.items() if name not in old}
    left = {name: mean - value for name, value in old.items() if name not in new}
    staying, membership = (
        {name: size * weights[name] / total for name, size in each.items()} for each in (moved, joined | left)
    )
    return staying, membership


def _revised(before: Standpoint, after: Standpoint) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Today's values of the cells that were known before, and which of today's cells those are."""
    known = before.table.reindex_like(after.table).notna()
    return after.table.where(known)[after.table.index.isin(before.table.index)], known


def _exact_parts(model: Model, before: Standpoint, after: Standpoint) -> dict[str, list[Part]]:
    assert model.terms is not None
    stops: dict[Cause, pd.DataFrame] = {
        "revised_observations": _revised(before, after)[0],
        "new_observations": after.table,
    }
    parts: dict[str, list[Part]] = {name: [] for name in after.values}
    table, terms = before.table, model.terms(before.fit, before.table)
    for cause, reached in stops.items():
        if reached.equals(table):
            continue
        earlier, table, terms = terms, reached, model.terms(before.fit, reached)
        for name in parts.keys() & earlier.keys() & terms.keys():
            moved, membership = split_mean(earlier[name], terms[name])
            parts[name] += [Part(cause, str(series), float(size)) for series, size in moved.items() if size]
            parts[name] += [Part("membership", str(series), float(size)) for series, size in membership.items()]
    return parts


def _legs(model: Model, before: Standpoint, after: Standpoint) -> Legs:
    legs: Legs = {}
    level = _last_readings(model, before.fit, before.table)
    today = after if after.earlier_columns is None else after._replace(table=after.earlier_columns)
    revised, known = _revised(before, today)
    if not revised.equals(before.table):
        legs["revised_observations", None] = _last_readings(model, before.fit, revised) - level
    if (fresh := today.table.notna() & ~known).any(axis=None):
        legs |= _arrivals(model, before.fit, today.table, fresh, level + sum(legs.values()))
    if after.fit is not before.fit:
        reached = _last_readings(model, after.fit, after.table)
        legs[_cause_of_refit(model, before, after), None] = reached - level - sum(legs.values())
    return legs


def _cause_of_refit(model: Model, before: Standpoint, after: Standpoint) -> Cause:
    traded = model.holds_positions and before.fit.options.positions != after.fit.options.positions
    return "positions" if traded else "parameters"


def _surprise_parts(model: Model, before: Standpoint, after: Standpoint) -> list[Part]:
    """It is a mean over series. What today's errors of the earlier date do not explain came from revision or refit."""
    if after.errors is None or SURPRISE.name not in before.values:
        return []
    sizes = after.errors.abs().dropna(how="all")
    earlier = sizes.iloc[: sizes.index.searchsorted(before.table.index[-1]) + 1]
    old, new = (Terms(each.iloc[-1].dropna(), pd.Series(1.0, sizes.columns)) for each in (earlier, sizes))
    by_series = operator.or_(*split_mean(old, new))
    parts = [Part("new_observations", str(series), float(size)) for series, size in by_series.items() if size]
    if abs(rest := old.values.mean() - before.values[SURPRISE.name]) > _ROUNDING:
        cause = "revised_observations" if after.fit is before.fit else _cause_of_refit(model, before, after)
        parts.append(Part(cause, None, float(rest)))
    return parts


def _parts(model: Model, before: Standpoint, after: Standpoint) -> dict[str, list[Part]]:
    if model.terms:
        parts = _exact_parts(model, before, after)
    else:
        legs = _legs(model, before, after)
        parts = {
            name: [Part(cause, series, float(leg.get(name, np.nan))) for (cause, series), leg in legs.items()]
            for name in after.values
        }
    return parts | {SURPRISE.name: _surprise_parts(model, before, after)}


def split_move(model: Model, before: Standpoint, after: Standpoint) -> dict[str, list[Part]]:
    """The parts of each reading's change. Pass one and the same `fit` twice when the parameters have not changed.

    What the legs do not explain is `other`: the software has changed since, or a leg could not be computed.
    """
    try:
        with one_blas_thread():
            found = _parts(model, before, after)
    except (InputError, FloatingPointError, np.linalg.LinAlgError):
        found = {}
    split = {}
    for name in (name for name in after.values if name in before.values):
        parts = found.get(name, [])
        if not all(np.isfinite(part.value) for part in parts):
            parts = []
        rest = after.values[name] - before.values[name] - sum(part.value for part in parts)
        if parts and abs(rest) <= _ROUNDING * max(1, abs(after.values[name])):
            largest = int(np.argmax([abs(part.value) for part in parts]))
            parts[largest] = parts[largest]._replace(value=parts[largest].value + rest)
        elif abs(rest) > _LAST_BITS * abs(after.values[name]):
            parts.append(Part("other", None, rest))
        split[name] = parts
    return split
