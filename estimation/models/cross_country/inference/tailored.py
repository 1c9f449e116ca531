"""Tailored randomised-block Metropolis-Hastings (Chib and Ramamurthy 2010), given the regimes."""

import numpy as np

from estimation.models.cross_country.inference.target import Target
from estimation.models.cross_country.maths import parameters as at

_FREEDOM = 15
_NEWTON_STEPS = 4


class Tailored:
    def __init__(self, target: Target, block_size: int) -> None:
        self._target, self._block_size = target, block_size
        source = target.prior.source
        fixed = (source[at.NOISE :], source[at.VOLATILITY : at.CORRELATION], source[at.STAY : at.LOADING])
        self._fixed_blocks = [block[block >= 0] for block in fixed if (block >= 0).any()]
        self._others = np.setdiff1d(np.arange(len(target.prior.mean)), np.concatenate(self._fixed_blocks))

    def reshape(self, centres: np.ndarray, precisions: np.ndarray) -> None:
        self._normals = list(zip(centres.copy(), precisions, strict=True))

    def move(self, rng: np.random.Generator, points: np.ndarray, regimes: np.ndarray, tuning: bool) -> None:
        """Update `points` (chain, coordinate) in place, a block of coordinates at a time.

        Blocks are drawn afresh at each sweep. A block's proposal is Student's t with 15 degrees of freedom, centred on
        its conditional mode and scaled by the inverse Hessian there.
        """
        for chain, normal in enumerate(self._normals):
            self._centre, self._precision = normal
            self._move_one(rng, points[chain], regimes[chain])

    def _move_one(self, rng: np.random.Generator, point: np.ndarray, regimes: np.ndarray) -> None:
        cuts = 1 + np.flatnonzero(rng.random(len(self._others) - 1) < 1 / self._block_size)
        level = self._target.evaluate(point, regimes)[0]
        for block in (*self._fixed_blocks, *np.split(rng.permutation(self._others), cuts)):
            mode, root = self._tailor(point, regimes, block)
            shock = rng.standard_normal(len(block)) * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM))
            proposed = point.copy()
            proposed[block] = mode + np.linalg.solve(root.T, shock)
            back = root.T @ (point[block] - mode)
            correction = (_FREEDOM + len(block)) / 2 * np.log((_FREEDOM + shock @ shock) / (_FREEDOM + back @ back))
            proposed_level = self._target.evaluate(proposed, regimes)[0]
            if -rng.exponential() < proposed_level - level + correction and self._target.allows(proposed):
                point[:], level = proposed, proposed_level

    def _tailor(self, point: np.ndarray, regimes: np.ndarray, block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The block's conditional mode and the root of its Hessian. Neither depends on the block's own value."""
        trial, usual = point.copy(), self._precision[np.ix_(block, block)]
        trial[block] = self._centre[block]
        trial[block] -= np.linalg.solve(usual, self._precision[block] @ (trial - self._centre))
        hessian = self._target.hessian(trial, regimes, block)
        if np.linalg.eigvalsh(hessian)[0] <= 0:
            hessian = usual
        (level, gradient), length = self._target.evaluate(trial, regimes), 1.0
        for _ in range(_NEWTON_STEPS):
            further = trial.copy()
            further[block] += length * np.linalg.solve(hessian, gradient[block])
            further_level, further_gradient = self._target.evaluate(further, regimes)
            if further_level > level:
                trial, level, gradient = further, further_level, further_gradient
            else:
                length /= 3
        return trial[block], np.linalg.cholesky(hessian)
