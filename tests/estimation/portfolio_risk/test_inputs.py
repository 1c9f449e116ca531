"""No position is left out of a total in silence."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation.models.portfolio_risk.inputs.matching import Matcher
from tests.estimation.portfolio_risk import plain

TABLE = plain.walk(4, 1600, np.array([[4.0, 3, 3], [3, 4, 3], [3, 3, 4]]))
HELD = {"name": "Alder", "series": "a_cds", "pv01": 100}
BOTH = [HELD, {"name": "Birch", "series": "b_cds", "pv01": 100}]


def fit(positions, table=TABLE, **options):
    return estimation.fit("portfolio-risk", table, {"positions": positions, **options})


def blanked(rows, column="b_cds"):
    table = TABLE.copy()
    table.loc[table.index[rows], column] = np.nan
    return table


def risk(result):
    return result.readings.query("name == 'value_at_risk'")["value"].iloc[-1]


@pytest.mark.parametrize(
    "second, table, words",
    [
        ({"series": "b_cdz", "pv01": 1}, TABLE, r"'Birch' follows 'b_cdz', which is no column \(nearest: b_cds"),
        ({"pv01": 1}, TABLE, "'Birch' has no series"),
        ({"series": "b_cds", "value": 1e6}, TABLE, "'Birch' has neither a pv01 nor both"),
        ({"series": "b_cds", "pv01": "lots"}, TABLE, r"position 2 \(Birch\), pv01 'lots'"),
        ({"series": "b_cds", "pv1": 3}, TABLE, "has the field 'pv1'"),
        ({"series": "b_cds", "pv01": 1, "currency": "usd"}, TABLE, r"EUR \(Alder\); USD \(Birch\)"),
        ({"series": "a_cds", "pv01": -100}, TABLE, "net to nothing"),
        ({"series": "b_cds", "pv01": 1}, blanked(slice(-30, None)), r"'b_cds' \(of Birch\) has stopped"),
        ({"series": "b_cds", "pv01": 1}, blanked(slice(None, -15)), "15 quotes, too few"),
        ({"series": "b_cds", "pv01": 1}, TABLE.assign(b_cds=TABLE["b_cds"] / 100), "unit of 'b_cds' cannot be told"),
        ({"series": "gold_price", "pv01": 1}, TABLE.assign(gold_price=TABLE["c_cds"]), "named as a price"),
        ({"series": "b_cds", "pv01": 1}, TABLE.head(100), "too short"),
    ],
)
def test_a_fault_is_named(second, table, words):
    with pytest.raises(estimation.InputError, match=words):
        fit([HELD | {"currency": "€"}, {"name": "Birch", **second}], table)


def test_a_book_whose_only_series_has_stopped_does_not_pass_for_todays():
    with pytest.raises(estimation.InputError, match="has stopped"):
        fit([HELD], blanked(slice(-30, None), "a_cds"))


@pytest.mark.parametrize("proxies", [{}, {"b_cds": "c_cds"}])
def test_a_late_series_takes_a_proxys_moves_and_says_so(proxies):
    late, whole = fit(BOTH, blanked(slice(None, 1300)), proxies=proxies), fit(BOTH)
    # With no move at all where it has no history, the figure would fall by a third.
    assert risk(late) == pytest.approx(risk(whole), rel=0.12)
    assert late.verdict.status == "caution" and "'b_cds' (Birch)" in late.verdict.reasons[0]
    assert any(f"b_cds (78% of the scenarios, by {proxies.get('b_cds', 'the other')}" in note for note in late.notes)


def test_a_series_that_stops_under_a_monitor_keeps_its_risk_and_is_named():
    result = fit(BOTH, TABLE.iloc[:-40])
    updated = estimation.update(result, blanked(slice(-30, None)))
    assert risk(updated) == pytest.approx(risk(fit(BOTH)), rel=0.25)
    assert updated.verdict.status == "caution" and "stopped for 'b_cds' (Birch)" in updated.verdict.reasons[0]


def test_a_late_quote_and_a_stale_one_are_named():
    assert "counted as unchanged: 'b_cds' (Birch)" in fit(BOTH, blanked(slice(-1, None))).finding
    stale = fit(BOTH, blanked(slice(-60, None)).ffill())
    assert stale.verdict.status == "caution" and "have not moved" in " ".join(stale.verdict.reasons)


def test_negative_pv01s_are_asked_about_and_can_be_turned():
    negative = [each | {"pv01": -100} for each in BOTH]
    doubted = fit(negative)
    assert "wrong sign" in " ".join(doubted.verdict.reasons)
    turned = fit(negative, **doubted.verdict.remedies[0].options)
    assert risk(turned) == risk(fit(BOTH)) and "wrong sign" not in " ".join(turned.verdict.reasons)


def test_yields_in_percent_and_spreads_in_basis_points_are_told_apart():
    table = TABLE.assign(bund_yield=TABLE["c_cds"] / 300)
    result = fit([HELD, {"name": "Bund", "series": "Bund Yield", "dv01": 50}], table)
    assert result.options["units"] == {"a_cds": "bp", "bund_yield": "percent"}
    moves = table.diff().iloc[-1]
    assert result.outputs["profit"]["value"].iloc[-1] == pytest.approx(
        -100 * moves["a_cds"] - 5000 * moves["bund_yield"]
    )


def test_monthly_data_speaks_of_months():
    monthly = TABLE.head(400).set_axis(pd.date_range("1990-01-31", periods=400, freq="ME"))
    assert "over one month and" in fit(BOTH, monthly, horizon=3).finding


@pytest.mark.parametrize(
    "name, strictly, loosely",
    [
        ("Italy 4.5% 2033", "IT", "IT"),
        ("BTP 2033", "IT", "IT"),
        ("South Africa 2029", "south_africa_cds", "south_africa_cds"),
        ("Alder 5y protection", "alder_cds_5y", "alder_cds_5y"),
        ("Alder 2031", None, None),
        ("Birch Telecom 2030", None, "birch_cds"),
        ("Is it worth it", None, None),
        ("10y", "y_10y", "y_10y"),
    ],
)
def test_series_are_proposed_by_name(name, strictly, loosely):
    matcher = Matcher(["IT", "IS", "south_africa_cds", "alder_cds_1y", "alder_cds_5y", "birch_cds", "y_2y", "y_10y"])
    assert (matcher.proposed(name), matcher.proposed(name, loosely=True)) == (strictly, loosely)
