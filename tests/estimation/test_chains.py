import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from estimation.errors import Cancelled
from estimation.inference.chains import TRACE_CAPACITY, run_chains
from estimation.inference.diagnostics import diagnose
from estimation.inference.summaries import Quantity, mean_and_band, summarise
from estimation.inference.threads import generators, in_turns
from estimation.model import Context
from estimation.options import SamplerOptions
from estimation.progress import Progress

QUANTITIES = [Quantity("the level", {"name": "level"}), Quantity("a constant")]


class Autoregression:
    def __init__(self, rng, persistence, mean):
        self.rng, self.persistence, self.mean, self.last = rng, persistence, mean, 0.0

    def advance(self, sweeps, tuning):
        shocks = self.rng.standard_normal(sweeps)
        path = signal.lfilter([1], [1, -self.persistence], shocks, zi=[self.persistence * self.last])[0]
        self.last = path[-1]
        return np.column_stack([self.mean + path, np.ones(sweeps)])

    def snapshot(self):
        return {"level": np.array(self.mean + self.last)}


def run(persistence=0.9, means=(0, 0, 0, 0), threads=1, listener=None, **settings):
    options = SamplerOptions(**settings)
    chains = [Autoregression(rng, persistence, mean) for rng, mean in zip(generators(1, 4), means, strict=True)]
    posterior = run_chains(chains, options, Context(1, threads, Progress(listener)), batch=50)
    return posterior, summarise(posterior, QUANTITIES, options)


def test_rhat_and_ess_equal_arviz():
    rng = np.random.default_rng(0)
    draws = signal.lfilter([1], [1, -0.7], rng.standard_t(3, (4, 1001, 3)), axis=1)
    draws[0, :, 1] += 1
    draws[..., 2] = draws[..., 2].round()
    ours = diagnose(draws)
    np.testing.assert_allclose(ours.rhat, array_stats.rhat(draws, chain_axis=0, draw_axis=1), rtol=1e-4)
    np.testing.assert_allclose(ours.ess, array_stats.ess(draws, chain_axis=0, draw_axis=1), rtol=0.03)


def test_geweke_is_standard_normal_when_stationary_and_sees_a_drift():
    draws = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).standard_normal((4, 1000, 300)), axis=1)
    assert diagnose(draws).geweke.std() == pytest.approx(1, abs=0.15)
    assert (diagnose(draws + np.linspace(0, 2, 1000)[:, None]).geweke < -3).all()


def test_chains_run_until_converged_and_threads_change_nothing():
    posterior, summary = run()
    assert summary.verdict.status == "ok"
    assert 500 < posterior.sweeps < 20_000
    assert summary.statistics["min_ess"] >= 400
    np.testing.assert_array_equal(posterior.trace, run(threads=3)[0].trace)


def test_memory_is_bounded_and_inefficiency_is_that_of_an_autoregression():
    posterior, _ = run(draws=40_000)
    assert posterior.trace.shape[1] <= TRACE_CAPACITY
    assert 200 <= len(posterior.snapshots["level"]) <= 400
    assert posterior.diagnostics.inefficiency[0] == pytest.approx(1.9 / 0.1, rel=0.3)


class Counter:
    """Its draw is the number of its sweep."""

    def __init__(self):
        self.sweeps, self.calls = 0, []

    def advance(self, sweeps, tuning):
        self.sweeps += sweeps
        self.calls.append(sweeps)
        return np.arange(self.sweeps - sweeps + 1.0, self.sweeps + 1)[:, None]

    def snapshot(self):
        return {"sweep": np.array(self.sweeps)}


@pytest.mark.parametrize(("most_batches", "longest"), [(1, 10), (3, 30), (100, 160)])
def test_what_is_kept_is_evenly_spaced_however_many_batches_go_in_a_call(most_batches, longest):
    chains, options = [Counter(), Counter()], SamplerOptions(warmup=50, draws=20_005, kept_paths=400)
    posterior = run_chains(chains, options, Context(1, 2, Progress()), batch=10, most_batches=most_batches)
    # The least powers of two that leave at most 4,096 of the draws, and 200 of the batches.
    np.testing.assert_array_equal(posterior.trace[0, :, 0], 50 + np.arange(8, 20_005, 8))
    np.testing.assert_array_equal(posterior.snapshots["sweep"], np.tile(50 + np.arange(160, 20_005, 160), 2))
    assert (chains[0].sweeps, max(chains[0].calls)) == (20_055, longest)


def test_jobs_take_turns_and_a_failure_stops_the_others():
    order = []
    in_turns(lambda job: order.append(job) or order.count(job) < job, [3, 1, 2], threads=1)
    assert order == [3, 1, 2, 3, 2, 3]

    def endless_or_broken(job):
        return 1 / job > 0

    with pytest.raises(ZeroDivisionError):
        in_turns(endless_or_broken, [1, 2, 0], threads=2)


def test_chains_in_different_places_fail_and_the_verdict_names_the_quantity():
    posterior, summary = run(means=(0, 0, 0, 9), max_sweeps=1000)
    assert (posterior.sweeps, summary.verdict.status) == (1000, "failed")
    assert "the level" in summary.verdict.reasons[0]


def test_chains_that_stay_apart_are_given_up_and_slow_ones_are_not():
    posterior, summary = run(means=(0, 0, 0, 20), max_sweeps=10**6)
    assert posterior.sweeps < 2000 and summary.verdict.status == "failed"
    assert "stopped early" in summary.verdict.reasons[0]
    assert run(persistence=0.998, max_sweeps=10**6)[1].verdict.status == "ok"


def test_a_listener_cancels():
    def cancel(step):
        raise Cancelled

    with pytest.raises(Cancelled):
        run(threads=2, listener=cancel, draws=10**8)


def test_bands_are_quantiles():
    draws = np.random.default_rng(0).standard_normal((77, 3, 2))
    np.testing.assert_allclose(mean_and_band(draws, 0.9)[1:], np.quantile(draws, [0.05, 0.95], axis=0))
