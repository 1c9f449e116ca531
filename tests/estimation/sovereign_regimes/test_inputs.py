"""Roles, units, frequencies, and the messages for input that cannot be used."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import InputError, engine
from estimation.models.sovereign_regimes import MODEL
from estimation.models.sovereign_regimes.inputs.data import input_notes, spreads_of

TABLE = estimation.sample(MODEL.name)
SPREADS = TABLE.drop(columns="benchmark").sub(TABLE["benchmark"], axis=0)


def read(table, **options):
    rows, resolved = engine.resolve(MODEL, table, options)
    spreads = spreads_of(rows, resolved)
    return resolved, spreads, " ".join(input_notes(rows, spreads, resolved))


@pytest.mark.parametrize(
    ("names", "benchmark"),
    [
        (["DE", "BE", "FR", "IT", "US"], "DE"),
        (["Germany 10y", "Sweden", "Denmark", "Italy", "Spain"], "Germany 10y"),
        (["IT-DE", "ES-DE", "FR-DE", "BE-DE", "NL-DE"], None),
    ],
)
def test_the_benchmark_is_proposed_from_the_names(names, benchmark):
    options, _, _ = read(TABLE.set_axis(names, axis=1))
    assert (options.benchmark, options.series) == (benchmark, [name for name in names if name != benchmark])


def test_a_likely_benchmark_can_be_modelled_as_a_spread():
    table = SPREADS.rename(columns={"alder": "DE"})
    for choice in ({"quoted_as": "spreads"}, {"series": list(table)}):
        options, spreads, _ = read(table, **choice)
        assert options.benchmark is None and list(spreads) == list(table)
        assert read(table, **options.model_dump(mode="json"))[0] == options


@pytest.mark.parametrize("table", [TABLE, SPREADS], ids=["yields", "spreads"])
@pytest.mark.parametrize(("factor", "unit"), [(1, "percent"), (100, "bp"), (0.01, "decimal")])
def test_every_unit_gives_the_very_same_spreads(table, factor, unit):
    options, spreads, _ = read(table * factor)
    assert options.unit == unit
    assert np.array_equal(spreads, SPREADS.round(3))


def test_daily_data_is_averaged_to_months_dated_at_their_last_row():
    days = pd.bdate_range("2020-01-01", "2023-06-14", name="date")
    daily = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (len(days), 2)), days, ["alder", "birch"])
    options, spreads, notes = read(daily)
    assert options.frequency == "monthly" and "averaged to monthly" in notes
    assert list(spreads.index[-3:].strftime("%m-%d")) == ["04-28", "05-31", "06-14"]
    np.testing.assert_allclose(spreads, daily.resample("ME").mean())
    assert len(read(daily, frequency="daily")[1]) == len(daily)


def test_gaps_and_stale_quotes_are_kept_and_listed():
    table = TABLE.drop(TABLE.index[50])
    table.iloc[:20, 1] = np.nan
    table.iloc[60:70, 2] = 3.0
    _, spreads, notes = read(table)
    assert spreads.index.equals(TABLE.index) and spreads.iloc[50].isna().all()
    assert "alder (21)" in notes and "'birch' stays at 3 for 10 dates" in notes


def test_a_doubtful_reading_of_the_columns_is_pointed_out():
    assert "set a benchmark" in read(TABLE.rename(columns={"benchmark": "oak"}))[2]
    assert "Check the unit" in read(TABLE * 100, unit="percent")[2]
    assert read(SPREADS)[2] == "The columns were read as spreads, in percent."


@pytest.mark.parametrize(
    ("table", "options", "option", "words"),
    [
        (TABLE, {"benchmark": "Benchmark"}, "benchmark", "Did you mean 'benchmark'"),
        (TABLE, {"series": "alder,oak"}, "series", "no column 'oak'"),
        (TABLE, {"series": "alder"}, "series", "2 to 24 countries"),
        (TABLE, {"series": "alder,alder"}, "series", "'alder' is chosen twice"),
        (TABLE, {"benchmark": "alder", "series": "alder,birch"}, "series", "'alder' is the benchmark"),
        (TABLE, {"benchmark": "alder", "quoted_as": "spreads"}, "benchmark", "take no benchmark"),
        (SPREADS, {"quoted_as": "yields"}, "benchmark", "need a benchmark"),
        (TABLE.assign(benchmark=np.nan), {}, "benchmark", "only 0 values"),
        (TABLE.tail(20), {}, "series", "'alder' has 20 values"),
        (TABLE.assign(birch=2.0), {}, "series", "'birch' is constant"),
        (TABLE.assign(birch=TABLE["benchmark"] + 1), {}, "series", "'birch' is constant"),
        (TABLE.assign(cedar=TABLE["birch"]), {}, "series", "'cedar' duplicates 'birch'"),
        (TABLE.rename(columns={"cedar": "common"}), {}, "series", "Rename"),
        (SPREADS * 8, {}, "unit", "cannot be told"),
        (TABLE, {"frequency": "weekly"}, "frequency", "The data is monthly"),
        (TABLE.set_axis(pd.date_range("1840", periods=180, freq="YE")), {}, "frequency", "annual"),
        (TABLE.assign(alder=TABLE["alder"][:90], benchmark=TABLE["benchmark"][90:]), {}, "series", "'alder' has 0"),
    ],
)
def test_bad_input_names_its_cause(table, options, option, words):
    with pytest.raises(InputError, match=words) as raised:
        read(table, **options)
    assert raised.value.option == option
