"""Published estimates, and US data."""

import json

import numpy as np
import pytest

import estimation
from estimation.models.term_premia.inference.var import least_squares
from estimation.models.term_premia.inputs.data import Sample, states_of
from estimation.models.term_premia.maths import pricing
from estimation.models.term_premia.maths.likelihood import var_log_likelihood, yield_log_likelihood
from tests.support.reference import reference_path, reference_table

PAPER = {"start": "1972Q1", "end": "2012Q2", "macro": ["inflation", "gdp_growth", "shadow_bank_growth"]}
# Bauer and Rudebusch's yields are decimals a month.
TO_PERCENT = 1200
DATES = 275


@pytest.fixture(scope="module")
def published():
    estimates = json.loads(reference_path("data/jps_reference/published_estimates.json").read_text())
    return {name: np.array(value) for name, value in estimates.items()}


@pytest.fixture(scope="module")
def quarterly():
    return reference_table("us_term_premia/quarterly.csv")


@pytest.fixture(scope="module")
def paper(quarterly):
    return estimation.fit("term-premia", quarterly, PAPER)


def ten_year_premium(result):
    return result.outputs["term_premium"].query("maturity == 10").set_index("date")["value"]


def test_bauer_and_rudebusch_loadings_and_likelihood_at_their_parameters(published):
    table, weights, roots = reference_table("jps_reference/monthly.csv"), published["W"] / TO_PERCENT, published["lamQ"]
    curve = pricing.curve_of(table.to_numpy()[1:, :12], weights, published["maturities_months"], 1 / 12)
    block, prices = pricing.block_of(roots, published["Omega_Z"][:3, :3], 1 / 12), pricing.empty_prices(12)
    a, b, c = pricing.price(block, curve, prices)
    drift = published["kinfQ"].item() * TO_PERCENT * 12**3 * (1 - roots[1]) * (1 - roots[2])
    np.testing.assert_allclose(prices.loadings.T, published["B_P"] * TO_PERCENT, atol=1e-8)
    np.testing.assert_allclose(prices.base + drift * prices.per_drift, published["A_P"].ravel() * TO_PERCENT, atol=1e-8)
    neutral = np.zeros((4, 4))
    pricing.rotate(block, drift, 1 / 12, prices, neutral)
    np.testing.assert_allclose(neutral[0], np.r_[published["rho0_P"], published["rho1_P"]] * TO_PERCENT, atol=1e-8)
    np.testing.assert_allclose(neutral[1:], np.c_[published["K0Q_P"], published["K1Q_P"]], atol=1e-8)

    squares = (a - 2 * b * drift + c * drift**2) / TO_PERCENT**2
    assert yield_log_likelihood(squares, curve.errors) == pytest.approx(published["loglik_Q"], abs=1e-6)
    states = states_of(table, weights)
    transition, scatter = least_squares(Sample(weights, None, states[:-1], states[1:]))
    np.testing.assert_allclose(transition, np.c_[published["K0Z"], published["K1Z"]], atol=1e-8)
    of_var = var_log_likelihood(np.linalg.cholesky(published["Omega_Z"]), scatter, DATES)
    assert of_var == pytest.approx(published["loglik_P"], abs=1e-6)


def test_maximum_likelihood_is_at_least_bauer_and_rudebuschs(published):
    result = estimation.fit("term-premia", reference_table("jps_reference/monthly.csv"), {"method": "ml"})
    assert result.verdict.status == "ok"
    assert sorted(result.options["macro"]) == ["GRO", "INF"]
    rescaling = published["W"] / TO_PERCENT @ result.state["weights"].T
    in_their_units = DATES * (9 * np.log(TO_PERCENT) - np.linalg.slogdet(rescaling)[1])
    gain = result.statistics["log_likelihood"] + in_their_units - published["loglik"]
    assert 0 < gain < 0.5
    np.testing.assert_allclose(result.outputs["parameters"]["value"][:3], published["lamQ"], atol=0.003)


def test_the_papers_sample(paper):
    assert paper.verdict.status == "ok"
    assert paper.statistics["yield_mae_bp"] == pytest.approx(4.3, abs=0.1)
    errors = paper.outputs["forecast_error_bp"].query("maturity == 1 and horizon == 1 and measure == 'mae'")
    assert errors.set_index("forecaster").loc["model", "value"] == pytest.approx(64, abs=1.5)
    assert ten_year_premium(paper).mean() == pytest.approx(2.3, abs=0.15)
    responses = paper.outputs["impulse_response"].set_index(["shock", "response", "horizon"])
    assert responses.loc[("expected_policy_rate", "term_premium", 4), "lower"] > 0
    assert responses.loc[("shadow_bank_growth", "expected_policy_rate", 4), "value"] > 0
    assert abs(responses.loc[("shadow_bank_growth", "term_premium", 1), "value"]) < 0.01


def test_the_premium_moves_with_the_new_york_feds(paper, quarterly):
    reference = reference_table("us_term_premia/reference_acm.csv")["ACMTP10"]
    yields_only = estimation.fit("term-premia", quarterly, PAPER | {"macro": []})
    assert ten_year_premium(yields_only).corr(reference) == pytest.approx(0.93, abs=0.02)
    assert ten_year_premium(paper).corr(reference) == pytest.approx(0.7, abs=0.04)


@pytest.mark.parametrize(("file", "growth"), [("quarterly", "gdp_growth"), ("monthly", "consumption_growth")])
def test_a_file_needs_no_options(file, growth):
    table = reference_table(f"us_term_premia/{file}.csv")
    result = estimation.fit("term-premia", table)
    assert result.verdict.status == "ok"
    assert (result.options["macro"], result.options["frequency"]) == (["inflation", growth], file)
    assert result.readings["date"].max() == table.index[-1]
