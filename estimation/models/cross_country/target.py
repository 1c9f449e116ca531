"""One variant's posterior, as the search, the samplers and the bridge see it."""

from typing import NamedTuple

import numpy as np

from estimation.models.cross_country.options import CrossCountryOptions, Variant
from estimation.models.cross_country.parameters import Panel
from estimation.models.cross_country.particles import filter_regimes
from estimation.models.cross_country.posterior import Prior, constrain, log_posterior
from estimation.models.cross_country.priors import build_prior, is_restricted, obeys_second_ordering
from estimation.models.cross_country.regimes import sweep_regimes, transition_matrix
from estimation.models.cross_country.system import build_system

NO_PATH = np.zeros(0, dtype=np.int64)
_DIFFERENCE = 1e-6


class Position(NamedTuple):
    point: np.ndarray
    regimes: np.ndarray


class Target(NamedTuple):
    prior: Prior
    panel: Panel
    variant: Variant
    restricted: bool

    def allows(self, point: np.ndarray) -> bool:
        return not self.restricted or obeys_second_ordering(self.prior, point)

    def values(self, point: np.ndarray) -> np.ndarray:
        return constrain(self.prior, point)[0]

    def evaluate(self, point: np.ndarray, regimes: np.ndarray) -> tuple[float, np.ndarray]:
        gradient = np.zeros(len(point))
        return log_posterior(self.prior, self.panel, regimes, point, gradient), gradient

    def curvature(self, point: np.ndarray, regimes: np.ndarray, block: np.ndarray | None = None) -> np.ndarray:
        """Minus the Hessian in the coordinates of `block`, by differences of the gradient."""
        block = np.arange(len(point)) if block is None else block
        moved = point + _DIFFERENCE * np.eye(len(point))[block]
        here = self.evaluate(point, regimes)[1]
        change = np.array([here - self.evaluate(each, regimes)[1] for each in moved])[:, block] / _DIFFERENCE
        return np.nan_to_num((change + change.T) / 2, posinf=0.0, neginf=0.0)

    def positive(self, curvature: np.ndarray) -> np.ndarray:
        """The nearest thing to `curvature` that is nowhere flatter than half the prior."""
        root = np.linalg.cholesky(self.prior.precision)
        sizes, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, curvature).T))
        axes = root @ axes
        return (axes * np.maximum(np.abs(sizes), 0.5)) @ axes.T

    def redraw_regimes(self, rng: np.random.Generator, point: np.ndarray, regimes: np.ndarray) -> None:
        if self.prior.switching:
            values = self.values(point)
            sweep_regimes(rng, build_system(values, self.panel), self.panel, transition_matrix(values), regimes)

    def log_prior(self, point: np.ndarray) -> float:
        gap = point - self.prior.mean
        return self.prior.constant - 0.5 * gap @ self.prior.precision @ gap if self.allows(point) else -np.inf

    def log_likelihood(
        self, rng: np.random.Generator, point: np.ndarray, particles: int, kept_path: np.ndarray = NO_PATH
    ) -> float:
        """With factors and regimes integrated out: an unbiased estimate's log, and exact without switching."""
        values, dates = self.values(point), len(self.panel.wide)
        if not self.prior.switching:
            return self.evaluate(point, np.zeros(dates, dtype=np.int64))[0] - self.log_prior(point)
        system, transition = build_system(values, self.panel), transition_matrix(values)
        return filter_regimes(system, self.panel, transition, particles, rng.random(dates), kept_path).log_likelihood


def build_target(panel: Panel, options: CrossCountryOptions, variant: Variant) -> Target:
    return Target(build_prior(panel, options, variant), panel, variant, is_restricted(options, variant))
