"""One variant's posterior, as the search, the samplers and the bridge see it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimation.models.cross_country.inference.posterior import NormalPrior, constrain, log_posterior
from estimation.models.cross_country.inference.priors import build_prior, is_restricted, obeys_second_ordering
from estimation.models.cross_country.inference.regimes import sweep_regimes
from estimation.models.cross_country.maths.likelihood import log_likelihoods
from estimation.models.cross_country.maths.parameters import CountryPanel
from estimation.models.cross_country.maths.particles import filter_regimes
from estimation.models.cross_country.maths.transitions import transition_matrix
from estimation.models.cross_country.options import CrossCountryOptions, Variant

_DIFFERENCE = 1e-6


class ChainPosition(NamedTuple):
    point: np.ndarray
    regimes: np.ndarray


def stacked(positions: Sequence[ChainPosition]) -> ChainPosition:
    """Copies of the points as (draw, coordinate), and of the regimes as (draw, date)."""
    return ChainPosition(*map(np.array, zip(*positions, strict=True)))


class Target(NamedTuple):
    """Where a method takes `points` (draw, coordinate) and `regimes` (draw, date), eight cost as much as one."""

    prior: NormalPrior
    panel: CountryPanel
    variant: Variant
    restricted: bool
    prior_root: np.ndarray  # R, with R R' the prior's precision
    whitening: np.ndarray  # R^-1

    def allows(self, point: np.ndarray) -> bool:
        return not self.restricted or obeys_second_ordering(self.prior, point)

    def values(self, points: np.ndarray) -> np.ndarray:
        """The parameters, for points shaped (..., coordinate)."""
        flat = np.ascontiguousarray(points).reshape(-1, points.shape[-1])
        return constrain(self.prior, flat)[0].reshape(*points.shape[:-1], -1)

    def evaluate_all(self, points: np.ndarray, regimes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return log_posterior(self.prior, self.panel, regimes, points)

    def evaluate(self, point: np.ndarray, regimes: np.ndarray) -> tuple[float, np.ndarray]:
        levels, gradients = self.evaluate_all(point[None], regimes[None])
        return levels[0], gradients[0]

    def hessian(self, point: np.ndarray, regimes: np.ndarray, block: np.ndarray | None = None) -> np.ndarray:
        """The Hessian (block, block) of minus the log posterior, given one history of regimes.

        Column j is (g(x) - g(x + h e[j])) / h, with the exact gradient g, and the result is made symmetric.
        """
        block = np.arange(len(point)) if block is None else block
        moved = np.tile(point, (len(block) + 1, 1))
        moved[np.arange(len(block)), block] += _DIFFERENCE
        gradients = self.evaluate_all(moved, regimes[None])[1][:, block]
        change = (gradients[-1] - gradients[:-1]) / _DIFFERENCE
        return np.nan_to_num((change + change.T) / 2, posinf=0.0, neginf=0.0)

    def positive(self, hessian: np.ndarray) -> np.ndarray:
        """A positive definite matrix near `hessian` (..., coordinate, coordinate).

        In coordinates where the prior is standard normal, each eigenvalue v becomes max(|v|, 1/2).
        """
        sizes, axes = np.linalg.eigh(self.whitening @ hessian @ self.whitening.T)
        axes = self.prior_root @ axes
        return (axes * np.maximum(np.abs(sizes), 0.5)[..., None, :]) @ axes.mT

    def redraw_regimes(self, rng: np.random.Generator, points: np.ndarray, regimes: np.ndarray) -> None:
        if self.prior.switching:
            values = self.values(points)
            sweep_regimes(rng, values, self.panel, transition_matrix(values), regimes)

    def log_prior(self, points: np.ndarray) -> np.ndarray:
        gaps = points - self.prior.mean
        density = self.prior.constant - 0.5 * np.vecdot(gaps @ self.prior.precision, gaps)
        return np.where(np.apply_along_axis(self.allows, -1, points), density, -np.inf) if self.restricted else density

    def log_likelihood(
        self, rng: np.random.Generator, points: np.ndarray, particles: int, kept_paths: np.ndarray | None = None
    ) -> np.ndarray:
        """With factors and regimes integrated out: an unbiased estimate's log, and exact without switching."""
        values, dates = self.values(points), len(self.panel.wide)
        if not self.prior.switching:
            return np.fmax(log_likelihoods(values, self.panel, np.zeros((1, dates), dtype=np.int64)), -np.inf)
        uniforms = rng.random((len(points), dates))
        return filter_regimes(
            values, self.panel, transition_matrix(values), particles, uniforms, kept_paths
        ).log_likelihood


def build_target(panel: CountryPanel, options: CrossCountryOptions, variant: Variant) -> Target:
    prior = build_prior(panel, options, variant)
    root = np.linalg.cholesky(prior.precision)
    return Target(prior, panel, variant, is_restricted(options, variant), root, np.linalg.inv(root))
