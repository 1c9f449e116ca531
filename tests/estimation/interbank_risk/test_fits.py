"""Whole estimations of simulated panels."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import estimation
from estimation.models.interbank_risk import MODEL
from estimation.models.interbank_risk.maths.design import STATES
from estimation.models.interbank_risk.options import SECOND_PRIOR, InterbankOptions
from estimation.models.interbank_risk.simulate import TRANSITION, simulate

ALONE = {"compare_variants": False, "prior_sensitivity": False}
BRIEF = ALONE | {"chains": 2, "warmup": 20, "draws": 40, "kept_paths": 32, "filter_draws": 4, "horizon": 2}
SMALL = simulate(1, banks=3, currencies=("eur",), dates=200).table


def fit(table, seed=0, **options):
    return estimation.fit(MODEL.name, table, options, seed=seed, threads=1)


def wide(result, output, key):
    return result.outputs[output].pivot(index="date", columns=key, values="value")


def covers(frame, truth):
    return ((frame["lower"] <= truth) & (truth <= frame["upper"])).mean()


@pytest.fixture(scope="module")
def paper_size():
    simulated = simulate(0)
    return simulated, fit(simulated.table, **ALONE, warmup=200, draws=600, kept_paths=200, filter_draws=16)


@pytest.fixture(scope="module")
def small():
    return fit(SMALL, **BRIEF)


def test_parameters_are_recovered_at_the_papers_size(paper_size):
    simulated, result = paper_size
    assert simulated.table.shape == (760, 120) and result.statistics["max_rhat"] < 1.03
    found = result.outputs["parameters"].set_index(["name", "subject", "regime"])
    truth = pd.Series(simulated.parameters).reindex(found.index).dropna()
    found = found.loc[truth.index]
    assert len(truth) == 105 + 35 + 11 + 120 + 24
    errors = (found["value"] - truth).abs() / ((found["upper"] - found["lower"]) / 3.29)
    assert errors.max() < 4.5 and covers(found, truth) > 0.75
    assert_allclose(found["value"]["liquidity_loading"], truth["liquidity_loading"], atol=0.04)
    transition = result.outputs["transition"]
    assert_allclose(transition["value"], TRANSITION.ravel(), atol=0.08)


def test_paths_and_regimes_are_recovered_at_the_papers_size(paper_size):
    simulated, result = paper_size
    assert 0.84 < covers(result.outputs["factor"], simulated.factors.to_numpy().ravel()) < 0.95
    assert 0.84 < covers(result.outputs["filtered_factor"], simulated.factors.to_numpy().ravel()) < 0.95
    for output, least in (("state_probability", 0.9), ("filtered_state_probability", 0.8)):
        likeliest = wide(result, output, "state")[list(STATES)].to_numpy().argmax(axis=1)
        assert np.mean(likeliest == simulated.regimes) > least


def test_parts_add_up_to_the_spreads_and_shares_to_one(paper_size):
    _, result = paper_size
    parts = result.outputs["decomposition"].groupby(["date", "series"])["value"].sum(min_count=3).unstack()
    observed = wide(result, "observed", "series")[parts.columns]
    assert_allclose(parts, observed, atol=1e-5)
    assert_allclose(result.outputs["variance_share"].groupby("series")["value"].sum(), 1)
    latest = result.outputs["latest_split"].groupby("term")["value"].sum()
    assert latest["USD 3m"] == pytest.approx(observed.filter(like="usd_3m").iloc[-1].mean(), abs=0.01)


def test_the_forecast_mean_follows_the_law_of_motion(paper_size):
    _, result = paper_size
    state, last = result.state, wide(result, "filtered_state_probability", "state")[list(STATES)].iloc[-1]
    ahead = last.to_numpy() @ state["transition"].mean(axis=0)
    assert_allclose(wide(result, "forecast_state_probability", "state")[list(STATES)].iloc[0], ahead, atol=0.005)
    bad = np.array([0, 0, 1, 1])
    credit = wide(result, "filtered_factor", "factor")["credit"].iloc[-1]
    expected = ahead @ (state["intercept"].mean(axis=0)[0, bad] + state["persistence"].mean(axis=0)[0, bad] * credit)
    forecast = result.outputs["forecast"].query("series == 'alder_cds'")
    assert forecast["value"].iloc[0] == pytest.approx(expected, abs=0.01)
    widths = (forecast["upper"] - forecast["lower"]).to_numpy()
    assert widths[-1] > 1.5 * widths[0]


def test_units_do_not_change_the_answer(small):
    converted = SMALL * [0.01 if column.endswith("cds") else 100 for column in SMALL]
    result = fit(converted, **BRIEF)
    assert (result.options["unit"], result.options["cds_unit"]) == ("bp", "percent")
    assert_allclose(result.outputs["variance_share"]["value"], small.outputs["variance_share"]["value"], atol=1e-4)


def test_column_order_and_seed_do_not_change_the_answer():
    options = BRIEF | {
        "draws": 1500,
        "warmup": 100,
        "kept_paths": 300,
        "anchors": "alder_eur_1m",
        "credit_anchor": "alder_cds",
    }
    first, second = (
        result.outputs["variance_share"].set_index(["series", "component"])["value"].sort_index()
        for result in (fit(SMALL, **options), fit(SMALL[SMALL.columns[::-1]], seed=1, **options))
    )
    assert_allclose(first, second, atol=0.02)


def test_regressors_are_recovered_in_their_own_unit_and_preferred():
    rng, table = np.random.default_rng(0), SMALL.copy()
    table["vix"], table["stocks"] = 20 + 5 * rng.standard_normal(200), 0.01 * rng.standard_normal(200)
    for column in table.filter(like="_3m"):
        table[column] += 0.01 * table["vix"]
    for column in table.filter(like="cds"):
        table[column] -= 100 * 8 * table["stocks"]
    table.loc[table.index[50], "vix"] = np.nan
    roles = {"spread_regressors": "vix", "cds_regressors": "stocks", "compare_variants": True, "comparison_draws": 90}
    result = fit(table, **BRIEF | roles | {"draws": 400, "warmup": 100})
    found = result.outputs["parameters"].set_index("subject")["value"]
    assert found["vix on EUR 3m"] == pytest.approx(0.01, abs=0.001)
    assert found["stocks on CDS"] == pytest.approx(-8, abs=1.5)
    scores = result.outputs["variants"].query("criterion == 'bic'").set_index("variant")["value"]
    assert len(scores) == 8 and scores.filter(like="with regressors").max() < scores.filter(like="without").min()
    assert any("Where vix is missing" in note for note in result.notes)


def test_spreads_without_banks_under_other_names():
    table = SMALL[["alder_eur_1m", "alder_eur_3m", "alder_cds"]].set_axis(["CP 30", "CP 90", "Banks"], axis=1)
    result = fit(table, **BRIEF, read_as="CP 30:cp_1m,CP 90:cp_3m", cds="Banks")
    assert set(result.outputs["factor"]["factor"]) == {"credit", "liquidity_all"}
    assert "the average spread holds" in result.finding


def test_a_wrong_last_quote_is_flagged_by_a_fit_and_by_an_update(small):
    table = SMALL.ffill()
    table.loc[table.index[-1], "birch_eur_3m"] += 1
    assert any("'birch_eur_3m' is" in reason for reason in fit(table, **BRIEF).verdict.reasons)
    assert any("'birch_eur_3m' on 2025-11-28" in note for note in estimation.update(small, table).notes)


def test_a_warm_start_is_used_only_for_the_same_model(small):
    def is_warm(**options):
        result = estimation.fit(MODEL.name, SMALL, BRIEF | options, warm_start=small.state, threads=1)
        return result.statistics["sweeps"] < small.statistics["sweeps"]

    assert is_warm() and not is_warm(anchor_term="3m")


def test_the_second_prior_is_estimated():
    table = fit(SMALL, **BRIEF | {"prior_sensitivity": True, "comparison_draws": 300}).outputs["prior_sensitivity"]
    direct = fit(SMALL, **BRIEF | SECOND_PRIOR | {"draws": 300, "kept_paths": 120}).outputs["variance_share_by_term"]
    second = table.query("prior == 'second'").set_index("quantity")["value"]
    expected = direct.query("term == 'EUR 1m' and component == 'liquidity'")["value"].item()
    assert second["Liquidity share of variance, EUR 1m"] == pytest.approx(expected, abs=0.03)


OFF_DEFAULT = {
    **{name: 1.5 * InterbankOptions.model_fields[name].default + 0.2 for name in SECOND_PRIOR},
    "first_date_variance": 0.1,
    "spreads": "alder_eur_1m,birch_eur_3m,cedar_eur_12m",
    "cds": "birch_cds",
    "unit": "bp",
    "anchor_term": "3m",
    "anchors": "birch_eur_12m",
    "credit_anchor": "cedar_cds",
    "frequency": "weekly",
    "liquidity_switches": False,
    "credit_switches": False,
    "horizon": 7,
    "response_horizon": 3,
    "suspect_jump": 0.01,
    "filter_draws": 6,
    "band": 0.5,
    "chains": 3,
    "start": "2025-04",
    "end": "2025-10",
}


@pytest.mark.parametrize("name", sorted(OFF_DEFAULT.keys() - {"regressor_mean", "regressor_variance"}))
def test_each_option_changes_the_result(name, small):
    table = SMALL.copy()
    if name == "suspect_jump":
        table.loc[table.index[20], "birch_eur_3m"] += 0.4
        small = fit(table, **BRIEF)
    result = fit(table, **BRIEF | {name: OFF_DEFAULT[name]})
    assert np.isfinite(result.readings["value"]).all()
    assert any(not frame.equals(small.outputs.get(output)) for output, frame in result.outputs.items())


def test_a_model_without_regimes_has_no_regime_outputs():
    result = fit(
        SMALL,
        **BRIEF | {"prior_sensitivity": True, "comparison_draws": 20},
        liquidity_switches=False,
        credit_switches=False,
    )
    assert not {"transition", "state_probability"} & result.outputs.keys() and "turbulence" not in result.finding


def test_the_regressors_prior_is_used():
    table = SMALL.assign(one=np.resize([1.0, -1.0], 200))
    result = fit(table, **BRIEF, cds_regressors="one", regressor_mean=0.05, regressor_variance=1e-4)
    loose = fit(table, **BRIEF, cds_regressors="one")
    tight, free = (each.outputs["parameters"].set_index("subject")["value"]["one on CDS"] for each in (result, loose))
    assert free + 0.002 < tight < 0.05


@pytest.mark.validation
def test_the_papers_size_converges_on_default_settings_and_prefers_the_true_variant():
    result = fit(simulate(1).table)
    assert result.verdict.status == "ok"
    scores = result.outputs["variants"].query("criterion == 'bic'").set_index("variant")["value"]
    assert scores.idxmin() == "Liquidity and credit switch"
