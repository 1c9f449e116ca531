"""States with frozen parameters. A complete row reveals the state; other rows are filtered."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from estimation.inference.summaries import mean_and_band
from estimation.models.term_premia.inputs.data import Grid, grid_of, states_of
from estimation.models.term_premia.maths.affine import AffineParameters, Loadings, evaluate, square
from estimation.models.term_premia.maths.pricing import FACTORS
from estimation.result import Fit, OneStep, tidy

# Enough cells of (draw, date) at a time to be quick, and few enough for memory not to grow with the sample.
_CELLS = 500_000


class FilteredStates(NamedTuple):
    dates: pd.DatetimeIndex
    grid: Grid
    loadings: Loadings
    known: np.ndarray  # (date, state), with NaN in incomplete rows
    drawn: dict[int, np.ndarray]  # incomplete row -> (draw, state), one filtered state for each parameter draw
    last_mean: np.ndarray  # (draw, state)
    last_root: np.ndarray  # (draw, state, state), of the covariance

    def summary(self, function: Any, band: float) -> np.ndarray:
        """Mean and band (3, ..., date) of a function from states (draw, date, state) to (draw, ..., date)."""
        draws, parts = len(self.last_mean), []
        length = max(_CELLS // draws, 1)
        for first in range(0, len(self.dates), length):
            states = self.known[None, first : first + length]
            if incomplete := [row for row in self.drawn if first <= row < first + length]:
                states = np.repeat(states, draws, axis=0)
                for row in incomplete:
                    states[:, row - first] = self.drawn[row]
            parts.append(summarised(function(states), band))
        return np.concatenate(parts, axis=-1)

    def path(self, loadings: np.ndarray, band: float) -> np.ndarray:
        """Mean and band (3, date, row) of linear functions (draw, row, state)."""
        rows = np.split(loadings, loadings.shape[1], axis=1)
        return np.stack([self.summary(lambda states, row=row: evaluate(row, states)[:, 0], band) for row in rows], -1)

    def mean_path(self, loadings: np.ndarray) -> np.ndarray:
        """(date, row)."""
        path = self.known @ loadings.mean(axis=0).T
        for row, states in self.drawn.items():
            path[row] = np.einsum("drs,ds->r", loadings, states) / len(states)
        return path


def summarised(draws: np.ndarray, band: float) -> np.ndarray:
    """Mean, lower and upper; a single draw has no band."""
    summary = np.array(mean_and_band(draws, band))
    if len(draws) == 1:
        summary[1:] = np.nan
    return summary


def filter_states(fitted: Fit, series: pd.DataFrame, parameters: AffineParameters) -> FilteredStates:
    """A Kalman filter over the incomplete rows alone, for all draws at once. The first row is complete.

    From the last complete row, whose state is known, it predicts m = T m and P = T P T' + Sigma Sigma'. The values y =
    D state + error that are there then give K = P D' (D P D' + R)^-1, m += K (y - D m) and P -= K D P.
    """
    grid, weights = grid_of(fitted.options), np.asarray(fitted.state["weights"])
    loadings = Loadings(parameters, grid.step, int(grid.periods[-1]))
    known, values, count = states_of(series, weights), series.to_numpy(), len(grid.periods)
    whole, observed = square(parameters.transition), loadings.observed(grid.periods)
    draws, width, _ = whole.shape
    shocks = np.pad(parameters.shock_root, ((0, 0), (1, 0), (0, 0)))
    shock_covariance = shocks @ shocks.mT
    # Pricing errors are orthogonal to the factors' weights; macro series have none.
    error_shape = np.pad(np.eye(count) - np.linalg.pinv(weights) @ weights, (0, width - 1 - FACTORS))
    # The same centred numbers at every date, so that a reading never depends on later rows.
    noise = np.random.default_rng(0).standard_normal((draws, width, 1))
    noise -= noise.mean(axis=0)
    scale = np.sqrt(shock_covariance.diagonal(axis1=1, axis2=2).mean(axis=0) + np.eye(1, width)[0])

    drawn: dict[int, np.ndarray] = {}
    for row in np.flatnonzero(np.isnan(known).any(axis=1)).tolist():
        if row - 1 not in drawn:
            mean, covariance = known[row - 1][:, None], np.zeros((width, width))
        mean, covariance = whole @ mean, whole @ covariance @ whole.mT + shock_covariance
        if np.isnan(known[row, 1]):
            seen = np.flatnonzero(~np.isnan(values[row]))
            design, target = observed[:, seen], values[row, seen]
            errors = parameters.error_sd[:, None, None] ** 2 * error_shape[np.ix_(seen, seen)]
        else:
            seen = 1 + np.flatnonzero(~np.isnan(known[row, 1:]))
            design, target, errors = np.eye(width)[seen], known[row, seen], np.zeros(())
        cross = design @ covariance
        gain = np.linalg.solve(cross @ design.mT + errors, cross).mT
        mean, covariance = mean + gain @ (target[:, None] - design @ mean), covariance - gain @ cross
        root = _root(covariance, scale)
        drawn[row] = (mean + root @ noise)[:, :, 0]
    if len(known) - 1 not in drawn:
        mean, root = np.tile(known[-1][:, None], (draws, 1, 1)), np.zeros(whole.shape)
    return FilteredStates(pd.DatetimeIndex(series.index), grid, loadings, known, drawn, mean[:, :, 0], root)


def _root(covariance: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Cholesky factors of singular covariances: a variable known to rounding, beside its `scale`, gets no column."""
    rest, root = covariance.copy(), np.zeros(covariance.shape)
    for column, size in enumerate(scale):
        pivot = rest[:, column, column]
        root[:, :, column] = rest[:, :, column] / np.sqrt(np.where(pivot > 1e-10 * size**2, pivot, np.inf))[:, None]
        rest -= root[:, :, column, None] * root[:, None, :, column]
    return root


def by_maturity(filtered: FilteredStates, name: str, band: float) -> pd.DataFrame:
    """One of the methods of `Loadings`, at every date and maturity."""
    loadings = getattr(filtered.loadings, name)(filtered.grid.periods)
    return tidy(*filtered.path(loadings, band), date=filtered.dates, maturity=filtered.grid.years)


def since_complete(series: pd.DataFrame) -> pd.DataFrame:
    """The rows that bear on the last date: a complete one leaves nothing to learn from those before it."""
    return series.loc[series.dropna().index[-1] :]


def one_step(filtered: FilteredStates, series: pd.DataFrame) -> OneStep:
    """Normal, with the mean and variance over the draws of y[t] = D (T x[t-1] + shock) + pricing error."""
    parameters, periods = filtered.loadings.parameters, filtered.grid.periods
    design = filtered.loadings.observed(periods)  # (draw, series, state)
    ahead = design @ square(parameters.transition)
    variance = ((design[:, :, 1:] @ parameters.shock_root) ** 2).sum(axis=2).mean(axis=0)
    variance[: len(periods)] += np.mean(parameters.error_sd**2) * (1 - FACTORS / len(periods))
    expected, apart = filtered.mean_path(ahead), ahead - ahead.mean(axis=0)
    of_loadings = np.einsum("dns,dnr->nsr", apart, apart) / len(apart)
    between = np.einsum("ts,nsr,tr->tn", filtered.known, of_loadings, filtered.known)
    for row, states in filtered.drawn.items():
        between[row] = np.matvec(ahead, states).var(axis=0)
    expected, sd = (
        np.vstack([np.full(len(variance), np.nan), each[:-1]]) for each in (expected, np.sqrt(variance + between))
    )
    return OneStep.of(series, expected, (series.to_numpy() - expected) / sd)
