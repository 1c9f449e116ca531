"""interbank-risk: a sweep against statsmodels' factor draw, and effective draws against the paper's scheme."""

import copy
from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE

from benchmarks import real_data
from benchmarks.effective import effective_draws
from benchmarks.timing import Comparison, seconds_each
from estimation import engine
from estimation.model import Context
from estimation.models.interbank_risk import MODEL
from estimation.models.interbank_risk.fit import start_chains
from estimation.models.interbank_risk.inference.factors import draw_factors
from estimation.models.interbank_risk.inference.sampler import InterbankChain, InterbankTarget
from estimation.models.interbank_risk.inference.sweep import DEFAULT_SCHEME, PAPER_SCHEME
from estimation.models.interbank_risk.inputs.data import modelled
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.maths.passes import collapse
from estimation.models.interbank_risk.simulate import simulate
from estimation.progress import Progress

BATCH = 20


def _warm_chain(table: pd.DataFrame) -> InterbankChain:
    table, options = engine.resolve(MODEL, table, {})
    target = InterbankTarget.of(Design(options), modelled(table, options))
    chain = start_chains(target, Context(0, 1, Progress()))[0][0]
    chain.advance(300, tuning=True)
    return chain


class _Collapsed:
    """statsmodels' factor draw, after NumPy has reduced each date's quotes to the size of the factors, as we do."""

    def __init__(self, chain: InterbankChain) -> None:
        target, state = chain.target, copy.deepcopy(chain.state)
        design, parameters, size = target.design, state.parameters, len(target.panel.bit)
        quotes = target.frame[design.series].to_numpy()
        self._seen, self._quotes = np.isfinite(quotes).astype(float), np.nan_to_num(quotes)
        self._loadings, self._weights = parameters.coefficients[design.slot], parameters.noise_precision
        self.model = model = MLEModel(np.zeros((len(quotes), size)), k_states=size)
        # statsmodels dates a transition by where it starts.
        now = np.arange(size)[:, None], np.minimum(np.roll(state.regimes, -1) & design.bit[:, None], 1)
        model["obs_cov"], model["selection"], model["state_intercept"] = (
            np.eye(size),
            np.eye(size),
            parameters.intercept[now],
        )
        model["transition"] = np.eye(size)[:, :, None] * parameters.persistence[now]
        model["state_cov"] = np.eye(size)[:, :, None] / parameters.shock_precision[now]
        model.ssm.initialize_known(np.zeros(size), target.prior.first_variance * np.eye(size))
        model.ssm.filter_univariate = True
        self.collapse()
        evidence = collapse(target.panel, parameters, state.paths)
        draw_factors(np.zeros(state.paths.size), evidence, design.bit, target.prior.first_variance, state)
        np.testing.assert_allclose(model.ssm.smooth().smoothed_state, state.paths, atol=1e-6)

    def collapse(self) -> None:
        """With Z' W Z = R R' at each date, R^-1 Z' W y observes R' f with unit noise."""
        weighted, size = self._loadings * self._weights[:, None], self._loadings.shape[1]
        outer = (weighted[:, :, None] * self._loadings[:, None]).reshape(len(weighted), -1)
        roots = np.linalg.cholesky((self._seen @ outer).reshape(-1, size, size) + 1e-9 * np.eye(size))
        self.model.ssm.endog[:] = np.linalg.solve(roots, (self._quotes @ weighted)[..., None])[..., 0].T
        self.model["design"] = roots.T


def _against_statsmodels() -> Iterator[Comparison]:
    chain = _warm_chain(simulate(0, gaps=0.01).table)
    baseline = _Collapsed(chain)
    kalman, cfa = baseline.model.simulation_smoother(SIMULATION_STATE), baseline.model.simulation_smoother(method="cfa")
    ours, *theirs = seconds_each(
        lambda: chain.advance(BATCH, tuning=True),
        *(lambda each=each: (baseline.collapse(), each.simulate()) for each in (kalman, cfa)),
    )
    work, alone = "interbank-risk, whole sweep", "statsmodels' factor draw alone, on collapsed quotes"
    yield Comparison(work, f"{alone}: Kalman", ours / BATCH, theirs[0], 15)
    # `cfa` reads a date's dynamics for the step into it as well as out of it, so it errs wherever regimes change.
    yield Comparison(work, f"{alone}: `cfa`, which is wrong for this model", ours / BATCH, theirs[1])


def _against_the_paper() -> Comparison:
    """Both start from one converged draw, which flatters the paper's scheme."""
    start = _warm_chain(real_data.sample("interbank-risk")[0])
    ours, paper = (
        InterbankChain(start.target, copy.deepcopy(start.state), np.random.default_rng(1), scheme)
        for scheme in (DEFAULT_SCHEME, PAPER_SCHEME)
    )
    return effective_draws(
        "interbank-risk",
        "plain Gibbs",
        lambda: ours.advance(250, False)[None],
        lambda: paper.advance(2000, False)[None, ::8],
    )


def comparisons() -> Iterator[Comparison]:
    yield from _against_statsmodels()
    if real_data.is_present():
        yield _against_the_paper()


def sized(dates: int, series: int) -> tuple[pd.DataFrame, dict]:
    options = {"warmup": 50, "draws": 200, "kept_paths": 64, "filter_draws": 8}
    table = simulate(0, banks=12 * series, dates=760 * dates).table
    return table, options | {"compare_variants": False, "prior_sensitivity": False}
