"""The likelihood against statsmodels, and the Hamiltonian sampler against the paper's, at the paper's size."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.kalman_filter import MEMORY_CONSERVE
from threadpoolctl import threadpool_limits

from benchmarks.timing import Comparison, seconds_each
from estimation.engine import resolve
from estimation.inference.diagnostics import Diagnostics, diagnose
from estimation.inference.threads import generators
from estimation.model import Context
from estimation.models.cross_country import MODEL, data
from estimation.models.cross_country.fit import estimate_variant
from estimation.models.cross_country.likelihood import empty_roots, log_likelihood
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.parameters import Panel
from estimation.models.cross_country.sampler import Chain, Estimate
from estimation.models.cross_country.simulate import YEARS, Simulation, simulate
from estimation.models.cross_country.system import build_system
from estimation.models.cross_country.target import build_target
from estimation.models.cross_country.walker import Walker
from estimation.progress import Progress
from tests.estimation.cross_country.textbook import Paper

QUARTERS = 96
WARMUP = 300
SWEEPS = {"hamiltonian": 1500, "tailored": 3000}


def _likelihoods(truth: Simulation, panel: Panel) -> Comparison:
    """Ours prices the bonds and builds its system at each call; statsmodels is handed its matrices."""
    observed = np.column_stack([panel.series, np.where(panel.hidden, np.nan, panel.known)[1:, 5:]])
    paper, roots = Paper(truth.values, panel.short_rate, panel.per_year), empty_roots(panel)
    forms = [paper.state_space(observed, panel.country, panel.periods, truth.regimes) for _ in range(2)]
    for form, univariate in zip(forms, (False, True), strict=True):
        form.filter_univariate, form.conserve_memory = univariate, MEMORY_CONSERVE

    def ours() -> float:
        return log_likelihood(build_system(truth.values, panel), panel, truth.regimes, roots)

    assert np.allclose([form.loglike() for form in forms], ours(), rtol=1e-8), "the likelihoods differ"
    seconds, *baselines = seconds_each(ours, *(form.loglike for form in forms))
    return Comparison("cross-country, likelihood given regimes", "statsmodels, 27 states", seconds, min(baselines), 20)


def _measured(chain: Chain, sweeps: int) -> tuple[float, np.ndarray, Diagnostics]:
    """Seconds for one effective draw of the slowest quantity; the means; the diagnostics."""
    began = time.thread_time()
    trace = np.concatenate([chain.advance(10, tuning=False) for _ in range(sweeps // 10)])[None]
    seconds, diagnostics = time.thread_time() - began, diagnose(trace)
    return float(seconds / np.nanmin(diagnostics.ess)), trace.mean(axis=(0, 1)), diagnostics


def _samplers(estimate: Estimate, options: CrossCountryOptions) -> Comparison:
    """Both draw the regimes with the factors integrated out, which the paper does not: this flatters the baseline."""
    measured = []
    for (sampler, sweeps), rng in zip(SWEEPS.items(), generators(0, 2), strict=True):
        own = options.model_copy(update={"sampler": sampler, "warmup": WARMUP})
        chain = Chain(Walker(estimate.target, estimate.chains[0].position, own, rng), estimate.labelling, own)
        chain.advance(WARMUP, tuning=True)
        measured.append(_measured(chain, sweeps))
    ours, paper = measured
    assert not np.any(np.abs(ours[1] - paper[1]) > 5 * np.hypot(ours[2].nse, paper[2].nse)), "the posteriors differ"
    work = "cross-country, one effective draw of the slowest quantity"
    return Comparison(work, "the paper's tailored randomised blocks on our kernels", ours[0], paper[0], 10)


def comparisons() -> Iterator[Comparison]:
    truth = simulate(0, QUARTERS)
    table, options = resolve(MODEL, truth.table, {**MODEL.demo_options, "chains": 2, "draws": 20})
    series = data.modelled(table, options)
    panel = data.panel_of(series, options, data.centres_of(series, options))
    yield _likelihoods(truth, panel)
    with threadpool_limits(1):
        estimate = estimate_variant(build_target(panel, options, options.variant), options, Context(0, 1, Progress()))
        yield _samplers(estimate, options)


def sized(dates: int, series: int) -> tuple[pd.DataFrame, dict]:
    years = YEARS if series == 1 else np.r_[0.25, np.linspace(0.5, 10, len(YEARS) * series - 1) // 0.25 * 0.25]
    options = {"starts": 2, "search_rounds": 0, "warmup": 200, "draws": 600, "compare_variants": False}
    return simulate(0, QUARTERS * dates, years=years).table, options
