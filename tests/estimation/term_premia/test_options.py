"""What must not change the answer, and what must."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation.models.term_premia.options import TermPremiaOptions
from estimation.models.term_premia.simulate import MACRO, simulate

QUICK = {"macro": [], "warmup": 20, "draws": 200, "chains": 2}
WITH_MACRO = {"macro": ["growth", "inflation"], "method": "ml", "returns": ["bank_asset_growth"]}
# Each option, a value off its default, and an output that must then change.
SAMPLED = {
    "start": ("1990", "term_premium"),
    "end": ("2020", "term_premium"),
    "band": (0.68, "term_premium"),
    "chains": (3, "parameters"),
    "warmup": (130, "parameters"),
    "draws": (120, "parameters"),
    "kept_paths": (32, "term_premium"),
    "method": ("ml", "parameters"),
    "macro": (["growth"], "term_premium"),
    "bias_correction": (True, "term_premium"),
    "stationary": (False, "parameters"),
    "var_prior_variance": (0.01, "term_premium"),
    "var_prior_persistence": (0, "term_premium"),
    "shock_prior_freedom": (50, "parameters"),
    "shock_prior_scale": (1, "parameters"),
    "error_prior_bp": (500, "parameters"),
    "error_prior_weight": (1000, "parameters"),
    "q_prior_sd": (0.1, "parameters"),
    "q_drift_prior_sd": (0.01, "parameters"),
    "q_eigenvalue_limit": (0.99, "parameters"),
}
MAXIMISED = {
    "yields": (["y_3m", "y_2y", "y_5y", "y_10y"], "pricing_error_bp"),
    "yield_type": ("par", "observed"),
    "maturities": ({"y_7y": "8y"}, "pricing_error_bp"),
    "headline_maturity": (5, "forecast"),
    "effect_of": ("growth", "effect_on_sharpe_ratio"),
    "ordering": (["expected_policy_rate", "term_premium", "yield", "growth", "inflation"], "impulse_response"),
    "policy_maturity": (2, "impulse_response"),
    "premium_maturity": (10, "impulse_response"),
    "yield_maturity": (7, "impulse_response"),
    "shock_scale": ("standard_deviation", "impulse_response"),
    "rate_shock_bp": (-100, "impulse_response"),
    "macro_shock": (2, "impulse_response"),
    "response_horizon": (1, "impulse_response"),
    "horizon": (1, "forecast"),
    "scenario": ({"growth": "1 _ 2"}, "scenario_forecast"),
    "error_horizons": ([2, 120], "forecast_error_bp"),
    "returns": ([], "predictive_regression"),
    "return_leads": (1, "predictive_regression"),
    "newey_west_lags": (0, "predictive_regression"),
    "training_share": (0, "marginal_likelihood"),
}
TESTED_APART = {"unit", "frequency", "coupons_a_year", "max_sweeps", "screen_macro", "empty_cells", "confirmed"}
TESTED_APART |= {"confirmed_cells", "meanings"}


def fit(table, options, **settings):
    return estimation.fit("term-premia", table, options, threads=1, **settings)


@pytest.fixture(scope="module")
def sampled(table):
    return fit(table, QUICK)


@pytest.fixture(scope="module")
def maximised(table):
    return fit(table, WITH_MACRO)


def test_every_option_is_tried():
    assert {*SAMPLED, *MAXIMISED, *TESTED_APART} == set(TermPremiaOptions.model_fields)


@pytest.mark.parametrize("name", SAMPLED)
def test_a_sampler_option_takes_effect(table, sampled, name):
    value, output = SAMPLED[name]
    changed = fit(table, QUICK | {name: value}).outputs[output]
    assert changed["value"].notna().all() and not changed.equals(sampled.outputs[output])


@pytest.mark.parametrize("name", MAXIMISED)
def test_an_output_option_takes_effect(table, maximised, name):
    value, output = MAXIMISED[name]
    changed, usual = (
        each.outputs.get(output, pd.DataFrame()) for each in (fit(table, WITH_MACRO | {name: value}), maximised)
    )
    assert not changed.equals(usual) and changed.get("value", usual.get("value")).notna().all()


def test_annual_coupons(table):
    options = {"macro": [], "method": "ml", "yield_type": "par", "coupons_a_year": 1}
    zero = fit(table, options).outputs["observed"].query("series == 'y_1y'")["value"]
    np.testing.assert_allclose(zero, 100 * np.log1p(table["y_1y"] / 100))


def test_monthly_data_can_be_modelled_quarterly():
    monthly, options = simulate(2, 240).table, {"macro": [], "method": "ml"}
    found = fit(monthly, options | {"frequency": "quarterly"})
    pd.testing.assert_frame_equal(found.readings, fit(monthly.iloc[2::3], options).readings)


def test_a_spent_budget_is_not_ok(table):
    result = fit(table, {"macro": [], "max_sweeps": 40})
    assert result.verdict.status != "ok" and "max_sweeps" in result.verdict.reasons[0]


def test_bias_correction_raises_persistence(table, point):
    corrected = fit(table, {"macro": MACRO, "method": "ml", "bias_correction": True})
    assert point.statistics["var_largest_root"] < corrected.statistics["var_largest_root"] < 1


@pytest.mark.parametrize(("unit", "factor"), [("bp", 100), ("decimal", 0.01)])
def test_units_and_column_order_do_not_matter(table, point, unit, factor):
    other = fit(table.iloc[:, ::-1] * factor, {"macro": MACRO[::-1], "method": "ml"})
    assert other.options["unit"] == unit
    np.testing.assert_allclose(other.readings["value"], point.readings["value"], atol=1e-3)


def test_another_seed_unit_and_order_give_the_same_posterior(table, result):
    other = fit(table.iloc[:, ::-1] * 100, {"macro": MACRO[::-1], "unit": "bp"}, seed=1)
    width = result.readings["upper"] - result.readings["lower"]
    assert (np.abs(other.readings["value"] - result.readings["value"]) < 0.08 * width)[width.notna()].all()


def test_the_effect_is_the_difference_between_two_fits(table, point):
    smaller = fit(table, {"macro": MACRO[:2], "method": "ml"})
    for name in ("term_premium", "excess_return", "sharpe_ratio", "price_of_risk"):
        difference = point.outputs[name]["value"] - smaller.outputs[name]["value"]
        np.testing.assert_allclose(point.outputs[f"effect_on_{name}"]["value"], difference, atol=2e-3)


def test_the_marginal_likelihood_prefers_a_leading_series_to_noise(table):
    noise = np.random.default_rng(0).standard_normal((2, len(table)))
    table = table.assign(survey=table["y_10y"].diff().shift(-1) + 0.3 * noise[0], noise=noise[1])
    found = fit(table, {"macro": ["survey", "noise"], "method": "ml"}).outputs["marginal_likelihood"]
    factors = found.query("measure == 'log_bayes_factor'").set_index("model")["value"]
    assert factors["without survey"] < -5 and factors["without noise"] > 0


def test_returns_are_regressed_at_the_right_lead(table, point):
    sharpe_ratio = point.outputs["sharpe_ratio"].set_index("date")["value"]
    noise = np.random.default_rng(0).normal(0, 1e-3, len(table))
    options = {"macro": MACRO, "method": "ml", "returns": "equity"}
    found = fit(table.assign(equity=3 * sharpe_ratio.shift(2) + noise), options).outputs["predictive_regression"]
    assert found.query("lead == 2")["value"].iloc[[0, 3, 4]].tolist() == pytest.approx([3, 1, 160], abs=1e-3)
