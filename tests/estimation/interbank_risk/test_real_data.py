"""Thirteen Euribor banks, 2007 to 2009, as the file is published."""

import pandas as pd
import pytest

import estimation
from tests.support.reference import reference_table

PANEL = "interbank/bank_panel_daily.csv"


@pytest.fixture(scope="module")
def result():
    return estimation.fit("interbank-risk", reference_table(PANEL))


def wide(result, output, key):
    return result.outputs[output].pivot(index="date", columns=key, values="value")


def test_default_settings_converge(result):
    assert result.verdict.status == "ok"
    assert (result.options["unit"], result.options["cds_unit"]) == ("percent", "bp")


def test_liquidity_peaks_in_october_2008_and_credit_in_march_2009(result):
    peaks = wide(result, "factor", "factor").idxmax().dt.strftime("%Y-%m")
    assert peaks.to_dict() == {"credit": "2009-03", "liquidity_eur": "2008-10"}


def test_regimes_follow_the_crisis(result):
    bad = wide(result, "bad_probability", "risk")
    assert bad.loc["2007-01":"2007-06"].max().max() < 0.5
    assert bad.loc["2007-08", "liquidity"].mean() > 0.5 > bad.loc["2007-08", "credit"].max()
    assert wide(result, "state_probability", "state").loc["2008-10", "both_bad"].mean() > 0.5


def test_the_credit_share_rises_with_the_term(result):
    shares = result.outputs["variance_share_by_term"].pivot(index="component", columns="term", values="value")
    assert shares.loc["liquidity", "EUR 1m"] == pytest.approx(0.75, abs=0.07)
    short, middle, long = shares.loc["credit", ["EUR 1m", "EUR 3m", "EUR 12m"]]
    assert short < 0.02 < middle < long == pytest.approx(0.2, abs=0.04)


def test_the_submission_that_is_a_point_off_is_flagged(result):
    assert "'socgen_eur_12m' on 2009-04-02" in result.notes[0]


@pytest.mark.validation
def test_five_seeds_give_the_same_variance_shares():
    options = {"compare_variants": False, "prior_sensitivity": False}
    results = [estimation.fit("interbank-risk", reference_table(PANEL), options, seed=seed) for seed in range(1, 6)]
    assert [each.verdict.status for each in results] == ["ok"] * 5
    shares = pd.concat([each.outputs["variance_share"]["value"] for each in results], axis=1)
    assert (shares.max(axis=1) - shares.min(axis=1)).max() < 0.02
