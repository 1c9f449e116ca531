"""A model small enough for brute force, and draws from its prior written without the kernels."""

import numpy as np
import pandas as pd

from estimation.models.interbank_risk.inference.sampler import InterbankTarget
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.maths.structure import InterbankParameters, SweepState
from estimation.models.interbank_risk.options import InterbankOptions

# Tight enough that a chain which also redraws its data mixes, and with no mean at zero, so that every term counts.
PRIOR = {
    **dict.fromkeys(["spread_noise_precision", "cds_noise_precision"], 0.6),
    **dict.fromkeys(["spread_noise_freedom", "cds_noise_freedom", "shock_freedom"], 12.0),
    **dict.fromkeys(["liquidity_loading_variance", "credit_loading_variance", "cds_loading_variance"], 0.2),
    "liquidity_loading_mean": 0.8,
    "credit_loading_mean": 0.3,
    "cds_loading_mean": 0.6,
    "regressor_mean": 0.2,
    "regressor_variance": 0.3,
    "intercept_mean": 0.15,
    "persistence_mean": 0.4,
    "dynamics_variance": 0.08,
    "shock_precision": 6.0,
    "variance_ratio": 0.45,
    "transition_concentration": 1.5,
    "first_date_variance": 0.5,
}


def tiny_problem(currencies=("eur",), dates=6, **changes):
    spreads = [f"{bank}_{each}_{term}" for bank in ("alder", "birch") for each in currencies for term in ("1m", "3m")]
    cds = ["alder_cds", "birch_cds"]
    roles = {"spreads": spreads, "cds": cds, "spread_regressors": ["x"], "cds_regressors": ["z"]}
    anchors = {"anchors": [f"alder_{each}_1m" for each in currencies], "credit_anchor": "alder_cds"}
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(0.3, 1, (dates, len(spreads) + 4)), columns=[*spreads, *cds, "x", "z"])
    # A late start, a date with CDS alone, a date with nothing, and a ragged end.
    frame.loc[0, spreads[1]] = frame.loc[1, spreads] = frame.loc[3, spreads + cds] = np.nan
    frame.loc[dates - 1, [cds[1], spreads[2]]] = np.nan
    return InterbankTarget.of(Design(InterbankOptions(**roles | anchors | PRIOR | changes)), frame)


def _gamma(rng, mean, freedom, size=None):
    return rng.gamma(freedom / 2, 2 * mean / freedom, size)


def _law_of_motion(rng, options, switches):
    while True:
        level, slope, more_level, more_slope = np.sqrt(options.dynamics_variance) * rng.standard_normal(4)
        level, slope = level + options.intercept_mean, slope + options.persistence_mean
        levels, slopes = (level, level + switches * more_level), (slope, slope + switches * more_slope)
        ordered = not switches or levels[0] / (1 - slopes[0]) < levels[1] / (1 - slopes[1])
        if ordered and min(slopes) > 0 and max(slopes) < 1:
            break
    ratio = 1.0
    while switches and ratio >= 1:
        ratio = _gamma(rng, options.variance_ratio, options.variance_ratio_freedom)
    good = _gamma(rng, options.shock_precision, options.shock_freedom)
    return levels, slopes, (good, good * ratio)


def draw_state(target, rng):
    design, options = target.design, target.design.options
    coefficients = [0.0, 1.0]
    for name, _, _ in design.coefficients:
        mean, sd = getattr(options, f"{name}_mean"), getattr(options, f"{name}_variance") ** 0.5
        while (value := rng.normal(mean, sd)) < 0 and name != "regressor":
            pass
        coefficients.append(value)
    noise = _gamma(rng, options.spread_noise_precision, options.spread_noise_freedom, len(design.series))
    laws = np.array([_law_of_motion(rng, options, bit != 0) for bit in design.bit.tolist()])
    level, slope, precision = (laws[:, part].copy() for part in range(3))
    states, size, dates = len(design.states), len(design.bit), len(target.frame)
    transition = rng.dirichlet(np.full(states, options.transition_concentration), states)
    regimes, uniforms, cumulative = [rng.integers(states)], rng.random(dates - 1), transition.cumsum(axis=1)[:, :-1]
    for uniform in uniforms:
        regimes.append(cumulative[regimes[-1]].searchsorted(uniform))
    regimes, paths, shocks = np.array(regimes), target.paths.copy(), rng.standard_normal((dates, size))
    now = np.arange(size), np.minimum(regimes[:, None] & design.bit, 1)
    pushes, slopes = level[now] + shocks / np.sqrt(precision[now]), slope[now]
    paths[:size, 0] = np.sqrt(options.first_date_variance) * shocks[0]
    for t in range(1, dates):
        paths[:size, t] = pushes[t] + slopes[t] * paths[:size, t - 1]
    return SweepState(
        InterbankParameters(np.array(coefficients), noise, level, slope, precision, transition), paths, regimes
    )


def redraw_data(panel, seen, state, rng):
    """In place. `seen` is (series, date)."""
    noise = rng.standard_normal(seen.shape) / np.sqrt(state.parameters.noise_precision)[:, None]
    panel.values[:] = seen * (state.parameters.coefficients[panel.slot] @ state.paths + noise)
    panel.squares[:] = (panel.values**2).sum(axis=1)


def dense_gaussian(target, parameters, regimes):
    """Given the regimes: the log-likelihood, and the mean and covariance of the factors ordered by date then factor."""
    design, size, dates = target.design, len(target.design.bit), len(regimes)
    now = np.arange(size), np.minimum(np.asarray(regimes)[:, None] & design.bit, 1)
    level, variance = parameters.intercept[now], 1 / parameters.shock_precision[now]
    level[0], variance[0] = 0, design.options.first_date_variance
    spread = np.linalg.inv(np.eye(size * dates) - np.diag(parameters.persistence[now][1:].ravel(), -size))
    mean, covariance = spread @ level.ravel(), spread * variance.ravel() @ spread.T

    loadings = parameters.coefficients[design.slot]
    data = (target.frame[design.series].to_numpy() - (loadings @ target.paths).T)[:dates].ravel()
    seen = ~np.isnan(data)
    reads = np.kron(np.eye(dates), loadings[:, :size])[seen]
    total = reads @ covariance @ reads.T + np.diag(np.tile(1 / parameters.noise_precision, dates)[seen])
    error, gain = data[seen] - reads @ mean, np.linalg.solve(total, reads @ covariance).T
    height = -0.5 * (np.linalg.slogdet(2 * np.pi * total)[1] + error @ np.linalg.solve(total, error))
    return height, mean + gain @ error, covariance - gain @ reads @ covariance
