"""The scores and moves of a table under this model's options, and each reading as a mean over series."""

import pandas as pd

from estimation.inference.threads import in_threads
from estimation.market.moves import Moves
from estimation.market.stress import STATES, Stress
from estimation.model import Terms
from estimation.models.market_stress.inputs.data import watched
from estimation.models.market_stress.options import MarketStressOptions
from estimation.result import Fit


class Gauge:
    def __init__(self, table: pd.DataFrame, options: MarketStressOptions) -> None:
        self.options, self.watched, frequency = options, watched(table, options), options.frequency or "daily"
        self.spreads = self.watched.spreads_bp()
        self.stress = Stress(self.spreads, frequency, options.weights, options.method)
        self.moves = Moves(self.spreads, frequency, options.clip, options.beta_weight)

    def work_out(self, threads: int) -> None:
        """The scores and the moves owe nothing to each other, and most of their work releases the GIL."""
        in_threads(lambda work: work(), [lambda: self.stress.scores, lambda: self.moves.common], min(threads, 2))

    def largest_surprises(self) -> pd.DataFrame:
        """By date: the `series` whose change was largest for its volatility, and that ratio as `value`."""
        surprises = self.moves.surprises.dropna(how="all")
        values = surprises.to_numpy()
        largest = surprises.abs().fillna(-1).to_numpy().argmax(axis=1)
        chosen = {"series": surprises.columns[largest], "value": values[range(len(values)), largest]}
        return pd.DataFrame(chosen, index=surprises.index)


def last_terms(fitted: Fit, table: pd.DataFrame) -> dict[str, Terms]:
    gauge = Gauge(table, fitted.options)
    stress = gauge.stress
    if stress.index.empty:
        return {}
    today = stress.index.index[-1]
    scores = stress.scores.loc[today].dropna()
    even = pd.Series(1.0, stress.weights.index)
    terms = {
        "stress": Terms(scores, stress.weights),
        "average_spread_bp": Terms(stress.carried(gauge.spreads).loc[today].dropna(), stress.weights),
        "breadth": Terms((scores >= STATES["high"]).astype(float), even),
    }
    if len(largest := gauge.largest_surprises().loc[:today].tail(1)):
        # As a sum over all series, in which only the largest counts.
        sizes = largest.set_index("series")["value"].abs().reindex(even.index, fill_value=0.0)
        terms["largest_surprise"] = Terms(len(even) * sizes, even)
    return terms
