"""Proposals, refusals and stated shortenings."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import engine
from estimation.inputs.maturities import maturity_label, maturity_of
from estimation.models.term_premia import MODEL
from estimation.models.term_premia.simulate import MACRO, YEARS, simulate

YIELDS = [f"y_{maturity_label(years)}" for years in YEARS]


def scaled(table, factor, columns=YIELDS):
    return table.assign(**{name: table[name] * factor for name in columns})


def blanked(table, rows, columns):
    table = table.copy()
    table.loc[table.index[rows], columns] = np.nan
    return table


@pytest.mark.parametrize(
    ("name", "years"),
    [
        *[("y_10y", 10), ("3 Mo", 0.25), ("SVENY05", 5), ("DGS3MO", 0.25), ("DGS10", 10), ("DTB6", 0.5)],
        *[("30 Yr", 30), ("alder_5y", 5), ("y120m", 10), ("0.5", 0.5), ("10-year yield", 10), ("y_2.5y", 2.5)],
        *[(name, None) for name in ("inflation", "y_long", "BETA0", "y_120", "5y5y", "y_0m", "m2_money", "top5yield")],
    ],
)
def test_maturities_are_read_from_names(name, years):
    assert maturity_of(name) == years


REFUSALS = {
    "three maturities": (lambda t: t[YIELDS[:3]], {}, "At least four maturities.*there are 3", "yields"),
    "no maturity": (lambda t: t[MACRO], {}, "no column's name gives a maturity", "yields"),
    "unreadable, proposed": (lambda t: t.rename(columns={"y_7y": "y_long"}), {}, "'y_long' cannot be read", "yields"),
    "unreadable, chosen": (None, {"yields": [*YIELDS, "growth"]}, "'growth' cannot be read", "yields"),
    "unreadable, given": (None, {"maturities": "y_7y:soon"}, "'soon' of 'y_7y'", "maturities"),
    "same maturity": (None, {"maturities": "y_7y:5y", "yields": YIELDS}, "same maturity", "yields"),
    "part of a period": (None, {"maturities": "y_3m:1m", "yields": YIELDS}, "whole number of periods", "yields"),
    "unknown column": (None, {"macro": "inflaton"}, "Did you mean 'inflation'", "macro"),
    "two roles": (None, {"yields": YIELDS, "macro": "y_1y"}, "'y_1y' is chosen twice", "macro"),
    "huge yields": (lambda t: scaled(t, 1e4), {}, "cannot be told", "unit"),
    "high percent or low bp": (lambda t: scaled(t, 6), {}, "cannot be told", "unit"),
    "percent around zero": (lambda t: scaled(t - 5, 0.05), {}, "cannot be told", "unit"),
    "percent called decimal": (None, {"unit": "decimal"}, "implausible in decimals", "unit"),
    "decimal called percent": (lambda t: scaled(t, 0.01), {"unit": "percent"}, "implausible in percent", "unit"),
    "mixed units": (lambda t: scaled(t, 100, ["y_3y"]), {}, "'y_3y'.*same unit", "yields"),
    "a missing-value code": (lambda t: blanked(t, [9], "y_2y").fillna(-999.99), {}, "'y_2y' is -999.99", "unit"),
    "constant": (lambda t: t.assign(y_2y=4.0), {}, "'y_2y' is constant", "yields"),
    "copy": (lambda t: t.assign(y_2y=t["y_1y"]), {}, "duplicates", "yields"),
    "short": (lambda t: t.head(15), {}, "at least 24", "yields"),
    "annual": (lambda t: t.iloc[::4], {}, "annual, too coarse", "frequency"),
    "too fine a model": (None, {"frequency": "monthly", "macro": []}, "Set the frequency to quarterly", "frequency"),
    "sparse macro": (lambda t: blanked(t, slice(0, None, 2), "growth"), {"macro": "growth"}, "out 'growth'", None),
    "a trend": (lambda t: t.assign(clock=np.arange(len(t))), {"macro": "clock"}, "'clock' is a trend", "macro"),
    "reserved name": (lambda t: t.assign(slope=t["growth"]), {"macro": "slope"}, "Rename that column", "macro"),
    "headline": (None, {"headline_maturity": 6}, "No yield has a maturity of 6", "headline_maturity"),
    "long premium": (None, {"premium_maturity": 20}, "from 0.5 to 10 years", "premium_maturity"),
    "singular rotation": (None, {"policy_maturity": 5}, "no shock of its own", "policy_maturity"),
    "ordering": (None, {"ordering": "growth,yield"}, "name each of these once", "ordering"),
    "effect": (None, {"effect_of": "y_1y"}, "not a macro series", "effect_of"),
    "scenario": (None, {"scenario": "inflation:high"}, "cannot be read", "scenario"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_bad_input_is_refused_with_its_cause(table, case):
    spoil, options, message, option = REFUSALS[case]
    spoiled = spoil(table) if spoil else table
    assert set(engine.propose(MODEL, spoiled, options)) == {"yields", "yield_type", "macro", "unit", "frequency"}
    with pytest.raises(estimation.InputError, match=message) as refusal:
        engine.resolve(MODEL, spoiled, options)
    assert refusal.value.option == option


def test_the_proposal_picks_one_curve_its_bill_and_covering_macro_series():
    monthly = simulate(0, 120).table
    curve = {f"SVENY{years:02}": monthly[f"y_{years}y"] for years in YEARS[1:]}
    others = {name.replace("SVENY", "SVENPY"): column + 0.1 for name, column in curve.items()}
    table = pd.DataFrame(others | curve).assign(
        SVENY30=monthly["y_10y"].tail(30) + 1,
        DTB3=monthly["y_3m"],
        BETA0=1.0,
        credit_growth=monthly["bank_asset_growth"],
        old_inflation=monthly["inflation"].head(108) + 1,
        inflation=monthly["inflation"].head(118),
        growth=monthly["growth"],
    )
    proposed = {"yields": ["DTB3", *curve], "macro": ["inflation", "growth"], "unit": "percent", "frequency": "monthly"}
    assert engine.propose(MODEL, table, {}) == proposed | {"yield_type": "zero"}


def test_maturities_can_be_given(table):
    _, options = engine.resolve(MODEL, table.rename(columns={"y_7y": "note"}), {"maturities": "note:7y"})
    assert options.yields[-3:] == ["y_5y", "note", "y_10y"]


def test_a_macro_series_that_ends_early_shortens_the_sample_and_says_so(table):
    options = {"macro": MACRO, "method": "ml"}
    result = estimation.fit("term-premia", blanked(table, slice(-12, None), "bank_asset_growth"), options)
    assert "'bank_asset_growth' ends in 2022 Q4, so the sample is shortened" in result.notes[0]
    assert result.notes[0] in result.finding
    pd.testing.assert_frame_equal(result.readings, estimation.fit("term-premia", table.iloc[:-12], options).readings)


def test_gaps_late_starts_and_lags_are_listed_and_filtered(table):
    ragged = blanked(blanked(blanked(table, slice(4), "y_10y"), [50, 90], "y_3y"), [-2, -1], "growth")
    result = estimation.fit("term-premia", ragged.drop(table.index[70]), {"method": "ml"})
    assert result.statistics["observations"] == 162 - 4 - 2 - 1 - 3 * 2
    notes = " ".join(result.notes)
    assert "start later: y_10y" in notes and "y_3y (3)" in notes and "growth (last seen in 2025 Q2)" in notes
    premium = result.readings.query("name == 'term_premium'")
    assert list(premium["date"]) == list(table.index[4:]) and premium["value"].notna().all()


def test_daily_rows_are_taken_at_the_end_of_each_month():
    monthly = simulate(1, 130).table
    earlier = (monthly + 1).set_axis(monthly.index - pd.Timedelta(days=3))
    fits = [estimation.fit("term-premia", data, {"method": "ml"}) for data in (monthly, pd.concat([monthly, earlier]))]
    pd.testing.assert_frame_equal(fits[0].readings, fits[1].readings)
    assert any("last value" in note for note in fits[1].notes)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda t: t.tail(30), "7.5 years of data say little about rates 10 years ahead"),
        (lambda t: t + np.random.default_rng(0).normal(0, 0.6, t.shape), "price this curve poorly"),
        (lambda t: t.assign(growth=t["growth"] + 1.05 ** np.arange(len(t))), "explosive"),
    ],
)
def test_doubtful_fits_get_a_caution(table, spoil, reason):
    verdict = estimation.fit("term-premia", spoil(table), {"method": "ml", "macro": "growth"}).verdict
    assert verdict.status == "caution"
    assert reason in " ".join(verdict.reasons)
