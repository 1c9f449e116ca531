"""Finding one mode: a start is cooled slowly from a flattened likelihood, and the place where it ends is weighed."""

import copy
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from estimation.inference.bfgs import advance, start_bfgs
from estimation.inference.threads import in_threads
from estimation.kernels.lanes import WIDTH
from estimation.models.cross_country.inference.hamiltonian import Hamiltonian
from estimation.models.cross_country.inference.target import ChainPosition, Target, stacked

# Powers of the likelihood.
_COOLING = np.geomspace(0.12, 1, 10)
_SWEEPS_A_LEVEL = 16
_LEVELS_A_HESSIAN = 2
_SWEEPS_A_HESSIAN = 16
_SCORING_PARTICLES = 8
_BFGS_STEPS = 200


class Mode(NamedTuple):
    """`score` roughly equals the log of its posterior mass: the mean log density around it, plus a normal's entropy."""

    score: float
    position: ChainPosition
    points: np.ndarray  # (draw, coordinate), from around it


class Trial(NamedTuple):
    start: ChainPosition
    cooled: bool  # or only weighed again where it is
    scored_sweeps: int = 32


def _heated(target: Target, power: float) -> Target:
    return target._replace(panel=target.panel._replace(power=float(power)), restricted=False)


def _maximise(target: Target, points: np.ndarray, regimes: np.ndarray) -> np.ndarray:
    searches = [start_bfgs(point) for point in points]
    for each, point, path in zip(searches, points, regimes, strict=True):
        each.inverse_hessian[:] = np.linalg.inv(target.positive(target.hessian(point, path)))
    going = list(range(len(points)))
    for _ in range(_BFGS_STEPS):
        levels, gradients = target.evaluate_all(np.array([each.trial for each in searches]), regimes)
        for index in list(going):
            searches[index].trial_gradient[:] = gradients[index]
            if not advance(searches[index], levels[index], 0.02):
                going.remove(index)
        if not going:
            break
    return np.array([each.point for each in searches])


def _try_together(
    target: Target, rng: np.random.Generator, trials: Sequence[Trial], tick: Callable[[], None]
) -> list[Mode]:
    """Up to eight trials of one kind, a lane each."""
    (points, regimes), (_, cooled, scored_sweeps) = stacked([trial.start for trial in trials]), trials[0]
    if cooled:
        points = _maximise(_heated(target, _COOLING[0]), points, regimes)
    mover = Hamiltonian(_heated(target, 1.0), len(points), path_length=2.0, acceptance=0.75, step=0.25, most_steps=10)

    def sweep() -> None:
        mover.target.redraw_regimes(rng, points, regimes)
        mover.move(rng, points, regimes, tuning=True)

    def hessians() -> np.ndarray:
        return np.array(list(map(mover.target.hessian, points, regimes)))

    mass = np.zeros(0)
    for level, power in enumerate(_COOLING if cooled else [1.0]):
        mover.target = _heated(target, power)
        if level % _LEVELS_A_HESSIAN == 0:
            latest = target.positive(hessians())
            mass = (mass + 2 * latest) / 3 if mass.size else latest
            mover.reshape(points, mass)
        for _ in range(_SWEEPS_A_LEVEL):
            sweep()
        tick()
    levels, visited, measured = [], [], []
    for done in range(1, scored_sweeps + 1):
        sweep()
        levels.append(mover.target.log_prior(points) + target.log_likelihood(rng, points, _SCORING_PARTICLES, regimes))
        visited.append(points.copy())
        if done % _SWEEPS_A_HESSIAN == 0:
            measured.append(hessians())
            tick()
    entropies = -0.5 * np.linalg.slogdet(target.positive(np.mean(measured, axis=0)) / (2 * np.pi * np.e))[1]
    scores, around = np.fmax(np.mean(levels, axis=0) + entropies, -np.inf), np.stack(visited, axis=1)
    return [
        Mode(float(scores[index]), ChainPosition(points[index], regimes[index]), around[index])
        for index in range(len(points))
    ]


def try_out(
    target: Target, rng: np.random.Generator, trials: Sequence[Trial], threads: int, report: Callable[[float], None]
) -> list[Mode]:
    """Each trial's mode, by simulated annealing. `report` is told the share of the work that has begun.

    A cooled trial maximises prior x likelihood^0.12 by BFGS, and then samples while the power rises to 1. Every trial
    is scored by mean(log prior + log likelihood) + log det(2 pi e H^-1) / 2, with H the mean Hessian. Trials of one
    kind share lanes.
    """
    kinds: dict[tuple[bool, int], list[int]] = {}
    for index, trial in enumerate(trials):
        kinds.setdefault((trial.cooled, trial.scored_sweeps), []).append(index)
    longest_first = [kinds[kind] for kind in sorted(kinds, reverse=True)]
    batches = [places[first : first + WIDTH] for places in longest_first for first in range(0, len(places), WIDTH)]
    generators = rng.spawn(len(batches))

    def work(number: int) -> list[Mode]:
        own = [trials[index] for index in batches[number]]
        # Threads that shared the arrays would fight over their reference counts.
        return _try_together(
            copy.deepcopy(target), generators[number], own, lambda: report((number + 0.5) / len(batches))
        )

    found = itertools.chain(*in_threads(work, range(len(batches)), threads))
    modes = dict(zip(itertools.chain(*batches), found, strict=True))
    return [modes[index] for index in range(len(trials))]
