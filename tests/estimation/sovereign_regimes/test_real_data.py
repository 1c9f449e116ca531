"""The euro-area yields, against Pozzi and Sadaba (2015) and an independent prototype."""

import itertools

import numpy as np
import pytest

import estimation
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named
from estimation.models.sovereign_regimes.maths.paths import FilteredPaths
from tests.support.reference import reference_table

COUNTRIES = ["BE", "FR", "IT", "NL", "ES"]
TABLE_2 = RegimeParameters(
    intercept=np.array([[0.246, 0.113, 0.371, 0.135, 0.209], [0.723, 0.332, 1.177, 0.236, 0.851]]),
    own_loading=np.array([[0.017, 0.052, 0.025, 0.026, 0.024], [0.089, 0.225, 0.277, 0.080, 0.145]]),
    common_loading=np.array([[0.034, 0.015, 0.032, 0.018, 0.017], [0.181, 0.095, 0.297, 0.037, 0.221]]),
    noise_variance=np.array([3.68e-5, 3.32e-5, 1.71e-4, 4.19e-11, 6.75e-5]),
    ar=np.array([0.938, 0.617, 0.961, 0.656, 0.967, 0.962]),
    arch=np.array([0.961, 0.338, 0.687, 0.804, 0.728, 0.247]),
    garch=np.array([0, 0.659, 0.294, 0, 0, 0.690]),
    stay=np.array([0.994, 0.992]),
)


@pytest.fixture(scope="module")
def yields():
    return reference_table("euro_sovereign/yields_monthly.csv")


def fit(yields, seed=0, **options):
    return estimation.fit("sovereign-regimes", yields, {"series": COUNTRIES, "end": "2012-04", **options}, seed=seed)


def crisis(result, kind):
    return result.outputs["regime_probability"].query("kind == @kind").set_index("date")["value"]


@pytest.fixture(scope="module")
def result(yields):
    return fit(yields)


def test_the_likelihood_at_the_papers_estimates(yields):
    spreads = yields[COUNTRIES].sub(yields["DE"], axis=0)[:"2012-04"].to_numpy()
    assert FilteredPaths(TABLE_2, spreads).log_likelihood == pytest.approx(1547.216, abs=5e-4)


def test_the_papers_estimator_reaches_the_best_maximum_from_several_starts(yields):
    free = fit(yields, estimator="free")
    assert free.verdict.status == "ok"
    assert free.statistics["log_likelihood"] >= 1615.7 and free.statistics["starts_agreeing"] >= 5


def test_the_default_estimators_prior_costs_little_likelihood(result):
    assert result.verdict.status == "ok"
    assert result.statistics["log_likelihood"] >= 1615.7 - 0.5 and result.statistics["starts_agreeing"] >= 5


@pytest.mark.parametrize("kind", ["filtered", "smoothed"])
def test_calm_through_2007_and_crisis_from_november_2008(result, kind):
    assert crisis(result, kind)[:"2007"].max() < 0.5 < crisis(result, kind)["2008-11":].min()


def test_loadings_rise_everywhere_and_the_common_one_most_in_italy_and_spain(result):
    parameters = named(result.state["parameters"])
    assert (result.outputs["loading_ratio"]["value"] > 1).all()
    assert {COUNTRIES[n] for n in np.argsort(np.diff(parameters.common_loading, axis=0)[0])[-2:]} == {"IT", "ES"}


def test_boundaries_and_weak_intercepts_are_pointed_out(result):
    assert {"noise_variance", "garch"} <= set(result.outputs["flagged_parameters"]["name"])
    assert any("intercepts are weakly identified" in note for note in result.notes)


@pytest.mark.parametrize("end", ["2004", "2007"])
def test_the_years_before_2008_hold_no_crisis(yields, end):
    verdict = fit(yields, end=end, starts=8).verdict
    assert verdict.status == "caution" and "no real crisis regime" in verdict.reasons[0]


def test_the_filter_survives_a_regime_whose_variances_explode(yields):
    """Three months into the crisis the best fits have a razor-thin regime, which the data rules out at most dates."""
    result = fit(yields, end="2009-01", starts=16)
    parameters = named(result.state["parameters"])
    spreads = yields[COUNTRIES].sub(yields["DE"], axis=0)[:"2009-01"].to_numpy()
    for order in map(np.array, itertools.permutations(range(5))):
        reordered = FilteredPaths(parameters.of_series(order), spreads[:, order])
        assert reordered.log_likelihood == pytest.approx(result.statistics["log_likelihood"], abs=0.01)


def test_ten_countries_with_greeces_gap_and_its_spread_of_25_points(yields):
    ten = estimation.fit("sovereign-regimes", yields, {"starts": 2})
    assert ten.outputs["observed"]["value"].max() > 25 and any("GR (1)" in note for note in ten.notes)
    assert ten.readings["value"].notna().all()
    assert crisis(ten, "smoothed")["2002":"2007"].mean() < 0.1 and crisis(ten, "smoothed")["2011":"2012"].mean() > 0.9


@pytest.mark.validation
@pytest.mark.parametrize("seed", range(1, 7))
def test_any_seed_and_column_order_reaches_the_best_maximum(yields, seed):
    series = np.random.default_rng(seed).permutation(COUNTRIES).tolist()
    statistics = fit(yields, seed, series=series, estimator="free").statistics
    print(statistics)
    assert statistics["log_likelihood"] >= 1615.7 and statistics["starts_agreeing"] >= 5
