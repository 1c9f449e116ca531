"""Simulated panels of invented banks, with the truth behind them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

BANKS = ("alder", "birch", "cedar", "elder", "hazel", "larch", "maple", "olive", "poplar", "rowan", "spruce", "willow")
# term: typical liquidity loading, credit loading and noise
TERMS = {"1m": (1.0, 0.03, 0.03), "3m": (1.2, 0.14, 0.025), "12m": (1.1, 0.32, 0.04)}
# Credit, then liquidity; good, then bad.
LONG_RUN_MEAN = np.array([[0.6, 2.4], [0.15, 0.9]])
PERSISTENCE = np.array([[0.96, 0.97], [0.92, 0.95]])
SHOCK_SD = np.array([[0.025, 0.1], [0.015, 0.06]])
TRANSITION = np.array(
    [
        [0.975, 0.013, 0.008, 0.004],
        [0.02, 0.95, 0.005, 0.025],
        [0.025, 0.005, 0.955, 0.015],
        [0.005, 0.015, 0.025, 0.955],
    ]
)


class Simulated(NamedTuple):
    table: pd.DataFrame  # spreads in percent, CDS in basis points
    factors: pd.DataFrame
    regimes: np.ndarray  # 1 for bad liquidity, plus 2 for bad credit
    parameters: dict[tuple[str, str, str], float]  # by the keys of the `parameters` output


def simulate(
    seed: int,
    banks: int = 12,
    currencies: tuple[str, ...] = ("eur", "gbp", "usd"),
    dates: int = 760,
    gaps: float = 0.01,
) -> Simulated:
    """The defaults give the paper's size. `gaps` is the share of cells left empty."""
    rng = np.random.default_rng(seed)
    index = pd.bdate_range(end="2025-11-28", periods=dates, name="date")
    names = ["credit", *(f"liquidity_{currency}" for currency in currencies)]
    kind = np.minimum(np.arange(len(names)), 1)
    regimes, paths = np.zeros(dates, dtype=int), np.tile(LONG_RUN_MEAN[kind, 0], (dates, 1))
    intercept = LONG_RUN_MEAN * (1 - PERSISTENCE)
    for t in range(1, dates):
        regimes[t] = rng.choice(4, p=TRANSITION[regimes[t - 1]])
        now = kind, np.where(kind, regimes[t] % 2, regimes[t] // 2)
        paths[t] = intercept[now] + PERSISTENCE[now] * paths[t - 1] + SHOCK_SD[now] * rng.standard_normal(len(kind))
    factors = pd.DataFrame(paths, index, names)
    truth = {
        (name, factor, side): float(values[own, bad])
        for name, values in (("intercept", intercept), ("persistence", PERSISTENCE), ("shock_sd", SHOCK_SD))
        for factor, own in zip(names, kind, strict=True)
        for bad, side in enumerate(("good", "bad"))
    }

    def noise(column: str, typical: float) -> np.ndarray:
        truth["noise_sd", column, ""] = typical * rng.uniform(0.7, 1.4)
        return truth["noise_sd", column, ""] * rng.standard_normal(dates)

    series = {}
    for number in range(banks):
        bank = BANKS[number % len(BANKS)] + (str(number // len(BANKS) + 1) if number >= len(BANKS) else "")
        riskiness = rng.uniform(0.6, 1.4) if number else 1.0
        truth["cds_loading", f"{bank}_cds", ""] = riskiness
        for term, (liquidity, credit, typical_noise) in TERMS.items():
            is_anchor = number == 0 and term == "1m"
            on_credit = truth["credit_loading", f"{bank}_{term}", ""] = 0.0 if is_anchor else credit * riskiness
            for currency in currencies:
                column = f"{bank}_{currency}_{term}"
                loading = 1.0 if is_anchor else liquidity * rng.uniform(0.85, 1.15)
                truth["liquidity_loading", column, ""] = loading
                fitted = loading * factors[f"liquidity_{currency}"] + on_credit * factors["credit"]
                series[column] = fitted + noise(column, typical_noise)
        series[f"{bank}_cds"] = 100 * (riskiness * factors["credit"] + noise(f"{bank}_cds", 0.08))
    table = pd.DataFrame(series)
    return Simulated(table.mask(rng.random(table.shape) < gaps), factors, regimes, truth)


def sample(seed: int) -> pd.DataFrame:
    """Five banks' rates in two currencies, with the OIS rates to subtract."""
    table = simulate(seed, banks=5, currencies=("eur", "usd"), dates=500).table
    rng = np.random.default_rng([seed, 1])
    ois = {}
    for currency, level in (("eur", 2.5), ("usd", 4.0)):
        policy = level + np.cumsum(0.012 * rng.standard_normal(len(table)))
        for step, term in enumerate(TERMS):
            rate = ois[f"ois_{currency}_{term}"] = policy + 0.08 * step
            own = [column for column in table if column.endswith(f"_{currency}_{term}")]
            table[own] = table[own].add(rate, axis=0)
    return pd.concat([pd.DataFrame(ois, table.index), table], axis=1).round(4)
