"""Whether the value at risk was broken as often as it should have been, and no more."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, chdtrc, xlogy

RECENT = 250
ZONES = ("green", "yellow", "red")
_ZONE_PROBABILITIES = (0.95, 0.9999)  # the Basel Committee's, of 1996


def zone_of(breaches: np.ndarray, forecasts: np.ndarray, confidence: float) -> np.ndarray:
    """0, 1 or 2, by the chance that a right forecast has this many breaches or fewer. No breach is never bad."""
    chance = bdtr(breaches, np.maximum(forecasts, 1), 1 - confidence)
    return np.searchsorted(_ZONE_PROBABILITIES, chance, side="right") * (breaches > 0)


def fewest_breaches_in_zone(confidence: float) -> tuple[int, int]:
    """Of the yellow and the red zone, in `RECENT` periods: 5 and 10 at 99%."""
    zones = zone_of(np.arange(RECENT + 1), np.full(RECENT + 1, RECENT), confidence)
    return int(np.argmax(zones >= 1)), int(np.argmax(zones >= 2))


def _log_likelihood(hits: float, trials: float, chance: float | None = None) -> float:
    """Of independent trials, at the given chance or at the best."""
    chance = hits / max(trials, 1) if chance is None else chance
    return float(xlogy(hits, chance) + xlogy(trials - hits, 1 - chance))


def kupiec(hits: np.ndarray, chance: float) -> float:
    """Kupiec's (1995) test that `hits` (trial,) have the given `chance`. It is chi-squared with 1 degree of freedom.

    For x hits in n trials it is 2 [log L(x / n) - log L(chance)], where L(p) = p^x (1 - p)^(n - x).
    """
    return max(2 * (_log_likelihood(hits.sum(), len(hits)) - _log_likelihood(hits.sum(), len(hits), chance)), 0.0)


def christoffersen(hits: np.ndarray) -> float:
    """Christoffersen's (1998) test that `hits` (trial,) do not cluster. It is chi-squared with 1 degree of freedom.

    It is 2 [log L(after a hit) + log L(after a miss) - log L(all)], each at its own best chance.
    """
    after_hit, after_miss = hits[1:][hits[:-1]], hits[1:][~hits[:-1]]
    apart = sum(_log_likelihood(each.sum(), len(each)) for each in (after_hit, after_miss))
    return max(2 * (apart - _log_likelihood(hits[1:].sum(), len(hits) - 1)), 0.0)


class Backtest:
    """`forecast` is dated on the day that it is made, and `loss` at the end of its `horizon` periods."""

    def __init__(self, forecast: pd.Series, loss: pd.Series, horizon: int, confidence: float) -> None:
        self.horizon, self.confidence = horizon, confidence
        self.excess = (loss - forecast.shift(horizon)).dropna()
        self.hits = self.excess > 0
        # Periods that overlap share their losses, and the tests need trials that do not.
        self.trials = self.hits.iloc[::horizon]

    @cached_property
    def recent(self) -> pd.DataFrame:
        """By date: the `breaches` among the latest `forecasts`, which are at most `RECENT`, and their `zone`."""
        window = self.hits.astype(float).rolling(RECENT, min_periods=1)
        counts = pd.DataFrame({"breaches": window.sum(), "forecasts": window.count()}).astype(int)
        return counts.assign(zone=zone_of(counts["breaches"].values, counts["forecasts"].values, self.confidence))

    @cached_property
    def so_far(self) -> pd.DataFrame:
        """By date: all `breaches` and `trials` until then, and the `chance` that a right forecast has as many."""
        breaches, trials = self.trials.cumsum().to_numpy(), np.arange(1, len(self.trials) + 1)
        chance = np.where(breaches > 0, bdtrc(np.maximum(breaches - 1, 0), trials, 1 - self.confidence), 1.0)
        counts = pd.DataFrame({"breaches": breaches, "trials": trials, "chance": chance}, self.trials.index)
        return counts.reindex(self.hits.index, method="ffill")

    def statistics(self) -> dict[str, float]:
        if self.hits.empty:
            return {"forecasts": 0.0}
        chance, trials = 1 - self.confidence, self.trials.to_numpy()
        coverage, clustering = kupiec(trials, chance), christoffersen(trials)
        found = {
            "forecasts": len(self.hits),
            "breaches": self.hits.sum(),
            "expected_breaches": chance * len(self.hits),
            "breach_share": self.hits.mean(),
            "independent_forecasts": len(trials),
            "independent_breaches": trials.sum(),
            "kupiec": coverage,
            "kupiec_p_value": chdtrc(1, coverage),
            "christoffersen": clustering,
            "christoffersen_p_value": chdtrc(1, clustering),
            "conditional_coverage_p_value": chdtrc(2, coverage + clustering),
            "pinball_loss": (self.excess * (self.hits - chance)).mean(),
        }
        if self.horizon == 1:
            found |= {"recent_breaches": self.recent["breaches"].iloc[-1], "basel_zone": self.recent["zone"].iloc[-1]}
        return {name: float(value) for name, value in found.items()}
