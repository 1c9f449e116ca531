"""Each output of a whole fit, and each number in its finding, from the raw draws and the paper's own matrices."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import engine
from estimation.models.cross_country import MODEL
from estimation.models.cross_country.inference.names import FACTOR_NAMES
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.reporting.one_step import one_step
from estimation.models.cross_country.simulate import simulate
from tests.estimation.cross_country.textbook import ORDER, Paper
from tests.support import ledger
from tests.support.ledger import cells, numbers_in, over_draws

TABLE = simulate(0, 32).table
YEARS, COUNTRIES, YIELDS = [0.5, 5, 20], ["alder", "birch"], list(TABLE)[:12]
REGIMES = ["both_low", "domestic_high", "foreign_high", "both_high"]
HIGH = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])  # (joint regime, country)
PERIODS = [1, 2, 4, 8, 20, 40] * 2
ELSEWHERE = {
    **dict.fromkeys(
        ["correlation_parts", "correlation_with_jumps"], "test_correlations_are_those_of_simulated_returns"
    ),
    **dict.fromkeys(
        ["expected_depreciation", "exchange_risk_premium"],
        "test_expected_depreciation_is_the_mean_gap_between_the_log_pricing_kernels",
    ),
    **dict.fromkeys(
        ["term_premium", "regime_term_premium"],
        "test_the_term_premium_is_the_yield_less_expected_short_rates_and_convexity",
    ),
    **dict.fromkeys(
        ["variance_decomposition", "factor_response_bp"], "test_variance_shares_and_responses_follow_from_the_loadings"
    ),
    "sample_correlation": "test_the_sample_correlation_is_that_of_yield_changes",
    "forecast": "test_a_forecast_has_the_mean_and_band_of_the_next_periods_simulated_values",
    "regime_forecast": "test_the_regime_forecast_is_a_power_of_each_countrys_transition_matrix",
    "variants": "test_a_short_comparison_ranks_four_variants_and_admits_that_it_is_unsettled",
    "diagnostics": "test_the_diagnostics_table_is_that_of_the_stored_draws",
}


def comovement(paper, years):
    """By the joint regime now: the correlation of the two returns, and the fall in volatility in percent."""
    home, abroad = (paper.bond(side, int(4 * years) - 1)[1][HIGH[:, side]] for side in range(2))
    shared, first, second = (
        paper.joint @ np.diag(a @ paper.Omega @ b.T) for a, b in ((home, abroad), (home, home), (abroad, abroad))
    )
    return shared / np.sqrt(first * second), 100 * (
        1 - np.sqrt(first + second + 2 * shared) / (first**0.5 + second**0.5)
    )


@pytest.fixture(scope="module")
def run():
    options = {**MODEL.quick_options, "chains": 2, "warmup": 20, "draws": 40, "kept_paths": 32, "maturities": YEARS}
    with pytest.MonkeyPatch.context() as patch:
        histories, filters = (
            ledger.recording(patch, sys.modules[MODEL.fit.__module__], name)
            for name in ("draw_histories", "filtered_chances")
        )
        result = estimation.fit(MODEL.name, TABLE, options, threads=1)
    drawn, chances = histories[0][1], filters[0][1]
    papers = [Paper(values, TABLE[["alder_3m", "birch_3m"]].mean().to_numpy(), 4) for values in drawn.values]
    correlation, fall = np.array([[comovement(paper, years) for years in YEARS] for paper in papers]).transpose(
        2, 0, 3, 1
    )
    filtered, draw = np.einsum("dtr,drm->tm", chances, correlation) / len(papers), np.arange(len(papers))[:, None]
    return SimpleNamespace(**locals())


def test_every_output_equals_an_independent_value(run):
    drawn, dates, path = run.drawn, TABLE.index, run.correlation[run.draw, run.drawn.regimes]
    fitted, forward = [], []
    for paper, factors, regimes in zip(run.papers, drawn.factors[..., ORDER], drawn.regimes, strict=True):
        intercept, design = paper.measurement([0] * 6 + [1] * 6, PERIODS)
        fitted.append((intercept[0, regimes] + np.matvec(design[0, regimes, :, :9], factors))[:, :12])
        forward.append(fitted[-1][:, 6] - fitted[-1][:, 0])
    fitted, joint = np.mean(fitted, axis=0), np.eye(4)[drawn.regimes].mean(axis=0)
    readings = np.c_[run.filtered, run.chances.mean(axis=0) @ HIGH]
    names = ["correlation_6m", "correlation_5y", "correlation_20y", "domestic_high_regime", "foreign_high_regime"]
    observed = TABLE.copy()
    observed.iloc[:, 12:] = np.log(TABLE.iloc[:, 12:]).diff() * [100, 400, 400, 400, 400]
    expected = {
        "observed": cells(observed, date=dates, series=list(TABLE)),
        "correlation": over_draws(path, date=dates, maturity=YEARS),
        "volatility_fall": over_draws(run.fall[run.draw, drawn.regimes], date=dates, maturity=YEARS),
        "regime_correlation": over_draws(run.correlation, regime=REGIMES, maturity=YEARS),
        "chain_correlation": over_draws(np.stack(np.split(path[:, -1], 2), axis=1), chain=[1, 2], maturity=YEARS),
        "filtered_correlation": cells(run.filtered, date=dates, maturity=YEARS),
        "filtered_regime_probability": over_draws(run.chances @ HIGH, date=dates, country=COUNTRIES),
        "joint_regime_probability": cells(joint, date=dates, regime=REGIMES),
        "regime_probability": cells(joint @ HIGH, date=dates, country=COUNTRIES),
        "factors": over_draws(drawn.factors, date=dates, factor=FACTOR_NAMES),
        "fitted_yield": cells(fitted, date=dates, series=YIELDS),
        "pricing_error_bp": cells(100 * np.sqrt(((TABLE[YIELDS] - fitted) ** 2).mean()), series=YIELDS),
        "forward_premium": over_draws(forward, date=dates),
        "parameters": ledger.parameter_cells(run.result),
        "readings": cells(readings, date=dates, name=names),
    }
    ledger.assert_all_accounted_for(MODEL, expected, ELSEWHERE, __file__)
    for name, values in expected.items():
        ledger.assert_holds((run.result.outputs | {"readings": run.result.readings})[name], values, name)


def test_the_best_hedge_in_the_finding_is_the_least_correlated(run):
    curve = pd.Series(run.filtered[-1], ["6-month", "5-year", "20-year"])
    home, abroad, hedge, halves = run.result.finding.split(". ")[:4]
    for sentence, name in ((home, "alder_10y"), (abroad, "birch_10y")):
        change = 100 * TABLE[name].diff().iloc[-1]
        assert f"10-year yield {'rose' if change > 0 else 'fell'} by" in sentence
        assert numbers_in(sentence)[-2:] == [
            pytest.approx(abs(change), abs=0.51),
            pytest.approx(TABLE[name].iloc[-1], abs=0.0051),
        ]
    assert f"best with {curve.idxmin()} bonds: their returns had a correlation of {curve.min():.2f} (" in hedge
    assert hedge.endswith(f"against {curve.max():.2f} for {curve.idxmax()} bonds")
    fall = run.fall[run.draw[:, 0], run.drawn.regimes[:, -1], curve.argmin()].mean()
    assert numbers_in(halves) == pytest.approx([fall], abs=0.51)


def test_without_regimes_the_one_step_forecasts_are_those_of_statsmodels(run):
    table, options = engine.resolve(MODEL, TABLE, {"variant": "no_switching"})
    series, state = data.modelled(table, options), run.result.state | {"values": run.drawn.values[:1]}
    centred = series - np.r_[np.zeros(13), state["macro"]]
    dense = run.papers[0].state_space(centred.to_numpy(), [0] * 6 + [1] * 6, PERIODS, np.zeros(32, int)).filter()
    scores = (centred.to_numpy() - dense.forecasts.T) / np.sqrt(np.einsum("iit->ti", dense.forecasts_error_cov))
    ours = one_step(state, series, options)
    np.testing.assert_allclose(ours.errors.iloc[1:], scores[1:], atol=1e-4)
    np.testing.assert_allclose((ours.expected - (series - centred)).iloc[1:], dense.forecasts.T[1:], atol=1e-4)


def test_with_regimes_the_true_parameters_give_standard_normal_errors():
    truth = simulate(0, 400)
    table, options = engine.resolve(MODEL, truth.table, {})
    series = data.modelled(table, options)
    errors = one_step(
        {"values": truth.values[None], **data.centres_of(series, options)._asdict()}, series, options
    ).errors
    assert errors.std().between(0.85, 1.15).all()
