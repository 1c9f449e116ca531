"""The samplers keep the prior in Geweke's test, and the bridge finds marginal likelihoods that are known."""

import numpy as np
import pytest
from scipy import special, stats

from estimation.inference.marginal import bridge
from estimation.model import Context
from estimation.models.cross_country.inference import target as targets
from estimation.models.cross_country.inference.annealing import Mode
from estimation.models.cross_country.inference.comparison import evidence
from estimation.models.cross_country.inference.hamiltonian import Hamiltonian
from estimation.models.cross_country.inference.labelling import Labelling, exposure_gaps
from estimation.models.cross_country.inference.priors import draw_from_prior, obeys_second_ordering
from estimation.models.cross_country.inference.ridge import RidgeStep
from estimation.models.cross_country.inference.sampler import sample_posterior
from estimation.models.cross_country.inference.search import Found
from estimation.models.cross_country.inference.tailored import Tailored
from estimation.models.cross_country.inference.target import ChainPosition
from estimation.models.cross_country.maths import transitions
from estimation.progress import Progress
from tests.estimation.cross_country import tiny
from tests.support.geweke import z_scores

DATES = 5
LIMIT = 4.2  # on about 200 z-scores


def geweke(sweeps, sampler="hamiltonian", power=1.0):
    """The successive simulator draws regimes and data anew after each sweep, so the statistics come before that."""
    rng, target = np.random.default_rng(0), tiny.vague_target()
    spread = np.sqrt(np.diag(np.linalg.inv(target.prior.precision)))

    def given(point):
        observed, regimes = tiny.draw_data(rng, target.values(point), DATES)
        return target._replace(panel=tiny.panel_from(observed)), regimes

    def statistics(joint, point, regimes):
        standard, moves = (point - target.prior.mean) / spread, regimes[1:] ^ regimes[:-1]
        fit = joint.evaluate(point, regimes)[0] - joint.log_prior(point)
        return [*standard, *standard**2, (moves & 1).sum(), (moves >> 1).sum(), regimes[0], regimes[-1], fit]

    independent, successive = [], []
    for point in draw_from_prior(rng, target.prior, sweeps // 2):
        joint, regimes = given(point)
        independent.append(statistics(joint, point, regimes))
    for _ in range(sweeps):
        joint, regimes = given(point)
        used = joint._replace(panel=joint.panel._replace(power=power))
        mover = Hamiltonian(used, 1, 1.5, 0.8, step=0.2) if sampler == "hamiltonian" else Tailored(used, 8)
        mover.reshape(target.prior.mean[None], target.prior.precision[None])
        used.redraw_regimes(rng, point[None], regimes[None])
        RidgeStep(used).move(rng, point[None], regimes[None])
        mover.move(rng, point[None], regimes[None], tuning=False)
        successive.append(statistics(joint, point, regimes))
    return np.abs(z_scores(independent, successive)).max()


def test_the_hamiltonian_sampler_keeps_the_joint_distribution():
    assert geweke(2000) < LIMIT


def test_the_test_sees_regimes_drawn_with_the_wrong_transitions(monkeypatch):
    monkeypatch.setattr(targets, "transition_matrix", lambda values: transitions.transition_matrix(values) ** 0.5)
    assert geweke(600) > LIMIT


@pytest.mark.validation
def test_the_test_sees_a_likelihood_that_counts_too_little():
    assert geweke(4000, power=0.6) > LIMIT


@pytest.mark.validation
@pytest.mark.parametrize(("sampler", "sweeps"), [("hamiltonian", 20_000), ("tailored", 3000)])
def test_both_samplers_keep_the_joint_distribution_over_long_runs(sampler, sweeps):
    assert geweke(sweeps, sampler) < LIMIT


def test_the_ridge_step_is_along_directions_in_which_the_posterior_is_exactly_normal():
    case, rng = tiny.problem(20, noise=0.3), np.random.default_rng(0)
    target = tiny.vague_target()._replace(panel=case.panel)
    point = draw_from_prior(rng, target.prior, 1)[0]
    moved = point.copy()
    RidgeStep(target).move(rng, moved[None], case.regimes[None])
    levels = [target.evaluate(point + share * (moved - point), case.regimes)[0] for share in range(-2, 3)]
    assert np.diff(levels, 2) == pytest.approx(np.diff(levels, 2)[0]) and np.diff(levels, 2)[0] < -1


def test_the_bridge_finds_a_known_constant_and_knows_its_own_error():
    rng, truth, proposal = np.random.default_rng(0), stats.gamma(6), stats.norm(5, 3)

    def ratios(draws):
        return 7 + truth.logpdf(draws) - proposal.logpdf(draws)

    found = np.array([bridge(ratios(truth.rvs((2, 200), rng)), ratios(proposal.rvs(300, rng))) for _ in range(200)])
    assert found[:, 0].mean() == pytest.approx(7, abs=3 * stats.sem(found[:, 0]))
    assert found[:, 1].mean() == pytest.approx(found[:, 0].std(), rel=0.2)


def test_a_bridge_between_distant_draws_admits_a_large_error():
    rng = np.random.default_rng(0)
    assert bridge(rng.normal(20, 1, (2, 100)), rng.normal(-20, 1, 200)).error > 10


@pytest.mark.parametrize(
    ("variant", "ordered"),
    [
        ("both_switch", False),
        pytest.param("both_switch", True, marks=pytest.mark.validation),
        pytest.param("loadings_switch", False, marks=pytest.mark.validation),
        pytest.param("risk_prices_switch", False, marks=pytest.mark.validation),
        pytest.param("no_switching", False, marks=pytest.mark.validation),
    ],
)
def test_the_marginal_likelihood_equals_the_likelihoods_mean_under_the_prior(variant, ordered):
    rng, target = np.random.default_rng(0), tiny.vague_target(variant, order_risk_prices=ordered)
    observed, regimes = tiny.draw_data(rng, target.values(target.prior.mean), 3)
    target = target._replace(panel=tiny.panel_from(observed))
    points = np.array([point for point in draw_from_prior(rng, target.prior, 12_000) if target.allows(point)])
    logs = target.log_likelihood(rng, points, 64)
    plain, plain_error = special.logsumexp(logs) - np.log(len(logs)), stats.sem(special.softmax(logs)) * len(logs)

    options = tiny.VAGUE.model_copy(update={"chains": 2, "draws": 800, "bridge_draws": 600, "particles": 4})
    start, context = ChainPosition(points[0], regimes * target.prior.switching), Context(0, 1, Progress())
    found = Found([[Mode(0, start, points[:50])]], [])
    estimate = sample_posterior(target, found, [start], options, rng, context, "")
    bridged, _ = evidence(estimate, options, context, "")
    # Miscounting the labellings would be off by log 2 or more.
    assert (allowed := 3 * np.hypot(bridged.error, plain_error)) < 0.6
    assert bridged.log_marginal == pytest.approx(plain, abs=allowed)
    assert not ordered or obeys_second_ordering(target.prior, estimate.groups[0].positions.point[0])


@pytest.mark.parametrize("variant", ["both_switch", "loadings_switch", "risk_prices_switch"])
def test_relabelling_keeps_the_density_and_calls_the_more_exposed_regime_high(variant):
    rng, case = np.random.default_rng(0), tiny.problem(20, noise=1.0)
    target = tiny.vague_target(variant)._replace(panel=case.panel)
    changed = set()
    for point in draw_from_prior(rng, target.prior, 24):
        labelling = Labelling(target, point + 1e-4 * rng.standard_normal((20, len(point))))
        relabelled = labelling.applied(ChainPosition(point, case.regimes))
        changed.add(int(labelling.misordered(point)))
        assert target.evaluate(*relabelled)[0] == pytest.approx(target.evaluate(point, case.regimes)[0])
        assert (exposure_gaps(target.values(relabelled.point), target) > 0).all()
    assert changed == {0, 1, 2, 3}
