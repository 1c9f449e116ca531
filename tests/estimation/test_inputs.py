import numpy as np
import pandas as pd
import pytest

from estimation import InputError
from estimation.inputs.frequency import dates_after, frequency_of, on_calendar
from estimation.inputs.macro_names import read_macro_name
from estimation.inputs.table import as_table, require_usable, stale_notes
from estimation.inputs.units import settle_unit
from estimation.options import Options, parse_options


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"x": [1.0, 2.0]}, "no dates"),
        ({"date": ["2020-01-01", "2020-01-01"], "x": [1, 2]}, "2020-01-01 appears twice"),
        ({"date": ["01/02/2020", "01/03/2020"], "x": [1, 2]}, "ISO dates"),
        ({"date": ["2020-01-01", "2020-01-02"], "x": [1, "n/a"]}, "'x' holds text"),
        ({"date": ["2020-01-01", "2020-01-02"], "x": [1, np.inf]}, "'x' holds an infinite"),
    ],
)
def test_a_frame_that_is_not_a_table_is_refused(columns, words):
    with pytest.raises(InputError, match=words):
        as_table(pd.DataFrame(columns))


def test_constant_copied_and_stale_columns_are_named():
    table = pd.DataFrame({"a": [1, 2, 2, 2, 3.0], "flat": 4.0}, index=pd.date_range("2020", periods=5))
    with pytest.raises(InputError, match="'flat' is constant"):
        require_usable(table, 3)
    with pytest.raises(InputError, match="'flat' duplicates 'a'"):
        require_usable(table.assign(flat=table["a"]), 3)
    assert "for 3 dates, from 2020-01-02 to 2020-01-04" in stale_notes(table[["a"]], 3)[0]


def test_a_period_as_first_or_last_date_is_taken_whole():
    options = parse_options(Options, {"start": "1986Q4", "end": "2012-02"})
    assert (str(options.start), str(options.end)) == ("1986-10-01", "2012-02-29")


def test_an_absent_month_becomes_an_empty_row_and_days_are_averaged():
    monthly = pd.DataFrame({"x": [1.0, 3.0]}, index=pd.to_datetime(["2020-01-01", "2020-03-01"]))
    assert on_calendar(monthly, "monthly")["x"].isna().tolist() == [False, True, False]
    daily = pd.DataFrame({"x": np.arange(60.0)}, index=pd.date_range("2020-01-01", periods=60))
    assert frequency_of(daily.index) == "daily"
    assert on_calendar(daily, "monthly")["x"].tolist() == [15, 45]
    assert dates_after(pd.Timestamp("2021-02-28"), "monthly", 1)[0] == pd.Timestamp("2021-03-31")


def test_a_unit_is_told_from_size_or_asked_for():
    assert [settle_unit([x], None, (0.3, 25), "yields", "unit") for x in (0.04, 4, 400)] == ["decimal", "percent", "bp"]
    with pytest.raises(InputError, match="Set unit"):
        settle_unit([0.27], None, (0.3, 25), "yields", "unit")


@pytest.mark.parametrize(
    ("name", "subject", "changes"),
    [
        ("CPIAUCSL", "prices", False),
        ("core_pce_yoy", "prices", True),
        ("gdp_deflator", "prices", False),
        ("Inflation", "prices", True),
        ("real_gdp", "output", False),
        ("ip_yoy", "output", True),
        ("UNRATE", "slack", False),
        ("output_gap", "slack", False),
        ("oil_price_growth", None, True),
        ("shipping", None, False),
    ],
)
def test_a_name_tells_prices_from_activity_and_levels_from_changes(name, subject, changes):
    assert read_macro_name(name) == (subject, changes)
