"""Simulated spreads with a common factor, a few crises, and one issuer in trouble of its own."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

SECTORS = {
    "bank": ("alder", "birch", "cedar", "hazel"),
    "energy": ("larch", "maple", "rowan", "spruce"),
    "retail": ("aspen", "holly", "linden", "willow"),
}
NAMES = [f"{issuer}_{sector}_cds" for sector, issuers in SECTORS.items() for issuer in issuers]
LAST_DATE = "2025-12-31"
DATES = 1800
# Each crisis by the dates between its start and the last date, with the rise of the log spread at its peak.
CRISES = {1300: 0.9, 620: 0.55, 19: 0.75}
_RISING_DATES, _DECAY_DATES = 25, 70


def _crisis(dates: int, before_end: int, height: float) -> np.ndarray:
    age = np.arange(dates) - (dates - 1 - before_end)
    rise = np.clip(age / _RISING_DATES, 0, 1) ** 1.3
    return height * rise * np.exp(-np.maximum(age - _RISING_DATES, 0) / _DECAY_DATES)


def simulate(
    seed: int,
    names: Sequence[str] = NAMES,
    dates: int = DATES,
    crises: Mapping[int, float] = CRISES,
    lone_jump: bool = True,
) -> pd.DataFrame:
    """(date, series), in basis points: log x[t, i] = a[i] + b[i] (k[t] + f[t]) + u[t, i].

    k is the path of the crises. f and u revert slowly to zero, and their shocks grow with k. With `lone_jump`, the last
    series also jumps on its own in the last days.
    """
    rng, count = np.random.default_rng(seed), len(names)
    pressure = sum((_crisis(dates, *each) for each in crises.items()), np.zeros(dates))
    shocks = rng.standard_t(6, (dates, count + 1)) * np.r_[0.008, np.full(count, 0.007)] * (1 + 2 * pressure[:, None])
    paths = np.zeros_like(shocks)
    for date in range(1, dates):
        paths[date] = 0.99 * paths[date - 1] + shocks[date]
    logs = np.log(rng.uniform(50, 220, count)) + np.outer(pressure + paths[:, 0], rng.uniform(0.6, 1.3, count))
    logs += paths[:, 1:]
    logs[-3:, -1] += lone_jump * np.array([0.15, 0.3, 0.4])
    return pd.DataFrame(np.exp(logs).round(2), pd.bdate_range(end=LAST_DATE, periods=dates, name="date"), list(names))


def sample(seed: int) -> pd.DataFrame:
    return simulate(seed)
