"""One variant's posterior: the search for its modes, then chains that start from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimation.inference.chains import Posterior, run_chains
from estimation.model import Context
from estimation.models.cross_country.data import market_of, periods_of
from estimation.models.cross_country.labelling import Labelling
from estimation.models.cross_country.names import free_parameters, headline_maturities
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.returns import along, comovement, when_sold
from estimation.models.cross_country.search import Found
from estimation.models.cross_country.target import Position, Target
from estimation.models.cross_country.walker import Walker

# Regime histories change slowly: fewer sweeps could look converged without having seen them all.
_FIRST_CHECK = 1000


class Chain:
    """It reports relabelled draws, and sums their first two moments."""

    def __init__(self, walker: Walker, labelling: Labelling, options: CrossCountryOptions) -> None:
        self.walker, self._labelling = walker, labelling
        self._free = free_parameters(walker.target.prior)
        self._terms = np.array([periods_of(years, options) for years in headline_maturities(options)])
        self.products = np.zeros((len(self._free) + 1,) * 2)  # of (point, 1)

    @property
    def position(self) -> Position:
        return self._labelling.applied(Position(self.walker.point, self.walker.regimes))

    def advance(self, sweeps: int, tuning: bool) -> np.ndarray:
        target, points, last = self.walker.target, np.ones((sweeps, len(self.products))), np.zeros((sweeps, 1), int)
        for sweep in range(sweeps):
            self.walker.sweep(tuning)
            points[sweep, :-1], regimes = self.position
            last[sweep] = regimes[-1]
        if not tuning:
            self.products += points.T @ points
        values = np.array([target.values(point[:-1]) for point in points])
        correlation = comovement(when_sold(values, market_of(target.panel), self._terms)).correlation
        high = [last & 1, last >> 1] if target.prior.switching else []
        return np.column_stack([values[:, self._free], along(correlation, last)[:, 0], *high])

    def snapshot(self) -> dict[str, np.ndarray]:
        point, regimes = self.position
        return {"values": self.walker.target.values(point), "regimes": regimes}


class Estimate(NamedTuple):
    target: Target
    found: Found
    labelling: Labelling
    chains: list[Chain]
    posterior: Posterior


def sample_posterior(
    target: Target,
    found: Found,
    starts: Sequence[Position],
    options: CrossCountryOptions,
    rng: np.random.Generator,
    context: Context,
    stage: str,
) -> Estimate:
    labelling = Labelling(target, found.best.points)
    chains = [
        Chain(Walker(target, starts[index % len(starts)], options, own), labelling, options)
        for index, own in enumerate(rng.spawn(options.chains))
    ]
    batch = 10 if options.sampler == "hamiltonian" else 2
    posterior = run_chains(chains, options, context, batch=batch, first_check=_FIRST_CHECK, stage=stage)
    return Estimate(target, found, labelling, chains, posterior)
