"""Reversible jump between specifications.

The loadings are integrated out by the Kalman filter, and A and the volatilities are shared. A jump proposes only B
and sigma^2, from densities fitted to a pilot run, and shifts the log variances as a move of sigma^2 does.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from estimation.kernels.variates import draw_inverse_wishart
from estimation.models.credit_panel.inference.loadings import log_likelihood
from estimation.models.credit_panel.inference.sampler import (
    GibbsState,
    PanelTarget,
    Sampler,
    factorisation_log_prior,
    regression_of,
    shift_log_prior_ratio,
    volatility_shift,
)

JUMPS_A_SWEEP = 2
# Proposals are this much wider, in variance, than their pilot run.
_WIDENING = 1.2


class BlockInverseWishart:
    def __init__(self, blocks: list[slice], scale: np.ndarray, freedoms: Sequence[float]) -> None:
        self._blocks = [(block, scale[block, block].copy(), nu) for block, nu in zip(blocks, freedoms, strict=True)]
        self._scale = scale
        self._powers = np.concatenate([np.full(len(part), nu + len(part) + 1) for _, part, nu in self._blocks])
        self._constant = sum(
            nu / 2 * np.linalg.slogdet(part / 2)[1] - special.multigammaln(nu / 2, len(part))
            for _, part, nu in self._blocks
        )

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        matrix = np.zeros(self._scale.shape)
        for block, scale, freedom in self._blocks:
            drawn = np.empty(scale.shape)
            draw_inverse_wishart(rng, scale, freedom, drawn)
            matrix[block, block] = drawn
        return matrix

    def log_density(self, matrix: np.ndarray) -> float:
        """The log density of a block-diagonal `matrix`, summed over its blocks X.

        For size n, scale S and freedom v, it is (v / 2) log det(S / 2) - log Gamma_n(v / 2) - ((v + n + 1) log det X +
        trace(X^-1 S)) / 2.
        """
        roots = np.log(np.diag(np.linalg.cholesky(matrix)))
        return self._constant - self._powers @ roots - 0.5 * np.trace(np.linalg.solve(matrix, self._scale))


class Destination(NamedTuple):
    """A specification with its proposal: B inverse Wishart, and log sigma^2 normal."""

    target: PanelTarget
    drift_prior: BlockInverseWishart
    drift: BlockInverseWishart
    log_factorisation: tuple[float, float] | None  # mean and standard deviation

    def log_weight(self, state: GibbsState) -> float:
        """Likelihood times prior over proposal, leaving out what all specifications share."""
        target = self.target
        weight = log_likelihood(regression_of(target, state), target.loading_prior, state.drift)
        weight += self.drift_prior.log_density(state.drift) - self.drift.log_density(state.drift)
        if self.log_factorisation:
            mean, sd = self.log_factorisation
            weight += factorisation_log_prior(state.factorisation, target.prior)
            weight += 0.5 * ((np.log(state.factorisation) - mean) / sd) ** 2 + np.log(sd * np.sqrt(2 * np.pi))
        return weight


def destination_from(target: PanelTarget, pilot: Mapping[str, np.ndarray]) -> Destination:
    """A proposal with the means and variances of the pilot's draws.

    The log of an inverse Wishart's diagonal entry has a variance of about 2 / (freedom - size - 2), which sets the
    freedom. The scale is then the mean times (freedom - size - 1).
    """
    blocks, prior = target.structure.blocks(), target.loading_prior
    scale, freedoms = pilot["drift"].mean(axis=0), []
    for block in blocks:
        logs = np.log(np.einsum("dkk->dk", pilot["drift"][:, block, block]))
        size = logs.shape[1]
        freedoms.append(float(size + 2 + 2 / (_WIDENING * logs.var(axis=0).mean())))
        scale[block, block] *= freedoms[-1] - size - 1
    log_factorisation = None
    if not target.structure.exact:
        logs = np.log(pilot["factorisation"])
        log_factorisation = (logs.mean(), max(np.sqrt(_WIDENING) * logs.std(), 0.05))
    return Destination(
        target,
        BlockInverseWishart(blocks, prior.scale, [prior.freedom] * len(blocks)),
        BlockInverseWishart(blocks, scale, freedoms),
        log_factorisation,
    )


class JumpChain:
    """Its trace says which specification it is in. `chances` weigh the choice of where to try next."""

    def __init__(
        self,
        rng: np.random.Generator,
        destinations: list[Destination],
        chances: np.ndarray,
        first: int,
        state: GibbsState,
    ) -> None:
        self._rng, self._destinations, self._chances = rng, destinations, chances
        self.current, self.state = first, state
        self.tried, self.accepted = np.zeros(len(chances)), np.zeros(len(chances))

    def advance(self, sweeps: int, tuning: bool) -> np.ndarray:
        rows = np.zeros((sweeps, len(self._chances)))
        for row in rows:
            weight = self._destinations[self.current].log_weight(self.state)
            for _ in range(JUMPS_A_SWEEP):
                weight = self._jump(weight, counted=not tuning)
            # The sweep begins by drawing the loadings that the jumps integrated out.
            Sampler(self._rng, self._destinations[self.current].target, self.state).sweep()
            row[self.current] = 1
        return rows

    def snapshot(self) -> dict[str, np.ndarray]:
        return {}

    def _jump(self, weight: float, counted: bool) -> float:
        rng, state, chances = self._rng, self.state, self._chances
        others = chances * (np.arange(len(chances)) != self.current)
        chosen = int(rng.choice(len(chances), p=others / others.sum()))
        there = self._destinations[chosen]
        factorisation = rng.lognormal(*there.log_factorisation) if there.log_factorisation else 0.0
        shift = volatility_shift(there.target, state.factorisation, factorisation)
        volatilities = state.volatilities._replace(log_variance=state.volatilities.log_variance + shift)
        proposed = replace(state, drift=there.drift.draw(rng), factorisation=factorisation, volatilities=volatilities)
        proposed_weight = there.log_weight(proposed)
        back_over_forth = chances[self.current] / (1 - chances[chosen]) * (1 - chances[self.current]) / chances[chosen]
        log_ratio = proposed_weight - weight + np.log(back_over_forth)
        log_ratio += shift_log_prior_ratio(state.volatilities, there.target.prior.volatility, shift)
        accepted = np.log(rng.random()) < log_ratio
        self.tried[chosen] += counted
        self.accepted[chosen] += counted and accepted
        if not accepted:
            return weight
        self.current, self.state = chosen, proposed
        return proposed_weight
