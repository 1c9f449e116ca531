"""A short chain of Hamiltonian Monte Carlo on any smooth density whose coordinates are roughly standard normal."""

from collections.abc import Callable

import numpy as np

from estimation.kernels.leapfrog import Trajectory, acceptance_probabilities, leapfrog_step, start_phase

_WARM_UP, _THINNING, _STEPS, _ACCEPTANCE = 32, 4, 10, 0.7


def hamiltonian_draws(
    log_density: Callable[[np.ndarray], tuple[float, np.ndarray]],
    size: int,
    draws: int,
    rng: np.random.Generator,
    report: Callable[[float], None],
) -> np.ndarray:
    """Draws (draw, coordinate) of a chain that starts at zero. `log_density` returns its value and its gradient.

    The mass matrix is the identity. The step size follows log e += gain (acceptance probability - 0.7), with a gain
    that falls as 1 / iteration after the warm-up, since a surface may narrow and widen along the way.
    """
    point, step, kept = np.zeros(size), 0.15, []
    here, identity, no_walls = log_density(point), np.eye(size)[None], np.empty((0, 2), np.int64)
    for turn in range(turns := _WARM_UP + _THINNING * draws):
        report(turn / turns)
        phase, there = start_phase(point[None], rng.standard_normal((1, size))), here
        trajectory = Trajectory(np.array([step * rng.uniform(0.5, 1.5)]), _STEPS, identity, no_walls)
        with np.errstate(all="ignore"):
            for taken in range(_STEPS + 1):
                there = log_density(phase.points[0]) if taken else here
                leapfrog_step(trajectory, taken, np.array([there[0]]), there[1][None], phase)
        chance = acceptance_probabilities(phase)[0]
        if rng.random() < chance:
            point, here = phase.points[0], there
        step *= np.exp((chance - _ACCEPTANCE) * (0.6 if turn < _WARM_UP else 5 / turn))
        if turn >= _WARM_UP and (turn + 1) % _THINNING == 0:
            kept.append(point)
    return np.array(kept)
