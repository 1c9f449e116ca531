"""Each output, reading and number in the finding, from dense Gaussian bond prices at each date's own row."""

import numpy as np
import pytest
from scipy import linalg

import estimation
from estimation.models.term_premia import MODEL
from estimation.models.term_premia.maths.affine import AffineParameters
from estimation.models.term_premia.simulate import MACRO
from tests.estimation.term_premia.test_exact import PERIODS, STEP, gaussian_yields
from tests.support.ledger import assert_all_accounted_for, assert_holds, cells, numbers_in, over_draws

FACTORS, YEARS = ["level", "slope", "curvature"], PERIODS * STEP
ELSEWHERE = {
    **dict.fromkeys(
        ["impulse_response", "variance_decomposition"], "test_impulse_responses_equal_those_of_the_rotated_var"
    ),
    "forecast": "test_the_forecast_is_the_models_gaussian",
    "scenario_forecast": "test_a_scenario_is_the_conditional_gaussian",
    "forecast_error_bp": "test_errors_are_those_of_the_reported_paths",
    "marginal_likelihood": "test_marginal_likelihood_is_a_product_of_student_densities",
    "predictive_regression": "test_returns_are_regressed_at_the_right_lead",
    "diagnostics": "test_the_diagnostics_table_is_that_of_the_stored_draws",
}


def by_hand(result, table, draw=0):
    """Paths are (date, maturity or factor)."""
    transition, root, neutral, _ = (array[draw] for array in AffineParameters.stored_in(result.state))
    macro, every, covariance = result.options["macro"], np.arange(1, 41), root @ root.T
    states = np.c_[np.ones(len(table)), table.iloc[:, :8] @ result.state["weights"].T, table[macro]]
    short_rate = np.pad(neutral[0], (0, len(macro)))
    priced = np.pad(gaussian_yields(neutral[0], neutral[1:], covariance[:3, :3], every), ((0, 0), (0, len(macro))))
    real_world, expected = (gaussian_yields(short_rate, transition, size * covariance, every) for size in (1, 0))
    gained = np.c_[np.zeros(len(table)), states @ (priced - real_world).T * every]
    starts = np.maximum(PERIODS - 4, 0)
    log_prices = np.r_[0 * priced[:1], -every[:, None] * priced * STEP / 100]
    sold, ahead = log_prices[PERIODS - 1], np.c_[np.ones(len(table)), states @ transition.T]
    jensen = np.diag(sold[:, 1:] @ covariance @ sold[:, 1:].T) / 2
    drift = transition[:3] - np.pad(neutral[1:], ((0, 0), (0, len(macro))))
    prices = states @ linalg.solve(root[:3, :3], drift).T
    return {
        "fitted_yield": states @ priced[PERIODS - 1].T,
        "expected_rate": states @ expected[PERIODS - 1].T,
        "term_premium": gained[:, PERIODS] / PERIODS,
        "forward_premium": (gained[:, PERIODS] - gained[:, starts]) / (PERIODS - starts),
        "excess_return": (ahead @ sold.T + jensen - states @ (log_prices[PERIODS] - log_prices[1]).T) * 100 / STEP,
        "price_of_risk": prices,
        "sharpe_ratio": np.linalg.norm(prices, axis=1) / np.sqrt(STEP),
        "convexity": (real_world - expected)[PERIODS - 1, 0],
        "risk_price_coefficients": drift,
        "ahead": np.c_[ahead @ priced[PERIODS - 1].T, ahead[:, 4:]],
        "shocks": np.r_[priced[PERIODS - 1, 1:], np.eye(3 + len(macro))[3:]] @ root,
    }


def fit(table, macro, **options):
    return estimation.fit(MODEL.name, table, {"macro": macro, "method": "ml", **options})


@pytest.fixture(scope="module")
def worked_out(point, table):
    return by_hand(point, table), by_hand(fit(table, MACRO[:-1]), table), by_hand(fit(table, []), table)


