"""What is proposed, what is refused, and what is stated as a limit."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation.inputs.groups import propose_groups
from estimation.inputs.names import meaning_of, title_of

MODEL = "market-stress"


def spreads(*names):
    return estimation.sample(MODEL).iloc[:, : len(names)].set_axis(list(names), axis=1)


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("BRAZIL CDS USD SR 5Y D14 Corp Last Price", "spread"),
        ("BAA10Y", "spread"),
        ("US high yield", "credit"),
        ("high_yield_price", "other"),
        ("credit_alder_eur_3m", "unknown"),
        ("EURUSD", "other"),
        ("DGS10", "rate"),
        ("alder", "unknown"),
    ],
)
def test_what_a_name_says(name, meaning):
    assert meaning_of(name) == meaning


def test_names_are_written_as_titles():
    names = ["bank_of_alder_cds_5y", "em_hy", "y_10y", "IT"]
    assert list(map(title_of, names)) == ["Bank of Alder CDS 5y", "EM HY", "10-year yield", "IT"]


@pytest.mark.parametrize(
    ("names", "groups"),
    [
        (["brazil_cds", "Chile", "south_africa", "TR 5y"], ["Latin America"] * 2 + ["CEEMEA"] * 2),
        (["AAA oas", "BBB oas", "BB oas", "CCC oas"], ["Investment grade"] * 2 + ["High yield"] * 2),
        (["elm_cds_1y", "elm_cds_5y", "red_oak_cds_1y", "red_oak_cds_5y"], ["elm", "elm", "red_oak", "red_oak"]),
        (["BE", "FR", "IT"], []),
        (["s1", "s2", "s3", "s4"], []),
    ],
)
def test_groups_are_proposed_where_names_show_them(names, groups):
    assert list(propose_groups(names).values()) == groups


def test_yields_get_their_benchmark_in_any_unit_and_cds_get_none():
    table = spreads("IT", "ES", "DE")
    yields = (table / 100).assign(DE=0).add(3 + table["DE"] / 200, axis=0)
    for scale, unit in ((1, "percent"), (100, "bp"), (0.01, "decimal")):
        options = estimation.fit(MODEL, yields * scale).options
        assert (options["benchmark"], options["series"], options["unit"]) == ("DE", ["IT", "ES"], unit)
    for cds in (
        table.assign(DE=table["DE"] / 5),
        spreads("italy_cds", "germany_cds"),
        spreads("us_hy", "euro_hy") / 50,
    ):
        assert estimation.fit(MODEL, cds, {"unit": "percent"} if "us_hy" in cds else {}).options["benchmark"] is None


def test_what_is_no_spread_is_left_out_and_named():
    table = spreads("a_cds", "b_cds", "c_cds", "vix", "libor_3m", "d_cds", "e_cds")
    table = table.assign(flat_cds=5.0, twin_cds=table["a_cds"], d_cds=table["d_cds"] / 100)
    table["e_cds"] = table["e_cds"].where(table.index.day == 15)
    result = estimation.fit(MODEL, table)
    assert result.options["series"] == ["a_cds", "b_cds", "c_cds"]
    for said in ("vix (named as prices", "libor_3m (named as rates", "flat_cds (constant", "twin_cds (a copy of a_cds",
                 "d_cds (so unlike the others in size", "e_cds (quoted less often"):  # fmt: skip
        assert said in result.notes[0]
    assert "another unit: d_cds" in estimation.fit(MODEL, table, {"series": "a_cds,b_cds,d_cds"}).verdict.reasons[0]
    assert "vix" in estimation.fit(MODEL, table, {"series": "a_cds,vix"}).verdict.reasons[0]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (spreads("alder_price", "birch_close"), {}, "No column looks like a spread: alder_price, birch_close"),
        (estimation.sample("term-premia"), {}, "For yields, name a benchmark"),
        (spreads("a_cds").tail(252), {}, "too short to rank: its longest spread has 252 daily values"),
        (spreads("a_cds").resample("QE").last(), {}, "quarterly, too coarse"),
        (spreads("a_cds"), {"frequency": "monthly"}, "never averaged"),
        (spreads("a", "b") / 16, {}, "Set unit"),
        (spreads("a_cds"), {"quoted_as": "yields"}, "need a benchmark"),
        (spreads("a_cds"), {"weights": "b_cds:2"}, "no column 'b_cds'"),
        (spreads("a_cds"), {"weights": "a_cds:0"}, "greater than 0"),
        (spreads("a_cds"), {"episode_end": 60}, "above episode_start"),
    ],
)
def test_a_table_that_cannot_be_ranked_gets_a_plain_message(table, options, message):
    with pytest.raises(estimation.InputError, match=message):
        estimation.fit(MODEL, table, options)


def test_unnamed_prices_get_a_caution_that_an_option_clears():
    rng, dates = np.random.default_rng(0), pd.bdate_range("2010", periods=3000)
    bonds = pd.DataFrame(100 * np.exp(rng.normal(0, 0.002, (3000, 3)).cumsum(axis=0)), dates, ["XS1", "XS2", "XS3"])
    variance, returns = 1e-4, []
    for shock in rng.normal(size=3000):  # falls raise the variance, as in shares
        returns.append(shock * variance**0.5)
        variance = 3e-6 + 0.88 * variance + 0.2 * min(returns[-1], 0) ** 2
    shares = pd.DataFrame({"ALDR": 50 * np.exp(np.cumsum(returns))}, dates)
    for table in (bonds, shares):
        verdict = estimation.fit(MODEL, table).verdict
        assert verdict.status == "caution" and "look like prices" in verdict.reasons[0]
        assert estimation.fit(MODEL, table, {"quoted_as": "spreads"}).verdict.status == "ok"


def test_columns_with_silent_names_carry_the_limit_in_the_finding():
    assert "for prices or other things the index means nothing" in estimation.fit(MODEL, spreads("x", "y")).finding
    assert "prices" not in estimation.fit(MODEL, spreads("x_cds", "y_cds")).finding


def test_under_five_years_the_verdict_is_caution_and_every_result_states_its_limits():
    table = spreads("a_cds", "b_cds", "c_cds")
    short, long = (estimation.fit(MODEL, table.loc[start:]) for start in ("2021-01-04", "2020-12-30"))
    assert (short.verdict.status, long.verdict.status) == ("caution", "ok")
    assert "under 5 years" in short.verdict.reasons[0] and "short history from January 2021" in short.finding
    assert "does not forecast" in long.notes[-1]
    table.loc[:"2022", ["a_cds", "b_cds"]] = np.nan
    assert "For most of the index" in estimation.fit(MODEL, table).verdict.reasons[0]


def test_one_series_is_ranked_and_nothing_is_said_of_a_market():
    result = estimation.fit(MODEL, spreads("alder_cds"))
    assert result.outputs["change_parts_bp"].empty
    assert "Alder CDS widened" in result.finding and "market" not in result.finding and "alone" not in result.finding


def test_stale_and_ended_series_are_named(ragged):
    table = ragged.copy()
    table.iloc[-12:, 4] = 150.0
    notes = " ".join(estimation.fit(MODEL, table).notes)
    assert f"out of the index: {table.columns[3]} (last on " in notes
    assert f"{table.columns[4]} (unchanged for 11 dates)" in notes
