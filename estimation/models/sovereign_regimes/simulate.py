"""Drawing spreads from the model, in numpy alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters


class SimulatedSpreads(NamedTuple):
    spreads: np.ndarray  # (date, series)
    regime: np.ndarray  # (date,)
    factors: np.ndarray  # (date, factor)


def transition(parameters: RegimeParameters) -> np.ndarray:
    """(from, to)."""
    calm, crisis = parameters.stay
    return np.array([[calm, 1 - calm], [1 - crisis, crisis]])


def stationary(parameters: RegimeParameters) -> np.ndarray:
    leaving = 1 - parameters.stay[::-1]
    return leaving / leaving.sum()


def next_regime(parameters: RegimeParameters, regime: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(regime.shape) < parameters.stay[regime], regime, 1 - regime)


def next_factors(
    parameters: RegimeParameters, factors: np.ndarray, variance: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The factors (..., factor) after shocks e of `variance` h, and the variance of the shocks after those.

    They are ar f + e, and 1 - arch - garch + arch e^2 + garch h.
    """
    shocks = np.sqrt(variance) * rng.standard_normal(factors.shape)
    return parameters.ar * factors + shocks, 1 + parameters.arch * (shocks**2 - 1) + parameters.garch * (variance - 1)


def expected_spreads(parameters: RegimeParameters, regime: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """The spreads (..., series) without their noise, from `factors` (..., factor) whose last is the common one.

    Each is intercept[s] + own_loading[s] f[own] + common_loading[s] f[common].
    """
    own = parameters.intercept[regime] + parameters.own_loading[regime] * factors[..., :-1]
    return own + parameters.common_loading[regime] * factors[..., -1:]


def draw_spreads(
    parameters: RegimeParameters, regime: np.ndarray, factors: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    return rng.normal(expected_spreads(parameters, regime, factors), np.sqrt(parameters.noise_variance))


def simulate(
    parameters: RegimeParameters, dates: int, rng: np.random.Generator, regime: np.ndarray | None = None
) -> SimulatedSpreads:
    """From the unconditional moments on. The regimes are drawn too, unless given."""
    if regime is None:
        regime = np.full(dates, int(rng.random() < stationary(parameters)[1]))
        for date in range(1, dates):
            regime[date] = next_regime(parameters, regime[date - 1], rng)
    factors, variance = np.empty((dates, len(parameters.ar))), np.ones(len(parameters.ar))
    current = rng.normal(0, 1 / np.sqrt(1 - parameters.ar**2))
    for date in range(dates):
        current, variance = next_factors(parameters, current, variance, rng)
        factors[date] = current
    return SimulatedSpreads(draw_spreads(parameters, regime, factors, rng), regime, factors)


SAMPLE_NAMES = ["alder", "birch", "cedar", "hazel"]
SAMPLE_PARAMETERS = RegimeParameters(
    intercept=np.array([[0.35, 0.55, 0.85, 1.10], [0.75, 1.30, 2.20, 2.90]]),
    own_loading=np.array([[0.015, 0.02, 0.03, 0.035], [0.04, 0.07, 0.13, 0.17]]),
    common_loading=np.array([[0.02, 0.03, 0.04, 0.05], [0.07, 0.12, 0.20, 0.26]]),
    noise_variance=np.array([4e-5, 5e-5, 1e-4, 1e-4]),
    ar=np.array([0.8, 0.85, 0.85, 0.9, 0.9]),
    arch=np.array([0.25, 0.3, 0.25, 0.3, 0.25]),
    garch=np.array([0.4, 0.3, 0.5, 0.4, 0.55]),
    stay=np.array([0.98, 0.95]),
)


def sample(seed: int) -> pd.DataFrame:
    """Fifteen years of monthly yields in percent, with two past crises and one under way."""
    rng = np.random.default_rng(seed)
    regime = np.repeat([0, 1, 0, 1, 0, 1], [34, 26, 50, 16, 47, 7])
    dates = pd.date_range(end="2025-12-31", periods=len(regime), freq="ME", name="date")
    benchmark = 2.5 + np.sin(np.arange(len(dates)) / 28 + 1.5) + np.cumsum(rng.normal(0, 0.05, len(dates)))
    spreads = simulate(SAMPLE_PARAMETERS, len(dates), rng, regime).spreads
    yields = benchmark[:, None] + np.column_stack([np.zeros(len(dates)), spreads])
    return pd.DataFrame(yields, dates, ["benchmark", *SAMPLE_NAMES]).round(3)