def test_every_output_equals_an_independent_value(point, table, worked_out):
    (full, reduced, plain), dates = worked_out, table.index
    by_maturity = ["fitted_yield", "expected_rate", "term_premium", "forward_premium", "excess_return"]
    axes = {name: {"maturity": YEARS} for name in by_maturity}
    axes |= {"price_of_risk": {"factor": FACTORS}, "sharpe_ratio": {}}
    expected = {name: cells(full[name], date=dates, **own) for name, own in axes.items()}
    for name in ("term_premium", "excess_return", "price_of_risk", "sharpe_ratio"):
        expected[f"effect_on_{name}"] = cells(full[name] - reduced[name], date=dates, **axes[name])
    components = np.linalg.svd(table.iloc[:, :8] - table.iloc[:, :8].mean())[2][:3]
    components *= np.sign([components[0].sum(), components[1, -1], -components[2, 0]])[:, None]
    misses, error_sd = 100 * (table.iloc[:, :8].to_numpy() - full["fitted_yield"]), point.state["error_sd"][0]
    variance = (full["shocks"] ** 2).sum(axis=1) + np.r_[np.full(8, error_sd**2 * 5 / 8), np.zeros(3)]
    errors = (table.to_numpy()[1:] - full["ahead"][:-1]) / np.sqrt(variance)
    readings = {
        "term_premium": full["term_premium"][:, -1],
        "expected_rate": full["expected_rate"][:, -1],
        "sharpe_ratio": full["sharpe_ratio"],
        "term_premium_without_macro": plain["term_premium"][:, -1],
        "surprise": np.r_[np.nan, np.abs(errors).mean(axis=1)],
    }
    variables = ["constant", *FACTORS, *MACRO]
    expected |= {
        "premium_by_model": cells(
            [readings["term_premium"], readings["term_premium_without_macro"]],
            model=["with_macro", "yields_alone"],
            date=dates,
        ),
        "convexity": cells(full["convexity"], maturity=YEARS),
        "risk_price_coefficients": cells(full["risk_price_coefficients"], factor=FACTORS, variable=variables),
        "factor_weights": cells(components, factor=FACTORS, maturity=YEARS),
        "observed": cells(table, date=dates, series=table.columns),
        "pricing_error_bp": cells(
            [np.abs(misses).mean(axis=0), np.sqrt((misses**2).mean(axis=0))], measure=["mae", "rmse"], maturity=YEARS
        ),
        "parameters": cells(
            point.state["transition"], name=["var_coefficient"], equation=variables[1:], variable=variables
        ),
        "readings": cells(list(readings.values()), name=list(readings), date=dates),
    }
    assert_all_accounted_for(MODEL, expected, ELSEWHERE, __file__)
    for name, values in expected.items():
        # Two searches for one maximum end a little apart.
        tolerance = 2e-3 if name.startswith(("effect", "premium_by", "readings")) else 1e-6
        assert_holds((point.outputs | {"readings": point.readings})[name], values, name, tolerance)


def test_bands_are_quantiles_over_the_draws(table):
    sampled = estimation.fit(
        MODEL.name, table, {"macro": MACRO, "warmup": 50, "draws": 80, "kept_paths": 32, "chains": 2}
    )
    draws = [by_hand(sampled, table, draw) for draw in range(len(sampled.state["transition"]))]
    for name in ("term_premium", "expected_rate", "forward_premium", "excess_return"):
        assert_holds(
            sampled.outputs[name], over_draws([each[name] for each in draws], date=table.index, maturity=YEARS), name
        )


def test_the_finding(point, table, worked_out):
    full, change = worked_out[0], 100 * table["y_10y"].diff().iloc[-1]
    market, split = point.finding.split(". ")[:2]
    assert market.startswith(f"In 2025 Q4 the 10-year yield {'rose' if change > 0 else 'fell'} by")
    assert numbers_in(market)[-2:] == [
        pytest.approx(abs(change), abs=0.51),
        pytest.approx(table["y_10y"].iloc[-1], abs=0.0051),
    ]
    parts = [full[name][-1, -1] for name in ("term_premium", "fitted_yield", "expected_rate")]
    assert numbers_in(split) == pytest.approx([10, *parts, full["convexity"][-1]], abs=0.0051)
