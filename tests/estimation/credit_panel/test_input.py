"""Roles proposed from names, and what is said about flawed tables."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import InputError, engine
from estimation.models.credit_panel import MODEL
from estimation.models.credit_panel.inputs.data import panel_of
from estimation.models.credit_panel.simulate import simulate

TABLE = simulate(2, dates=200, regions=3, global_factors=2).table
TINY = {"warmup": 4, "draws": 20, "chains": 2}


def edited(column, rows, value):
    table = TABLE.copy()
    table.loc[table.index[rows], column] = value
    return table


@pytest.mark.parametrize(
    ("names", "spreads", "factors"),
    [
        (
            "south_asia_corporate vix emea_sovereign south_asia_sovereign us_hy_oas us_ig_oas",
            "south_asia_sovereign south_asia_corporate emea_sovereign",
            "vix us_hy_oas us_ig_oas",
        ),
        ("us_ig em_ig us_hy em_public ted_spread", "us_ig us_hy em_ig em_public", "ted_spread"),
    ],
)
def test_roles_come_from_the_names(names, spreads, factors):
    table = TABLE.iloc[:, : len(names.split())].set_axis(names.split(), axis=1)
    proposal = engine.propose(MODEL, table, {})
    assert (proposal["spreads"], proposal["global_factors"]) == (spreads.split(), factors.split())
    assert (proposal["unit"], proposal["frequency"]) == ("bp", "daily")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (edited("birch_corporate", slice(80), 250.0), {}, "'birch_corporate' is flat in the training stretch"),
        (edited("fear", slice(80), 20.0), {}, "'fear' is flat in the training stretch"),
        (edited("fear", slice(150, None), np.nan), {}, "global factor 'fear' ends on 2025-10-22.*set end to"),
        (edited("cedar_sovereign", slice(None), 90.0), {}, "'cedar_sovereign' is constant"),
        (edited("cedar_sovereign", slice(60, None), 90.0), {}, "'cedar_sovereign' is flat"),
        (edited("cedar_sovereign", slice(None, None, 2), np.nan), {}, "'cedar_sovereign' has 0 changes"),
        (TABLE.assign(elm_sovereign=TABLE["alder_sovereign"]), {}, "'elm_sovereign' duplicates 'alder_sovereign'"),
        (TABLE.assign(all_sovereign=TABLE.filter(like="sov").mean(axis=1)), {}, "'all_sovereign' only repeats a mix"),
        (TABLE.iloc[:100], {}, "have 100 rows, and at least 133"),
        (TABLE / 12, {}, "unit of the spreads cannot be told"),
        (TABLE[["alder_sovereign", "fear"]], {}, "At least two spreads"),
        (TABLE, {"global_factors": "feer"}, "Did you mean 'fear'"),
        (TABLE, {"global_factors": "fear,fear"}, "'fear' is listed twice"),
        (TABLE, {"spreads": "alder_sovereign,fear"}, "region and market of 'fear'"),
        (TABLE, {"spreads": "alder_sovereign,birch_sovereign", "global_factors": "birch_sovereign"}, "both a spread"),
        (TABLE, {"response_dates": "2025-04-01"}, "no results for 2025-04-01"),
        (TABLE, {"drift_prior_freedom": 4}, "more than 4 degrees of freedom"),
    ],
)
def test_a_flaw_is_named(table, options, message):
    with pytest.raises(InputError, match=message):
        engine.resolve(MODEL, table, options)


def test_a_region_may_lack_a_market_and_any_column_may_be_given_its_role():
    table = TABLE.drop(columns="birch_sovereign").rename(columns={"cedar_corporate": "Firms"})
    options = TINY | {"regions": "Firms:cedar", "markets": "Firms:corporate", "specification": "M2"}
    result = estimation.fit("credit-panel", table, options)
    assert result.options["spreads"][2:] == ["birch_corporate", "cedar_sovereign", "Firms"]
    assert {"region_birch", "market_corporate"} <= set(result.outputs["loadings"]["loading"])
    assert np.isfinite(result.outputs["volatility"]["value"]).all()


def test_a_holiday_costs_the_other_series_nothing_and_an_empty_day_costs_nobody():
    table = edited("alder_sovereign", [100], np.nan)
    panel = panel_of(*engine.resolve(MODEL, table, {}))
    assert np.argwhere(np.isnan(panel.standardised)).tolist() == sorted(
        [[0, 100], [0, 101], *([k, 0] for k in range(8))]
    )
    catching_up = table.iloc[101, 0] - table.iloc[99, 0]
    assert panel.news[0, 100:102] == pytest.approx([0, (catching_up - panel.scaling.mean[0]) / panel.scaling.sd[0]])

    with_weekends = table.reindex(pd.date_range(table.index[0], table.index[-1], name="date"))
    np.testing.assert_array_equal(panel_of(*engine.resolve(MODEL, with_weekends, {})).changes, panel.changes)


def test_stale_quotes_spikes_late_starts_and_mixed_units_are_reported():
    table = edited("alder_corporate", slice(85, None), 200.0)
    table.iloc[:90, 2] = np.nan
    table.iloc[120, 0] += 400
    table["cedar_corporate"] /= 100
    result = estimation.fit("credit-panel", table, TINY | {"unit": "bp", "warmup": 40})
    notes, reasons = " ".join(result.notes), " ".join(result.verdict.reasons)
    assert "'alder_corporate' stays at 200" in notes and "alder_sovereign on 2025-09-11" in notes
    assert "training stretch lacks: birch_sovereign" in notes
    assert "'alder_corporate' does not move on" in reasons and "another unit: cedar_corporate" in reasons
