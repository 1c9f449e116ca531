"""The Kim filter against statsmodels, and its gradient against finite differences, at the paper's size."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.kalman_filter import MEMORY_CONSERVE, KalmanFilter

from benchmarks.timing import Comparison, seconds_each
from estimation.models.sovereign_regimes.inference.coordinates import new_objective, to_parameters, to_point
from estimation.models.sovereign_regimes.maths.kim_filter import log_likelihood
from estimation.models.sovereign_regimes.maths.likelihood import evaluate, new_workspace
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters
from estimation.models.sovereign_regimes.simulate import SAMPLE_PARAMETERS, simulate

DATES, SERIES = 160, 5


def _simulated(dates: int, series: int) -> tuple[RegimeParameters, np.ndarray]:
    parameters = SAMPLE_PARAMETERS.of_series(np.arange(series) % 4)
    crisis = np.arange(dates) % DATES >= 0.75 * DATES
    return parameters, simulate(parameters, dates, np.random.default_rng(0), crisis.astype(int)).spreads


def _one_regime(parameters: RegimeParameters, spreads: np.ndarray, univariate: bool) -> KalmanFilter:
    """The calm regime with constant variances. Of the paper's 13 states it needs only the six factors, as we do."""
    factors = SERIES + 1
    model = KalmanFilter(SERIES, factors, factors, conserve_memory=MEMORY_CONSERVE)
    model.bind(np.ascontiguousarray(spreads))
    model["design"] = np.column_stack([np.diag(parameters.own_loading[0]), parameters.common_loading[0]])
    model["obs_intercept"], model["obs_cov"] = parameters.intercept[0], np.diag(parameters.noise_variance)
    model["transition"], model["selection"], model["state_cov"] = (
        np.diag(parameters.ar),
        np.eye(factors),
        np.eye(factors),
    )
    model.initialize_known(np.zeros(factors), np.diag(1 / (1 - parameters.ar**2)))
    model.filter_univariate = univariate
    # GARCH variances never settle, so the shortcut for a steady state is not open to this model.
    model.tolerance = 0
    return model


def comparisons() -> Iterator[Comparison]:
    parameters, spreads = _simulated(DATES, SERIES)
    objective = new_objective(spreads, 1e-4)
    work, vector, point = new_workspace(objective), parameters.vector(), to_point(objective, parameters)

    def ours(at: np.ndarray = vector) -> float:
        return log_likelihood(at, objective.spreads, work.tape)

    calm = RegimeParameters._make([*(part[[0, 0]] for part in parameters[:3]), *parameters[3:]])
    baselines = [_one_regime(parameters, spreads, univariate) for univariate in (False, True)]
    for baseline in baselines:
        np.testing.assert_allclose(ours(calm._replace(arch=0 * calm.arch).vector()), baseline.loglike(), rtol=1e-8)

    gradient = np.empty(len(point))
    value = evaluate(objective, point, work, gradient)
    moved = [to_parameters(objective, point + step).vector() for step in 1e-7 * np.eye(len(point))]
    np.testing.assert_allclose(gradient, [(ours(at) - value) / 1e-7 for at in moved], atol=1e-2)

    likelihood, with_gradient, differences, *theirs = seconds_each(
        ours,
        lambda: evaluate(objective, point, work, gradient),
        lambda: [ours(at) for at in (vector, *moved)],
        *(baseline.loglike for baseline in baselines),
    )
    yield Comparison(
        "sovereign-regimes, one Kim-filter likelihood",
        "one single-regime statsmodels pass; the filter needs four",
        likelihood,
        min(theirs),
        4,
    )
    yield Comparison(
        "sovereign-regimes, likelihood with gradient",
        "56 of our own likelihoods (finite differences)",
        with_gradient,
        differences,
        5,
    )


def sized(dates: int, series: int) -> tuple[pd.DataFrame, dict]:
    """BFGS is cut short, so that every size makes the same number of evaluations."""
    _, spreads = _simulated(DATES * dates, SERIES * series)
    index = pd.date_range(end="2025-12-31", periods=len(spreads), freq="ME", name="date")
    table = pd.DataFrame(spreads, index, [f"country_{number + 1}" for number in range(spreads.shape[1])])
    return table, {"unit": "percent", "starts": 48, "max_evaluations": 40}
