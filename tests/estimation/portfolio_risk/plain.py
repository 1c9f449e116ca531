"""The method as its description has it, in loops, for tables without gaps."""

import numpy as np
import pandas as pd


def volatility(changes, decay=0.94):
    """Row t is that of the level at date t, so row 0 has none."""
    found = np.full((len(changes) + 1, changes.shape[1]), np.nan)
    for known in range(20, len(changes) + 1):
        weights = decay ** np.arange(known)[::-1]
        found[known] = np.sqrt(weights @ changes[:known] ** 2 / weights.sum())
    return found


def scenario_moves(levels, horizon, window=1250, decay=0.94):
    """(scenario, series) at the last date."""
    sizes, last = volatility(np.diff(levels, axis=0), decay), len(levels) - 1
    starts = range(20, last - horizon + 1)[-window:]
    return np.array([(levels[start + horizon] - levels[start]) / sizes[start] * sizes[last] for start in starts])


def tail(losses, confidence=0.99, beyond=0.975):
    return np.quantile(losses, confidence), losses[losses >= np.quantile(losses, beyond)].mean()


def as_table(levels, names):
    return pd.DataFrame(levels, pd.bdate_range("2005-01-03", periods=len(levels), name="date"), list(names))


def walk(seed, dates, covariance, names="abc"):
    """Normal changes in basis points, from a level far enough above zero."""
    steps = np.random.default_rng(seed).multivariate_normal(np.zeros(len(covariance)), covariance, dates)
    return as_table(900 + steps.cumsum(axis=0), [f"{name}_cds" for name in names[: len(covariance)]])
