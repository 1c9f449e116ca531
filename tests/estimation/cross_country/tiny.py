"""Small problems on which brute force is affordable."""

from types import SimpleNamespace

import numpy as np

from estimation.models.cross_country.inference.target import build_target
from estimation.models.cross_country.inputs.data import make_panel
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.maths.curves import Market, curves_of
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.simulate import SHORT_RATE, example_values, simulate_paths, stationary_start
from tests.estimation.cross_country.textbook import Paper

COUNTRY, PERIODS = np.array([0, 0, 0, 1, 1, 1, 1]), np.array([1, 4, 20, 1, 2, 8, 12])
# With these, a few dates say little: chains mix fast, and draws from the prior can stand in for the posterior.
VAGUE = CrossCountryOptions(
    pricing_error_bp=150,
    pricing_error_spread=0.2,
    persistence_spread=0.4,
    correlation_spread=0.4,
    volatility_spread=0.2,
    latent_loading_spread=0.4,
    regime_years=1,
    warmup=200,
)


def draw_data(rng, values, dates, per_year=4):
    """The observed columns, and the regimes behind them."""
    market = Market(SHORT_RATE, float(per_year))
    curves = curves_of(values[None], market, PERIODS)
    paths = simulate_paths(rng, curves, market, COUNTRY, stationary_start(rng, curves), dates)
    # The model does not say which regime came before the first date.
    paths.series[0, 0, -1] = np.nan
    return np.column_stack([paths.series[0], paths.macro[0]]), paths.regimes[0].copy()


def panel_from(observed, per_year=4):
    return make_panel(observed[:, :-4], observed[:, -4:], COUNTRY, PERIODS, SHORT_RATE, per_year)


def problem(dates, missing=None, per_year=4, noise=None, seed=0):
    rng, values = np.random.default_rng(seed), example_values(len(PERIODS), per_year)
    values[at.NOISE : -1] = noise or rng.uniform(0.04, 0.2, len(PERIODS))
    values[at.STAY : at.LOADING] = 0.8, 0.6, 0.7, 0.75
    observed, regimes = draw_data(rng, values, dates, per_year)
    if missing:
        observed[missing(rng, observed.shape)] = np.nan
    paper = Paper(values, SHORT_RATE, per_year)
    return SimpleNamespace(
        values=values,
        observed=observed,
        regimes=regimes,
        panel=panel_from(observed, per_year),
        paper=paper,
        state_space=lambda path=regimes: paper.state_space(observed, COUNTRY, PERIODS, path),
    )


def vague_target(variant="both_switch", **options):
    """Its prior is scaled from one long sample, and stays the same when the panel is replaced."""
    return build_target(problem(80).panel, VAGUE.model_copy(update=options), variant)
