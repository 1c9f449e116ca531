"""The MCMC kernel: one sweep over regimes and parameters for up to eight chains, which adapts during the warm-up."""

import copy
import itertools

import numpy as np

from estimation.models.cross_country.inference.hamiltonian import Hamiltonian
from estimation.models.cross_country.inference.priors import brought_into_order
from estimation.models.cross_country.inference.ridge import RidgeStep
from estimation.models.cross_country.inference.tailored import Tailored
from estimation.models.cross_country.inference.target import ChainPosition, Target
from estimation.models.cross_country.options import CrossCountryOptions

# Shares of the warm-up after which the mass matrix is learned anew.
_WINDOWS = (0.1, 0.3, 0.75)
_HESSIANS_A_WINDOW = 8
_SWEEPS_A_RIDGE_STEP = 3


def blended_precision(hessian: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The geometric mean of the Hessian R R', which a step must respect, and the inverse of the spread it must cross.

    With S the covariance of `points` (draw, coordinate) times R, that is R S^-1/2 R'.
    """
    root = np.linalg.cholesky(hessian)
    gaps = (points - points.mean(axis=0)) @ root
    # Few draws say little about many coordinates: shrink towards the Hessian.
    sizes, axes = np.linalg.eigh((gaps.T @ gaps + len(root) * np.eye(len(root))) / (len(points) + len(root)))
    return (root @ axes / np.sqrt(sizes)) @ (root @ axes).T


class McmcKernel:
    """`points` is (chain, coordinate), and `regimes` (chain, date)."""

    def __init__(
        self, target: Target, starts: ChainPosition, options: CrossCountryOptions, rng: np.random.Generator
    ) -> None:
        # Threads that shared the arrays would fight over their reference counts.
        self.target, self.rng = copy.deepcopy(target), rng
        self.points = np.array(
            [brought_into_order(target.prior, each) if target.restricted else each for each in starts.point]
        )
        self.regimes = starts.regimes.copy()
        self.mover: Hamiltonian | Tailored = (
            Hamiltonian(self.target, len(self.points), options.path_length, options.acceptance)
            if options.sampler == "hamiltonian"
            else Tailored(self.target, options.block_size)
        )
        self.mover.reshape(self.points, target.positive(self._hessians()))
        self._ridge, self._sweeps = RidgeStep(self.target), itertools.count()
        self._windows = [int(length) for length in np.diff(np.r_[0, _WINDOWS]) * options.warmup if length >= 4]
        self._visited: list[np.ndarray] = []
        self._measured: list[np.ndarray] = []

    def _hessians(self) -> np.ndarray:
        return np.array(list(map(self.target.hessian, self.points, self.regimes)))

    def sweep(self, tuning: bool) -> None:
        """Regimes given the parameters, then the parameters given the regimes.

        The factors are integrated out of both steps, and are drawn only afterwards, for the kept draws.
        """
        self.target.redraw_regimes(self.rng, self.points, self.regimes)
        if next(self._sweeps) % _SWEEPS_A_RIDGE_STEP == 0:
            self._ridge.move(self.rng, self.points, self.regimes)
        self.mover.move(self.rng, self.points, self.regimes, tuning)
        if tuning and self._windows:
            self._learn()

    def _learn(self) -> None:
        self._visited.append(self.points.copy())
        if len(self._visited) % max(self._windows[0] // _HESSIANS_A_WINDOW, 4) == 0:
            self._measured.append(self._hessians())
        if len(self._visited) == self._windows[0]:
            points, hessians = np.stack(self._visited, axis=1), self.target.positive(np.mean(self._measured, axis=0))
            self.mover.reshape(points.mean(axis=1), np.array(list(map(blended_precision, hessians, points))))
            self._windows, self._visited, self._measured = self._windows[1:], [], []
