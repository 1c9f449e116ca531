"""Simulated data of the paper's size gives back what made it."""

import numpy as np
import pytest
from scipy import special

import estimation
from estimation import engine
from estimation.models.cross_country import MODEL
from estimation.models.cross_country.inference.mcmc import McmcKernel
from estimation.models.cross_country.inference.posterior import PLAIN, POSITIVE
from estimation.models.cross_country.inference.target import ChainPosition, build_target
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.simulate import SHORT_RATE, simulate
from tests.estimation.cross_country.textbook import Paper

pytestmark = pytest.mark.validation
MACRO_MEANS = np.array([2.5, 2.2, 2.3, 2.6])


def true_correlation(truth, years):
    """Equations 2.16 to 2.18, at every date."""
    paper = Paper(truth.values, SHORT_RATE, 4)
    home, abroad = (paper.bond(side, int(4 * years) - 1)[1][np.arange(4) >> side & 1] for side in range(2))
    pairs = (home, abroad), (home, home), (abroad, abroad)
    shared, at_home, away = (paper.joint @ np.diag(one @ paper.Omega @ other.T) for one, other in pairs)
    return (shared / np.sqrt(at_home * away))[truth.regimes]


@pytest.mark.parametrize("seed", range(3))
def test_a_fit_is_ok_and_finds_the_regimes_and_correlations(seed):
    truth = simulate(seed)
    result = estimation.fit(
        "cross-country", truth.table, {"starts": 6, "search_patience": 1, "compare_variants": False}
    )
    high = result.outputs["regime_probability"]["value"].to_numpy().reshape(-1, 2) > 0.5
    right = (high == (truth.regimes[:, None] >> np.arange(2) & 1)).mean(axis=0)
    found = result.outputs["correlation"]
    true = np.column_stack([true_correlation(truth, years) for years in found["maturity"].unique()]).ravel()
    error, covered = (found["value"] - true).abs().mean(), ((found["lower"] < true) & (true < found["upper"])).mean()
    print(f"{result.statistics}\nregimes right {right}, correlation error {error:.3f}, covered {covered:.2f}")
    assert result.verdict.status == "ok", result.verdict
    assert right.min() > 0.9 and error < 0.08 and covered > 0.75


def test_given_the_true_means_bands_cover_the_parameters():
    """A fit takes the short rates' and macro series' means from the sample; here they are known."""
    covered = []
    for seed in range(10):
        truth = simulate(seed)
        table, options = engine.resolve(MODEL, truth.table, {"warmup": 200})
        panel = data.panel_of(data.modelled(table, options), options, data.Centres(SHORT_RATE, MACRO_MEANS))
        target = build_target(panel, options, "both_switch")
        prior, values = target.prior, truth.values
        with np.errstate(invalid="ignore", divide="ignore"):
            bounded = special.ndtri((values - prior.lower) / (prior.upper - prior.lower))
            raw = np.select([prior.link == PLAIN, prior.link == POSITIVE], [values, np.log(values)], bounded)
        point = np.zeros(len(prior.mean))
        point[prior.source[prior.source >= 0]] = raw[prior.source >= 0]
        kernel, points = (
            McmcKernel(target, ChainPosition(point[None], truth.regimes[None]), options, np.random.default_rng(seed)),
            [],
        )
        for sweep in range(800):
            kernel.sweep(tuning=sweep < options.warmup)
            points.append(kernel.points[0].copy())
        lower, upper = np.quantile(points[options.warmup :], [0.05, 0.95], axis=0)
        covered.append((lower < point) & (point < upper))
    print(f"covered {np.mean(covered):.3f}")
    assert 0.84 < np.mean(covered) < 0.97
