"""One variant's posterior: the search for its modes, then chains that start from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimation.inference.chains import Posterior, run_chains
from estimation.kernels.lanes import WIDTH
from estimation.model import Context
from estimation.models.cross_country.inference.labelling import Labelling
from estimation.models.cross_country.inference.mcmc import McmcKernel
from estimation.models.cross_country.inference.names import free_parameters, headline_maturities
from estimation.models.cross_country.inference.search import Found
from estimation.models.cross_country.inference.target import ChainPosition, Target, stacked
from estimation.models.cross_country.inputs.data import periods_of
from estimation.models.cross_country.maths.returns import latest_correlations
from estimation.models.cross_country.maths.transitions import transition_matrix
from estimation.models.cross_country.options import CrossCountryOptions

# Regime histories change slowly: fewer sweeps could look converged without having seen them all.
_FIRST_CHECK = 1000
_USUAL_SWEEPS = 8000


class ChainGroup:
    """Chains that share a kernel's lanes. It reports relabelled draws, and sums their first two moments."""

    def __init__(self, kernel: McmcKernel, labelling: Labelling, options: CrossCountryOptions) -> None:
        self.kernel, self._labelling = kernel, labelling
        self._free = free_parameters(kernel.target.prior)
        self._terms = np.array([periods_of(years, options) for years in headline_maturities(options)])
        self.products = np.zeros((len(self._free) + 1,) * 2)  # of (point, 1)

    def draw(self, sweeps: int, tuning: bool = False) -> ChainPosition:
        """Points shaped (sweep, chain, coordinate), and regimes (sweep, chain, date)."""
        drawn = []
        for _ in range(sweeps):
            self.kernel.sweep(tuning)
            drawn.append(ChainPosition(self.kernel.points.copy(), self.kernel.regimes.copy()))
        return self._labelling.applied(stacked(drawn))

    @property
    def positions(self) -> ChainPosition:
        return self._labelling.applied(ChainPosition(self.kernel.points, self.kernel.regimes))

    def advance(self, sweeps: int, tuning: bool) -> np.ndarray:
        target, (points, regimes) = self.kernel.target, self.draw(sweeps, tuning)
        if tuning:
            return np.zeros(0)
        flat, last = points.reshape(-1, points.shape[-1]), regimes[..., -1].reshape(-1, 1)
        extended = np.column_stack([flat, np.ones(len(flat))])
        self.products += extended.T @ extended
        values = target.values(flat)
        correlation = latest_correlations(
            values, target.panel, self._terms, transition_matrix(values), last[:, 0].copy()
        )
        high = [last & 1, last >> 1] if target.prior.switching else []
        return np.column_stack([values[:, self._free], correlation, *high]).reshape(*points.shape[:2], -1)

    def snapshot(self) -> dict[str, np.ndarray]:
        points, regimes = self.positions
        return {"values": self.kernel.target.values(points), "regimes": regimes}


class VariantPosterior(NamedTuple):
    target: Target
    found: Found
    labelling: Labelling
    groups: list[ChainGroup]
    posterior: Posterior


def sample_posterior(
    target: Target,
    found: Found,
    starts: Sequence[ChainPosition],
    options: CrossCountryOptions,
    rng: np.random.Generator,
    context: Context,
    stage: str,
) -> VariantPosterior:
    labelling = Labelling(target, found.best.points)
    begun = [starts[index % len(starts)] for index in range(options.chains)]
    size = WIDTH if options.sampler == "hamiltonian" else 1
    groups = [
        ChainGroup(
            McmcKernel(target, stacked(begun[first : first + size]), options, rng.spawn(1)[0]), labelling, options
        )
        for first in range(0, len(begun), size)
    ]
    batch = 10 if options.sampler == "hamiltonian" else 2
    posterior = run_chains(
        groups, options, context, batch=batch, first_check=_FIRST_CHECK, usual=_USUAL_SWEEPS, stage=stage, grouped=True
    )
    return VariantPosterior(target, found, labelling, groups, posterior)
