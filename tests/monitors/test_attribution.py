"""The split of a move, on readings simple enough to split by hand."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

from estimation import InputError
from estimation.attribution import OTHER_SERIES, Standpoint, split_move
from estimation.market.watched import Watched
from estimation.registry import get_model
from estimation.result import Fit

NAN = np.nan


def table(**columns):
    frame = pd.DataFrame(columns, dtype=float)
    return frame.set_axis(pd.date_range("2020-01-31", periods=len(frame), freq="ME", name="date"))


def split(formula, old, new, old_weight=1.0, new_weight=None, stored_error=0.0, bases=None):
    def latest(fitted, rows):
        return {"reading": formula(rows, fitted.state["weight"])}

    model = dataclasses.replace(
        get_model("sovereign-regimes"), latest=latest, watched=lambda rows, _: Watched(rows, bases or {})
    )
    old_fit = Fit(None, {"weight": old_weight})
    new_fit = old_fit if new_weight is None else Fit(None, {"weight": new_weight})
    before = Standpoint(old_fit, old, {"reading": latest(old_fit, old)["reading"] + stored_error})
    parts = split_move(model, before, Standpoint(new_fit, new, latest(new_fit, new)))["reading"]
    return {(part.cause, part.series): part.value for part in parts}


def sums(rows, weight):
    return weight * (rows["a"].sum() + 10 * rows["b"].sum())


def test_a_linear_reading_splits_into_revisions_time_each_series_and_parameters():
    parts = split(sums, table(a=[1, 2], b=[3, 4]), table(a=[1.5, 2, 7], b=[3, 4, 3]), new_weight=2.0)
    assert parts == pytest.approx(
        {
            ("revised_observations", None): 0.5,
            ("new_observations", None): 2 + 10 * 4,
            ("new_observations", "a"): 7 - 2,
            ("new_observations", "b"): 10 * (3 - 4),
            ("parameters", None): 10.5 + 100,
        }
    )


def test_a_late_cell_is_new_and_a_withdrawn_one_is_a_revision():
    parts = split(sums, table(a=[1, 2, 3], b=[3, 4, NAN]), table(a=[1, NAN, 3], b=[3, 4, 5]))
    assert parts == pytest.approx({("revised_observations", None): -2, ("new_observations", "b"): 50})


def test_three_series_that_matter_only_together_share_equally():
    old, new = table(a=[0], b=[0], c=[0]), table(a=[0, 1], b=[0, 2], c=[0, 3])
    parts = split(lambda rows, _: rows.iloc[-1].prod(), old, new)
    assert [parts["new_observations", name] for name in "abc"] == pytest.approx([2, 2, 2])


def test_many_series_get_the_shapley_value_of_a_quadratic_reading():
    moves = dict(zip("abcdefghi", range(1, 10), strict=True))
    old, new = table(**{name: [0] for name in moves}), table(**{name: [0, move] for name, move in moves.items()})
    parts = split(lambda rows, _: rows.iloc[-1].sum() ** 2, old, new)
    # Each keeps its own square and half of every cross product: x_i times the sum.
    assert [parts["new_observations", name] for name in moves] == pytest.approx([45 * x for x in moves.values()])


def test_a_wide_panel_names_its_largest_movers_in_a_few_passes():
    passes = []

    def total(rows, _):
        passes.append(len(rows))
        return rows.iloc[-1].sum()

    old = table(**{f"bank {move}": [1, 0] for move in range(40)})
    parts = split(total, old, table(**{f"bank {move}": [1, 0, move] for move in range(40)}))
    expected = {None: 0, OTHER_SERIES: sum(range(33))} | {f"bank {move}": move for move in range(33, 40)}
    assert parts == pytest.approx({("new_observations", name): value for name, value in expected.items()})
    assert len(passes) <= 13


def test_what_the_data_does_not_explain_is_not_blamed_on_it():
    parts = split(sums, table(a=[1], b=[1]), table(a=[1, 2], b=[1, NAN]), stored_error=0.25)
    assert parts == pytest.approx({("new_observations", "a"): 2, ("other", None): -0.25})


def test_a_leg_that_cannot_be_computed_leaves_the_move_whole():
    def choosy(rows, _):
        if rows["a"].duplicated().any():
            raise InputError("A quote repeats.")
        return rows["a"].sum()

    assert split(choosy, table(a=[1], b=[1]), table(a=[1, 2], b=[1, 2])) == {("other", None): 2}


def test_a_rate_stands_still_when_its_spread_does_so_the_base_is_no_cause():
    def spreads(rows, _):
        last = rows.ffill().iloc[-1]
        return last["a"] + 10 * last["b"] - 11 * last["ois"]

    old, bases = table(a=[5], b=[6], ois=[4]), {"a": "ois", "b": "ois"}
    parts = split(spreads, old, table(a=[5, 5], b=[6, 5.5], ois=[4, 3]), bases=bases)
    assert parts == {("new_observations", None): 0, ("new_observations", "a"): 1, ("new_observations", "b"): 5}
