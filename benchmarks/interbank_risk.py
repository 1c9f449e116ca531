"""interbank-risk: a sweep against statsmodels' factor draw, and effective draws against the paper's scheme."""

import copy
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE

from benchmarks.timing import Comparison, seconds_each
from estimation import engine
from estimation.inference.diagnostics import effective_size
from estimation.model import Context
from estimation.models.interbank_risk import MODEL
from estimation.models.interbank_risk.data import modelled
from estimation.models.interbank_risk.design import Design
from estimation.models.interbank_risk.factors import draw_factors
from estimation.models.interbank_risk.fit import start_chains
from estimation.models.interbank_risk.passes import collapse, measure
from estimation.models.interbank_risk.sampler import InterbankChain, Problem
from estimation.models.interbank_risk.simulate import simulate
from estimation.models.interbank_risk.structure import Scheme
from estimation.models.interbank_risk.sweep import DEFAULT_SCHEME, PAPER_SCHEME
from estimation.progress import Progress

BATCH = 20


def _warm_chain(table: pd.DataFrame) -> InterbankChain:
    table, options = engine.resolve(MODEL, table, {})
    problem = Problem.of(Design(options), modelled(table, options))
    chain = start_chains(problem, Context(0, 1, Progress()))[0][0]
    chain.advance(300, tuning=True)
    return chain


def _state_space(chain: InterbankChain, collapsed: bool) -> MLEModel:
    """The same factor model, given the chain's regimes, checked to have the same smoothed mean."""
    problem, state = chain.problem, copy.deepcopy(chain.state)
    design, parameters, size = problem.design, state.parameters, len(problem.panel.bit)
    model = MLEModel(problem.frame[design.series].to_numpy(), k_states=size)
    # statsmodels dates a transition by where it starts.
    now = np.arange(size)[:, None], np.minimum(np.roll(state.regimes, -1) & design.bit[:, None], 1)
    model["design"], model["obs_cov"] = parameters.coefficients[design.slot], np.diag(1 / parameters.noise_precision)
    model["selection"], model["state_intercept"] = np.eye(size), parameters.intercept[now]
    model["transition"] = np.eye(size)[:, :, None] * parameters.persistence[now]
    model["state_cov"] = np.eye(size)[:, :, None] / parameters.shock_precision[now]
    model.ssm.initialize_known(np.zeros(size), problem.prior.first_variance * np.eye(size))
    model.ssm.filter_univariate, model.ssm.filter_collapsed = not collapsed, collapsed

    evidence = collapse(problem.panel, parameters, state.paths)
    draw_factors(np.zeros(state.paths.size), evidence, design.bit, problem.prior.first_variance, state)
    np.testing.assert_allclose(model.ssm.smooth().smoothed_state, state.paths, atol=1e-6)
    return model


def _check_cfa_without_switches(chain: InterbankChain) -> None:
    """`cfa` reads a date's dynamics for the step into it as well as out of it, so it errs wherever they change."""
    calm = copy.deepcopy(chain)
    calm.state.regimes[:] = 0
    model = _state_space(calm, collapsed=False)
    cfa = model.simulation_smoother(method="cfa")
    cfa.simulate()
    np.testing.assert_allclose(cfa.posterior_mean, model.ssm.smooth().smoothed_state, atol=1e-6)


def _against_statsmodels(gaps: float, panel: str) -> Iterator[Comparison]:
    chain = _warm_chain(simulate(0, gaps=gaps).table)
    model, collapsed = _state_space(chain, collapsed=False), _state_space(chain, collapsed=True)
    smoothers = [each.simulation_smoother(SIMULATION_STATE) for each in (model, collapsed)]
    cfa = model.simulation_smoother(method="cfa")
    data, state = chain.problem.panel, chain.state
    ours, passes, *kalman, banded = seconds_each(
        lambda: chain.advance(BATCH, tuning=True),
        lambda: (collapse(data, state.parameters, state.paths), measure(data, state.paths)),
        *(each.simulate for each in (*smoothers, cfa)),
        rounds=4,
    )
    work, baseline = f"interbank-risk, whole sweep, {panel}", "statsmodels' factor draw alone"
    yield Comparison(work, f"{baseline}, Kalman", ours / BATCH, min(kalman), 50)
    _check_cfa_without_switches(chain)
    yield Comparison(work, f"{baseline}, `cfa`", ours / BATCH, banded, 50)
    if not gaps:
        yield Comparison("interbank-risk, only the sweep's two passes over the quotes", "`cfa`", passes, banded, 50)


def _seconds_an_effective_draw(start: InterbankChain, scheme: Scheme, sweeps: int) -> tuple[float, np.ndarray]:
    chain = InterbankChain(start.problem, copy.deepcopy(start.state), np.random.default_rng(1), scheme)
    began = time.thread_time()
    trace = chain.advance(sweeps, tuning=False)
    return (time.thread_time() - began) / effective_size(trace[None]).min(), trace


def _against_the_paper() -> Comparison:
    """Both start from one converged draw, which flatters the paper's scheme."""
    start = _warm_chain(simulate(0).table)
    ours, our_trace = _seconds_an_effective_draw(start, DEFAULT_SCHEME, 4000)
    theirs, their_trace = _seconds_an_effective_draw(start, PAPER_SCHEME, 30_000)
    assert (np.abs(our_trace.mean(axis=0) - their_trace.mean(axis=0)) < our_trace.std(axis=0)).all()
    return Comparison("interbank-risk, one effective draw", "the paper's scheme on our kernels", ours, theirs, 10)


def comparisons() -> Iterator[Comparison]:
    yield from _against_statsmodels(0.01, "1% of cells missing")
    yield from _against_statsmodels(0.0, "no cell missing")
    yield _against_the_paper()


def sized(dates: int, series: int) -> tuple[pd.DataFrame, dict]:
    options = {"warmup": 50, "draws": 200, "kept_paths": 64, "filter_draws": 8}
    table = simulate(0, banks=12 * series, dates=760 * dates).table
    return table, options | {"compare_variants": False, "prior_sensitivity": False}
