"""A Markov chain over parameters and regimes that learns the posterior's shape while it warms up."""

import copy

import numpy as np

from estimation.models.cross_country.hamiltonian import Hamiltonian
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.priors import brought_into_order
from estimation.models.cross_country.ridge import RidgeStep
from estimation.models.cross_country.tailored import Tailored
from estimation.models.cross_country.target import Position, Target

# Shares of the warm-up after which the shape is learned anew.
_WINDOWS = (0.1, 0.3, 0.75)
_CURVATURES_A_WINDOW = 8


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    sizes, axes = np.linalg.eigh(matrix)
    return (axes * sizes**exponent) @ axes.T


def blended_shape(curvature: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The geometric mean of the inverse curvature, which a step must respect, and the spread that it must cross."""
    root = np.linalg.cholesky(curvature)
    gaps = (points - points.mean(axis=0)) @ root
    # Few draws say little about many coordinates: shrink towards the curvature.
    spread = (gaps.T @ gaps + len(root) * np.eye(len(root))) / (len(points) + len(root))
    back = np.linalg.inv(root)
    return back.T @ _power(spread, 0.5) @ back


class Walker:
    def __init__(self, target: Target, start: Position, options: CrossCountryOptions, rng: np.random.Generator) -> None:
        # Threads that shared the arrays would fight over their reference counts.
        self.target, self.rng = copy.deepcopy(target), rng
        self.point = brought_into_order(target.prior, start.point) if target.restricted else start.point.copy()
        self.regimes = start.regimes.copy()
        self.mover: Hamiltonian | Tailored = (
            Hamiltonian(self.target, options.path_length, options.acceptance)
            if options.sampler == "hamiltonian"
            else Tailored(self.target, options.block_size)
        )
        self.mover.reshape(self.point, np.linalg.inv(target.positive(target.curvature(*start))))
        self._ridge = RidgeStep(self.target)
        self._windows = [int(length) for length in np.diff(np.r_[0, _WINDOWS]) * options.warmup if length >= 4]
        self._points: list[np.ndarray] = []
        self._curvatures: list[np.ndarray] = []

    def sweep(self, tuning: bool) -> None:
        self.target.redraw_regimes(self.rng, self.point, self.regimes)
        self._ridge.move(self.rng, self.point, self.regimes)
        self.mover.move(self.rng, self.point, self.regimes, tuning)
        if tuning and self._windows:
            self._learn()

    def _learn(self) -> None:
        self._points.append(self.point.copy())
        if len(self._points) % max(self._windows[0] // _CURVATURES_A_WINDOW, 4) == 0:
            self._curvatures.append(self.target.curvature(self.point, self.regimes))
        if len(self._points) == self._windows[0]:
            points, curvature = np.array(self._points), self.target.positive(np.mean(self._curvatures, axis=0))
            self.mover.reshape(points.mean(axis=0), blended_shape(curvature, points))
            self._windows, self._points, self._curvatures = self._windows[1:], [], []
