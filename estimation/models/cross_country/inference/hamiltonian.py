"""Hamiltonian Monte Carlo for all parameters at once, given the regimes."""

import math

import numpy as np

from estimation.kernels.leapfrog import Trajectory, acceptance_probabilities, start_phase
from estimation.models.cross_country.inference.posterior import integrate
from estimation.models.cross_country.inference.priors import level_coordinates
from estimation.models.cross_country.inference.target import Target


class Hamiltonian:
    """For up to eight chains, which take the same number of steps, each with its own step size and mass matrix."""

    def __init__(
        self,
        target: Target,
        chains: int,
        path_length: float,
        acceptance: float,
        step: float = 0.2,
        most_steps: int = 64,
    ) -> None:
        self.target, self._path_length, self._acceptance = target, path_length, acceptance
        self.step, self._most_steps, self._tuned = np.full(chains, step), most_steps, 0
        ordered = level_coordinates(target.prior).reshape(4, 2)
        self._walls = np.array(ordered if target.restricted else ordered[:0])

    def reshape(self, centres: np.ndarray, precisions: np.ndarray) -> None:
        """Take new mass matrices (chain, coordinate, coordinate), and tune the step sizes afresh."""
        self._momentum_roots, covariance = np.linalg.cholesky(precisions), np.linalg.inv(precisions)
        self._covariance = (covariance + covariance.mT) / 2
        self._tuned = 0

    def move(self, rng: np.random.Generator, points: np.ndarray, regimes: np.ndarray, tuning: bool) -> None:
        """One step of Hamiltonian Monte Carlo, which updates `points` (chain, coordinate) in place.

        Momenta are N(0, mass). While `tuning`, the n-th step moves each log step size by 2 (acceptance probability -
        target) / (n + 10)^0.75 (Robbins and Monro 1951).
        """
        # Varying the step frees a chain from places that are narrower than the rest.
        step = self.step * rng.uniform(0.5, 1.3, len(points))
        steps = min(
            math.ceil(self._path_length * rng.uniform(0.6, 1.4) * len(step) / self.step.sum()), self._most_steps
        )
        phase = start_phase(points, np.matvec(self._momentum_roots, rng.standard_normal(points.shape)))
        trajectory = Trajectory(step, steps, self._covariance, self._walls)
        integrate(self.target.prior, self.target.panel, regimes, trajectory, phase)
        moved, chances = phase.points, acceptance_probabilities(phase)
        if tuning:
            self._tuned += 1
            self.step *= np.exp((chances - self._acceptance) * 2.0 / (self._tuned + 10) ** 0.75)
        for chain in np.flatnonzero(rng.random(len(points)) < chances):
            if self.target.allows(moved[chain]):
                points[chain] = moved[chain]
