"""Whole fits of simulated data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import beta, chi2, norm
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

import estimation
from estimation.models.sovereign_regimes import MODEL
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named
from estimation.models.sovereign_regimes.maths.paths import FilteredPaths
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.simulate import SAMPLE_PARAMETERS, simulate

TABLE = estimation.sample(MODEL.name)
ONE_REGIME = RegimeParameters(*(part[[0, 0]] for part in SAMPLE_PARAMETERS[:3]), *SAMPLE_PARAMETERS[3:])


def fit(table=TABLE, *, seed=0, warm_start=None, **options):
    return estimation.fit(MODEL.name, table, {"starts": 4, **options}, seed=seed, warm_start=warm_start)


def dated(spreads):
    return pd.DataFrame(spreads, pd.date_range("2000-01-31", periods=len(spreads), freq="ME")).add_prefix("country")


def by_keys(frame):
    return frame.set_index([key for key in frame if key not in ("value", "lower", "upper")]).sort_index()


@pytest.fixture(scope="module")
def result():
    return fit(**MODEL.demo_options)


@pytest.fixture(scope="module")
def numerical_covariance(result):
    """Of the parameters off their boundaries, from second differences of the likelihood and the prior."""
    estimate, spreads = result.state["parameters"], result.outputs["observed"]["value"].to_numpy().reshape(-1, 4)
    free = result.outputs["standard_errors"]["value"].notna().to_numpy()

    def height(values):
        vector = estimate.copy()
        vector[free] = values
        return FilteredPaths(named(vector), spreads).log_likelihood + beta.logpdf(vector[-2:], 41, 2).sum()

    covariance = np.zeros((len(free), len(free)))
    steps = 1e-3 * np.minimum(np.abs(estimate), np.abs(1 - estimate))[free]
    covariance[np.ix_(free, free)] = np.linalg.inv(-approx_hess3(estimate[free], height, steps))
    return covariance


def test_the_samples_crises_are_found_and_put_in_words(result):
    assert result.verdict.status == "ok"
    assert result.outputs["episodes"][["first_date", "last_date", "value"]].to_numpy().tolist() == [
        ["2013-11-30", "2015-12-31", 26],
        ["2020-03-31", "2021-06-30", 16],
        ["2025-06-30", "2025-12-31", 7],
    ]
    assert "Spreads are in the crisis regime" in result.finding and "June 2025" in result.finding
    earlier = fit(end="2024").finding
    assert "in the calm regime" in earlier and "ended in June 2021" in earlier


def test_the_premia_add_up_to_the_spread_but_for_noise(result):
    parts = result.outputs["premia"].groupby(["date", "series"])["value"].sum()
    assert_allclose(parts, by_keys(result.outputs["observed"])["value"], atol=0.03)


def test_standard_errors_equal_those_of_a_numerical_hessian(result, numerical_covariance):
    errors = result.outputs["standard_errors"]["value"]
    assert_allclose(errors.fillna(0), np.sqrt(np.diag(numerical_covariance)), rtol=0.02)
    assert errors.isna().sum() == len(result.outputs["flagged_parameters"])
    assert errors.isna().equals(result.outputs["parameters"]["lower"].isna())


def integration(p):
    common = p.common_loading**2 / (1 - p.ar[-1] ** 2)
    return common / (p.own_loading**2 / (1 - p.ar[:-1] ** 2) + common)


@pytest.mark.parametrize(
    ("output", "formula", "link"),
    [
        ("intercept_shift", lambda p: p.intercept[1] - p.intercept[0], lambda x: x),
        ("loading_ratio", lambda p: [part[1] / part[0] for part in (p.own_loading, p.common_loading)], np.log),
        ("integration", integration, lambda x: np.log(x / (1 - x))),
        ("responses", lambda p: p.common_loading[..., None] * p.ar[-1] ** np.arange(13), np.log),
        ("expected_duration", lambda p: 1 / (1 - p.stay), lambda x: np.log(x - 1)),
    ],
)
def test_derived_quantities_and_their_bands(result, numerical_covariance, output, formula, link):
    def linked(vector):
        return link(np.ravel(formula(named(vector))))

    estimate = result.state["parameters"]
    slopes = approx_fprime(estimate, linked, 1e-7, centered=True)
    reach = 1.6449 * np.sqrt(np.diag(slopes @ numerical_covariance @ slopes.T))
    value, lower, upper = link(result.outputs[output][["value", "lower", "upper"]].to_numpy().T)
    assert_allclose(value, linked(estimate), atol=1e-9)
    assert_allclose([value - lower, upper - value], [reach, reach], rtol=0.02)


def test_contagion_tests_agree_with_their_bands(result):
    tests = by_keys(result.outputs["contagion"])["value"].unstack()
    ratio = np.log(by_keys(result.outputs["loading_ratio"]))
    z_scores = 1.6449 * ratio["value"] / (ratio["upper"] - ratio["value"])
    assert_allclose(tests.loc[z_scores.index, "z_score"], z_scores, rtol=1e-4)
    assert_allclose(tests["p_value"], norm.sf(tests["z_score"]))
    assert (tests["p_value"] < 0.05).all()


def test_unit_and_column_order_change_nothing():
    usual, other = fit(), fit(TABLE.iloc[:, [3, 1, 0, 4, 2]] * 100)
    for name in usual.outputs.keys() - {"forecast"}:
        pd.testing.assert_frame_equal(by_keys(other.outputs[name]), by_keys(usual.outputs[name]), atol=1e-7, obj=name)


def test_another_seed_reaches_the_same_maximum(result):
    other = fit(seed=7, **MODEL.demo_options)
    assert other.statistics["log_likelihood"] == pytest.approx(result.statistics["log_likelihood"], abs=1e-3)
    assert_allclose(other.readings["value"], result.readings["value"], atol=1e-2)


def test_a_warm_start_shortens_the_search_in_any_column_order(result):
    warm = fit(TABLE.iloc[:, ::-1], warm_start=result.state, starts=16)
    assert warm.statistics["starts"] == 5
    assert warm.statistics["log_likelihood"] == pytest.approx(result.statistics["log_likelihood"], abs=1e-3)
    assert fit(TABLE.iloc[:, :3], warm_start=result.state).statistics["starts"] == 4


def test_gaps_a_late_start_and_a_ragged_end_leave_the_dating_alone(result):
    table = TABLE.copy()
    table.iloc[:50, 1] = table.iloc[70] = table.iloc[-1, 2:] = np.nan
    gappy = fit(table)
    pd.testing.assert_frame_equal(gappy.outputs["episodes"], result.outputs["episodes"])
    assert gappy.readings["value"].notna().all() and any("alder (51)" in note for note in gappy.notes)


def test_a_calm_sample_is_said_to_hold_no_crisis_even_in_its_updates():
    table = dated(simulate(ONE_REGIME, 100, np.random.default_rng(0)).spreads)
    calm = fit(table)
    assert calm.verdict.status == "caution" and "no real crisis regime" in calm.verdict.reasons[0]
    assert "no real crisis regime" in calm.finding
    assert "no real crisis regime" in estimation.update(calm, table).notes[-1]


def test_a_misprint_is_not_passed_off_as_a_crisis():
    spreads = simulate(ONE_REGIME, 100, np.random.default_rng(0)).spreads
    spreads[50] += 3
    assert fit(dated(spreads)).verdict.status == "caution"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"starts": 1, "refinements": 0}, "Too few fits"),
        ({"max_evaluations": 10}, "cut short"),
        ({"material_ratio": 50}, "no real crisis regime"),
        ({"material_move": 2}, "no real crisis regime"),
        ({"start": "2022", "end": "2025-08"}, "too few"),
    ],
)
def test_the_verdict_warns(options, words):
    verdict = fit(**options).verdict
    assert verdict.status == "caution" and any(words in reason for reason in verdict.reasons)


def test_every_option_runs_off_its_default():
    options = {
        **{"start": "2012", "end": "2024", "band": 0.5, "benchmark": "alder", "series": ["hazel", "cedar"]},
        **{"quoted_as": "yields", "unit": "percent", "frequency": "quarterly", "horizon": 3, "starts": 6},
        **{"refinements": 2, "max_evaluations": 500, "tolerance": 1e-3, "least_loading": 0.05},
        **{"estimator": "free", "confirmed": ["cedar"], "empty_cells": ["cedar@2015-01-31"]},
        **{"confirmed_cells": ["hazel@2015-01-31"], "meanings": {"hazel": {"kind": "yield"}}},
        **{"material_ratio": 1.5, "material_move": 0.01, "bootstrap": 9, "bootstrap_starts": 2},
    }
    assert options.keys() == SovereignOptions.model_fields.keys()
    odd = fit(**options)
    assert odd.outputs["observed"].shape[0] == 2 * 52 and odd.outputs["forecast"].shape[0] == 2 * 3
    assert (odd.statistics["starts"], odd.statistics["refinements"]) == (6, 12)
    assert named(odd.state["parameters"]).own_loading.min() >= 0.05
    assert odd.statistics["bootstrap_p_value"] == pytest.approx(0.1)
    assert odd.statistics["chi_squared_p_value"] == pytest.approx(chi2.sf(odd.statistics["likelihood_ratio"], 8), abs=0)


@pytest.mark.validation
def test_data_of_the_papers_size_gives_back_its_parameters_and_paths():
    truth, regime = SAMPLE_PARAMETERS.of_series(np.arange(5) % 4), np.repeat([0, 1, 0, 1], [60, 30, 45, 25])
    covered, factors_covered, dated_right, loadings = [], [], [], []
    for seed in range(30):
        drawn = simulate(truth, 160, np.random.default_rng(seed), regime)
        outputs = fit(dated(drawn.spreads), starts=8).outputs
        estimates, factors = outputs["parameters"].assign(truth=truth.vector()), outputs["factors"]
        covered.extend(estimates.dropna().eval("lower <= truth <= upper"))
        factors_covered.extend(factors.assign(truth=drawn.factors.ravel()).eval("lower <= truth <= upper"))
        dated_right.extend((outputs["regime_probability"].query("kind == 'smoothed'")["value"] > 0.5) == regime)
        loadings.append(estimates[estimates["name"].str.endswith("loading")].eval("value / truth"))
    print(np.mean(covered), np.mean(factors_covered), np.mean(dated_right), np.median(loadings, axis=0))
    assert np.mean(dated_right) > 0.99
    assert 0.8 < np.mean(covered) < 0.97
    assert 0.85 < np.mean(factors_covered) < 0.95
    assert_allclose(np.median(loadings, axis=0), 1, atol=0.15)


@pytest.mark.validation
@pytest.mark.parametrize("estimator", ["free", "ordered"])
def test_the_bootstrap_keeps_its_size_where_the_chi_squared_test_need_not(estimator):
    truth, options = ONE_REGIME.of_series(np.arange(2)), {"bootstrap": 9, "bootstrap_starts": 2, "unit": "percent"}
    options |= {"estimator": estimator}
    tables = [dated(simulate(truth, 80, np.random.default_rng(seed)).spreads) for seed in range(40)]
    tests = pd.DataFrame([fit(table, seed=seed, **options).statistics for seed, table in enumerate(tables)])
    rejected = (tests[["bootstrap_p_value", "chi_squared_p_value"]] <= 0.2).sum()
    print(rejected)
    # A test of the right size rejects 3 to 14 times in 40, in 98% of such experiments.
    assert 3 <= rejected["bootstrap_p_value"] <= 14
    if estimator == "free":
        assert rejected["chi_squared_p_value"] > 14


def test_prediction_errors_are_standard_normal_in_either_regime():
    simulated = simulate(SAMPLE_PARAMETERS, 4000, np.random.default_rng(0))
    errors = FilteredPaths(SAMPLE_PARAMETERS, simulated.spreads).standardised_errors()
    for regime in (0, 1):
        assert_allclose(errors[simulated.regime == regime].std(axis=0), 1, atol=0.2)
