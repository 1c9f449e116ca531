"""The credit panel at the paper's size: 4 regions, 2 markets, 3 global factors and 1,280 days."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.mlemodel import MLEModel

from benchmarks import real_data
from benchmarks.effective import effective_draws
from benchmarks.timing import Comparison, seconds_each
from estimation import engine
from estimation.kernels.compiler import kernel
from estimation.kernels.volatility import Volatilities, VolatilityPrior
from estimation.models.credit_panel import MODEL
from estimation.models.credit_panel.inference.chain import Monitored, PanelChain, monitored
from estimation.models.credit_panel.inference.loadings import draw_loadings, log_likelihood
from estimation.models.credit_panel.inference.sampler import (
    GibbsState,
    PanelTarget,
    Sampler,
    dispersed_start,
    regression_of,
    target_of,
)
from estimation.models.credit_panel.inputs.data import panel_of
from estimation.models.credit_panel.maths.specifications import structure_of
from estimation.models.credit_panel.simulate import simulate

DATES = 1280 + 73
WORK = "credit-panel"


@kernel
def _draw_date_by_date(
    rng: np.random.Generator, squares: np.ndarray, prior: VolatilityPrior, current: Volatilities
) -> None:
    """Propose each log variance from its prior given its neighbours, and accept on the likelihood ratio."""
    series, dates = squares.shape
    for row in range(series):
        path, step = current.log_variance[row], current.step_variance[row]
        for date in range(dates):
            if date == 0:
                variance = 1 / (1 / prior.first_variance + 1 / step)
                mean = variance * (prior.first_mean[row] / prior.first_variance + path[1] / step)
            elif date == dates - 1:
                mean, variance = path[date - 1], step
            else:
                mean, variance = (path[date - 1] + path[date + 1]) / 2, step / 2
            old, new = path[date], mean + np.sqrt(variance) * rng.standard_normal()
            misfit = new - old + squares[row, date] * (np.exp(-new) - np.exp(-old))
            if np.isnan(misfit) or 2 * rng.standard_exponential() > misfit:
                path[date] = new


class PaperSampler(Sampler):
    """Volatilities date by date, and step variances by plain Gibbs draws."""

    drift_spacings = np.array([1])

    def draw_volatilities(self, squares: np.ndarray) -> None:
        _draw_date_by_date(self.rng, squares, self.target.prior.volatility, self.state.volatilities)


def _state_space(target: PanelTarget, state: GibbsState) -> MLEModel:
    """The loading draw for statsmodels, given the rotated equations, whose diagonal errors are its fastest case."""
    rotated, exposure, factors, precision = regression_of(target, state)
    model = MLEModel(rotated.T, k_states=len(factors))
    model["design"] = exposure[:, :, None] * factors
    model["obs_cov"] = np.eye(len(rotated))[:, :, None] / precision
    model["transition"] = model["selection"] = np.eye(len(factors))
    model["state_cov"] = state.drift
    model.ssm.initialize_known(target.loading_prior.first_mean, target.loading_prior.first_covariance)
    return model


def _whole_sweep(sampler: Sampler) -> Comparison:
    target, state = sampler.target, sampler.state
    regression, prior = regression_of(target, state), target.loading_prior
    banded, sequential = _state_space(target, state), _state_space(target, state)
    sequential.ssm.filter_univariate = True
    np.testing.assert_allclose(log_likelihood(regression, prior, state.drift), banded.ssm.loglike(), rtol=1e-8)
    smoothers = [banded.simulation_smoother(method="cfa"), sequential.simulation_smoother(simulation_output=1)]
    smoothers[0].simulate()
    draws = np.array([draw_loadings(sampler.rng, regression, prior, state.drift) for _ in range(100)])
    assert np.abs((draws.mean(axis=0) - smoothers[0].posterior_mean) / draws.std(axis=0)).max() < 0.6
    ours, *theirs = seconds_each(sampler.sweep, *(smoother.simulate for smoother in smoothers))
    return Comparison(f"{WORK}, whole sweep", "statsmodels' loading draw alone", ours, min(theirs), 2)


def _warm_chain(table: pd.DataFrame, options: dict) -> tuple[Sampler, Monitored]:
    table, resolved = engine.resolve(MODEL, table, options)
    panel, rng = panel_of(table, resolved), np.random.default_rng(0)
    target = target_of(panel, structure_of(resolved, "M7"), resolved)
    sampler = Sampler(rng, target, dispersed_start(rng, target))
    for _ in range(200):
        sampler.sweep()
    return sampler, monitored(panel, target, resolved)


def comparisons() -> Iterator[Comparison]:
    yield _whole_sweep(_warm_chain(simulate(0, DATES, regions=4, global_factors=3).table, {})[0])
    if real_data.is_present():
        # Each scheme goes on from a converged state, so neither pays for a warm-up.
        sampler, watched = _warm_chain(*real_data.sample(WORK))
        ours, paper = (
            PanelChain(each, watched) for each in (sampler, PaperSampler(sampler.rng, sampler.target, sampler.state))
        )
        yield effective_draws(
            WORK,
            "date-by-date volatilities",
            lambda: ours.advance(200, False)[None],
            lambda: paper.advance(1000, False)[None, ::5],
        )


def sized(dates: int, series: int) -> tuple[pd.DataFrame, dict]:
    table = simulate(0, DATES * dates, regions=4 * series, global_factors=3).table
    return table, {"unit": "bp", "chains": 2, "warmup": 20, "draws": 150}
