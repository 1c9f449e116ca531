"""Hamiltonian Monte Carlo for all parameters at once, given the regimes."""

import math

import numpy as np

from estimation.models.cross_country.posterior import Path, leapfrog
from estimation.models.cross_country.priors import level_coordinates
from estimation.models.cross_country.target import Target


class Hamiltonian:
    def __init__(
        self, target: Target, path_length: float, acceptance: float, step: float = 0.2, most_steps: int = 64
    ) -> None:
        self._target, self._path_length, self._acceptance = target, path_length, acceptance
        self.step, self._most_steps = step, most_steps
        ordered = level_coordinates(target.prior).reshape(4, 2)
        self._walls = np.array(ordered if target.restricted else ordered[:0])

    def reshape(self, centre: np.ndarray, covariance: np.ndarray) -> None:
        """Take a new idea of the posterior's shape, and tune the step size afresh."""
        self._covariance = np.ascontiguousarray(covariance)
        self._momentum_root = np.linalg.cholesky(np.linalg.inv(covariance))
        self._tuned = 0

    def move(self, rng: np.random.Generator, point: np.ndarray, regimes: np.ndarray, tuning: bool) -> None:
        """Update `point` in place."""
        # Varying the step frees a chain from places that are narrower than the rest.
        step = self.step * rng.uniform(0.5, 1.3)
        steps = min(math.ceil(self._path_length * rng.uniform(0.6, 1.4) / self.step), self._most_steps)
        moved, momentum = point.copy(), self._momentum_root @ rng.standard_normal(len(point))
        prior, panel = self._target.prior, self._target.panel
        log_ratio = leapfrog(prior, panel, regimes, Path(step, steps, self._covariance, self._walls), moved, momentum)
        chance = 0.0 if math.isnan(log_ratio) else math.exp(min(log_ratio, 0.0))
        if tuning:
            self._tuned += 1
            self.step *= math.exp((chance - self._acceptance) * 2.0 / (self._tuned + 10) ** 0.75)
        if rng.random() < chance and self._target.allows(moved):
            point[:] = moved
