"""The likelihood against statsmodels, and the Hamiltonian sampler against the paper's, at the paper's size."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.kalman_filter import MEMORY_CONSERVE, KalmanFilter

from benchmarks import real_data
from benchmarks.effective import effective_draws
from benchmarks.timing import Comparison, seconds_each
from estimation.engine import resolve
from estimation.inference.threads import generators
from estimation.kernels.lanes import WIDTH
from estimation.model import Context
from estimation.models.cross_country import MODEL
from estimation.models.cross_country.fit import estimate_variants
from estimation.models.cross_country.inference.mcmc import McmcKernel
from estimation.models.cross_country.inference.sampler import ChainGroup
from estimation.models.cross_country.inference.target import ChainPosition, build_target
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.maths.likelihood import log_likelihoods
from estimation.models.cross_country.maths.parameters import FACTORS, CountryPanel
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.simulate import YEARS, simulate
from estimation.progress import Progress
from tests.estimation.cross_country.textbook import Paper

QUARTERS = 96
WARMUP = 300


def _panel(table: pd.DataFrame, options: dict) -> tuple[CountryPanel, CrossCountryOptions]:
    table, resolved = resolve(MODEL, table, options)
    series = data.modelled(table, resolved)
    return data.panel_of(series, resolved, data.centres_of(series, resolved)), resolved


def _reduced(form: KalmanFilter) -> KalmanFilter:
    """The paper's 27 states are the factors, their lags and their shocks. The shocks follow from the other two."""
    size = 2 * FACTORS
    to_shocks = (
        np.linalg.inv(form["selection"][:FACTORS]) @ np.c_[np.eye(FACTORS), -form["transition"][:FACTORS, :FACTORS]]
    )
    smaller = KalmanFilter(form.k_endog, size, FACTORS)
    smaller.bind(np.ascontiguousarray(form.endog.T))
    smaller["design"] = form.design[:, :size] + np.einsum("ist,sk->ikt", form.design[:, size:], to_shocks)
    smaller["obs_intercept"], smaller["obs_cov"], smaller["state_cov"] = (
        form.obs_intercept,
        form.obs_cov,
        form.state_cov,
    )
    smaller["transition"], smaller["selection"] = form["transition"][:size, :size], form["selection"][:size]
    smaller.initialize_stationary()
    smaller.initialize_known(*smaller.initialization(model=smaller)[::2])
    return smaller


def _likelihoods() -> Iterator[Comparison]:
    """Ours prices the bonds and builds its system at each call; statsmodels is handed its matrices."""
    truth = simulate(0, QUARTERS)
    panel = _panel(truth.table, {})[0]
    observed = np.column_stack([panel.series, np.where(panel.hidden, np.nan, panel.known)[1:, 5:]])
    paper = Paper(truth.values, panel.short_rate, panel.per_year)
    forms = [_reduced(paper.state_space(observed, panel.country, panel.periods, truth.regimes)) for _ in range(2)]
    for form, univariate in zip(forms, (False, True), strict=True):
        form.filter_univariate, form.conserve_memory = univariate, MEMORY_CONSERVE
    values, regimes = np.tile(truth.values, (WIDTH, 1)), np.tile(truth.regimes, (WIDTH, 1))
    assert np.allclose([form.loglike() for form in forms], log_likelihoods(values, panel, regimes)[0], rtol=1e-8)
    seconds, *baselines = seconds_each(
        lambda: log_likelihoods(values, panel, regimes), *(form.loglike for form in forms)
    )
    baseline = "statsmodels, reduced to 18 states"
    yield Comparison(
        "cross-country, a likelihood given regimes, of eight at once", baseline, seconds / WIDTH, min(baselines), 20
    )
    yield Comparison("cross-country, the same, alone", baseline, seconds, min(baselines), 20)


def _samplers() -> Comparison:
    """Both draw the regimes with the factors integrated out, which the paper does not: this flatters the baseline.

    Each has one chain, since the baseline's cannot share lanes.
    """
    table, options = real_data.sample("cross-country")
    panel, resolved = _panel(table, options | {"compare_variants": False, "draws": 20})
    estimate = estimate_variants(build_target(panel, resolved, resolved.variant), resolved, Context(0, 2, Progress()))[
        0
    ]
    start, groups = ChainPosition(*(each[:1] for each in estimate.groups[0].positions)), []
    for sampler, rng in zip(("hamiltonian", "tailored"), generators(0, 2), strict=True):
        own = resolved.model_copy(update={"sampler": sampler, "warmup": WARMUP})
        groups.append(ChainGroup(McmcKernel(estimate.target, start, own, rng), estimate.labelling, own))
        groups[-1].advance(WARMUP, tuning=True)
    ours, paper = (lambda group=group: group.advance(200, False).swapaxes(0, 1) for group in groups)
    return effective_draws("cross-country", "tailored randomised blocks", ours, paper)


def comparisons() -> Iterator[Comparison]:
    yield from _likelihoods()
    if real_data.is_present():
        yield _samplers()


def sized(dates: int, series: int) -> tuple[pd.DataFrame, dict]:
    years = YEARS if series == 1 else np.r_[0.25, np.linspace(0.5, 10, len(YEARS) * series - 1) // 0.25 * 0.25]
    options = {"starts": 2, "search_rounds": 0, "warmup": 200, "draws": 600, "compare_variants": False}
    return simulate(0, QUARTERS * dates, years=years).table, options
