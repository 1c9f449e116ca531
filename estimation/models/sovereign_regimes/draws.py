"""Draws of the parameters about the estimate, for bands that allow for not knowing them.

A normal approximation is too narrow here: the intercepts grow far less certain as a factor nears a random walk. So a
short Hamiltonian chain, shaped by that approximation, explores the surface itself.
"""

from collections.abc import Callable

import numpy as np

from estimation.models.sovereign_regimes.coordinates import to_parameters
from estimation.models.sovereign_regimes.likelihood import Problem, evaluate, new_workspace

DRAWS = 32
_WARM_UP, _THINNING, _LEAPS, _ACCEPTANCE = 32, 4, 10, 0.7
# The standard deviation of a normal prior about the estimate, in the coordinates, which keeps flat directions proper.
WIDEST = 2.0


def parameter_draws(
    problem: Problem, estimate: np.ndarray, root: np.ndarray, rng: np.random.Generator, report: Callable[[float], None]
) -> np.ndarray:
    """(draw, parameter). The chain moves in z, where the coordinates are `estimate` + `root` z."""
    work, slope = new_workspace(problem), np.empty(len(estimate))

    def height(place: np.ndarray) -> tuple[float, np.ndarray]:
        away = root @ place
        value = evaluate(problem, estimate + away, work, slope) - away @ away / (2 * WIDEST**2)
        return value, (slope - away / WIDEST**2) @ root

    place, step, kept = np.zeros(root.shape[1]), 0.15, []
    value, gradient = height(place)
    for turn in range(turns := _WARM_UP + _THINNING * DRAWS):
        report(turn / turns)
        momentum, size = rng.standard_normal(len(place)), step * rng.uniform(0.5, 1.5)
        trial, pull, energy = place, gradient, momentum @ momentum / 2 - value
        with np.errstate(all="ignore"):
            for _ in range(_LEAPS):
                momentum = momentum + size / 2 * pull
                trial = trial + size * momentum
                reached, pull = height(trial)
                momentum = momentum + size / 2 * pull
            chance = np.nan_to_num(np.exp(np.minimum(energy - momentum @ momentum / 2 + reached, 0.0)))
        if rng.random() < chance:
            place, value, gradient = trial, reached, pull
        # The step keeps adapting, ever more gently, as the surface narrows and widens along the way.
        step *= np.exp((chance - _ACCEPTANCE) * (0.6 if turn < _WARM_UP else 5 / turn))
        if turn >= _WARM_UP and (turn + 1) % _THINNING == 0:
            kept.append(to_parameters(problem, estimate + root @ place).vector())
    return np.array(kept)
