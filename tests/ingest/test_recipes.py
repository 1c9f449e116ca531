"""Joins, steps and versions, against figures worked out by hand."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import pydantic
import pytest

from ingest import IngestError
from ingest.changes import check_nothing_lost, compare, extended
from ingest.flags import stopped_series
from ingest.recipes.replay import replay
from ingest.recipes.schema import Recipe

nan = math.nan


def frame(first, frequency, **columns):
    table = pd.DataFrame(columns, dtype=float)
    return table.set_axis(pd.date_range(first, periods=len(table), freq=frequency, name="date"))


def build(*tables, **recipe):
    inputs = [{"kind": "file", "file_id": number} for number in range(1, len(tables) + 1)]

    def load(number):
        return tables[number - 1].to_csv().encode(), f"file{number}.csv"

    return replay(Recipe(inputs=inputs, **recipe), load, None, dt.date(2024, 1, 1))


def same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_freq=False)


def test_month_start_and_month_end_are_the_same_month():
    starts, ends = frame("2020-01", "MS", a=[1, 2, 3]), frame("2020-02", "BME", a=[4, 5, 6])
    joined = build(starts, ends).table
    same(joined, frame("2020-01", "ME", **{"file1 a": [1, 2, 3, nan], "file2 a": [nan, 4, 5, 6]}))
    same(build(starts, ends, join="common").table, joined.dropna())


def test_a_quarter_stamped_at_its_start_is_not_known_in_its_first_month():
    built = build(frame("2020-01", "ME", m=range(6)), frame("2020-01", "QS", q=[7, 8]))
    same(built.table, frame("2020-01", "ME", m=range(6), q=[nan, nan, 7, nan, nan, 8]))
    assert any("Frequencies differ" in note for note in built.report.notes)


@pytest.mark.parametrize(("how", "values"), [("last", [31, 59]), ("mean", [16, 45.5])])
def test_frequency_uses_the_values_present_and_drops_an_unfinished_period(how, values):
    daily = frame("2020-01-01", "D", x=[*range(1, 60), nan, 61, 62])
    step = {"step": "frequency", "to": "monthly", "how": how}
    built = build(daily, steps=[step])
    same(built.table, frame("2020-01", "ME", x=values))
    assert "unfinished" in built.report.notes[0]
    assert len(build(daily, steps=[step | {"keep_unfinished": True}]).table) == 3


def test_months_to_quarters_and_days_to_weeks():
    monthly = frame("2020-01", "MS", x=range(1, 9))
    same(build(monthly, steps=[{"step": "frequency", "to": "quarterly"}]).table, frame("2020-01", "QE", x=[3, 6]))
    daily = frame("2020-01-06", "B", x=range(1, 11))
    same(build(daily, steps=[{"step": "frequency", "to": "weekly"}]).table, frame("2020-01-10", "W-FRI", x=[5, 10]))


def test_growth_follows_the_calendar_across_a_gap():
    levels = frame("2019-01", "QE", x=[100, 101, 102, 103, 110, 111, 51]).drop(pd.Timestamp("2019-06-30"))
    steps = [
        {"step": "growth", "column": "x", "name": "yearly"},
        {"step": "growth", "column": "x", "name": "quarterly", "over": "period", "method": "simple"},
    ]
    table = build(levels, steps=steps).table
    np.testing.assert_allclose(table["yearly"], [nan, nan, nan, 100 * math.log(1.1), nan, 100 * math.log(0.5)])
    np.testing.assert_allclose(table["quarterly"], [nan, nan, 100 / 102, 700 / 103, 100 / 110, -6000 / 111])


def test_spreads_units_names_and_dates():
    steps = [
        {"step": "combine", "name": "spread", "add": ["IT"], "subtract": ["DE"]},
        {"step": "units", "columns": ["spread"], "current": "percent", "to": "bp"},
        {"step": "scale", "columns": ["DE"], "factor": -2},
        {"step": "bill_yield", "column": "IT", "days": 90},
        {"step": "rename", "names": {"DE": "__import__('os')"}},
        {"step": "dates", "start": "2020-02-01"},
    ]
    table = build(frame("2020-01", "ME", DE=[1, 1.5, nan], IT=[2, 4, 4]), steps=steps).table
    bill = -100 * math.log(0.99) * 365 / 90
    same(table, frame("2020-02", "ME", **{"__import__('os')": [-3, nan], "IT": [bill, bill], "spread": [250, nan]}))


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ({"step": "select", "columns": ["Italy "]}, "no column 'Italy'. Did you mean 'italy'"),
        ({"step": "rename", "names": {"DE": "italy"}}, "Two columns"),
        ({"step": "rename", "names": {"DE": "date"}}, "kept for the dates"),
        ({"step": "dates", "start": "2030-01-01"}, "No rows"),
        ({"step": "growth", "column": "DE", "name": "g"}, "no values"),
        ({"step": "scale", "columns": ["italy"], "factor": 1e308}, "too large"),
    ],
)
def test_a_faulty_step_is_named(step, said):
    with pytest.raises(IngestError, match=f"Step 1.*{said}"):
        build(frame("2020-01", "ME", DE=[1, 2], italy=[3, 4]), steps=[step])


def test_a_recipe_has_no_room_for_code():
    with pytest.raises(pydantic.ValidationError):
        Recipe(inputs=[{"kind": "file", "file_id": 1}], steps=[{"step": "eval", "code": "1"}])


def test_newer_rows_extend_and_revise_whatever_their_stamps():
    old = frame("2020-01", "ME", a=[1, 2, 3], b=[4, nan, 6])
    merged = extended(old, frame("2020-02", "MS", a=[nan, 3.5, 4], b=[5, 6, 7]))
    same(merged, frame("2020-01", "ME", a=[1, 2, 3.5, 4], b=[4, 5, 6, 7]))
    changes = compare(old, merged)
    assert changes.summary == "1 date added (2020-04-30), 1 value revised, 1 gap filled."
    assert [dict(each) for each in changes.revisions] == [
        {"date": dt.date(2020, 3, 31), "column": "a", "before": 3, "after": 3.5}
    ]
    check_nothing_lost(old, changes)
    same(extended(frame("2020-01", "MS", a=[1, 2]), frame("2020-03", "ME", a=[3])), frame("2020-01", "MS", a=[1, 2, 3]))


def test_rows_of_another_kind_are_not_merged():
    old = frame("2020-01", "ME", a=range(5))
    with pytest.raises(IngestError, match="none of the series"):
        extended(old, frame("2020-06", "ME", z=[1]))
    with pytest.raises(IngestError, match="monthly and the new ones daily"):
        extended(old, frame("2020-06-01", "B", a=[1, 2]))


def test_losing_dates_series_or_many_values_is_noticed():
    old = frame("2020-01", "ME", a=range(9), b=range(9))
    for new in (old[:-1], old[1:], old[["a"]], old.assign(b=old["b"].where(old["b"] < 5))):
        with pytest.raises(IngestError, match="less than the dataset holds"):
            check_nothing_lost(old, compare(old, new))


def test_a_series_that_has_stopped_is_named():
    table = frame("2020-01", "ME", live=range(12), ended=[*range(6), *[nan] * 6])
    (said,) = stopped_series(table, dt.date(2021, 2, 10))
    assert said.startswith("ended: no new value since 2020-06-30")
