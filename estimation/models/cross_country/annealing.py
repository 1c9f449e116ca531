"""Finding one mode: a start is cooled slowly from a flattened likelihood, and the place where it ends is weighed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimation.inference.optimiser import advance, new_climb
from estimation.models.cross_country.hamiltonian import Hamiltonian
from estimation.models.cross_country.target import Position, Target

# Powers of the likelihood.
_COOLING = np.geomspace(0.12, 1, 10)
_SWEEPS_A_LEVEL = 16
_SWEEPS_A_CURVATURE = 16
_SCORING_PARTICLES = 8
_CLIMBING_STEPS = 200


class Mode(NamedTuple):
    """`score` roughly equals the log of its posterior mass: the mean log density around it, plus a normal's entropy."""

    score: float
    position: Position
    points: np.ndarray  # (draw, coordinate), from around it


class Trial(NamedTuple):
    start: Position
    cooled: bool  # or only weighed again where it is
    scored_sweeps: int = 32


def _heated(target: Target, power: float) -> Target:
    return target._replace(panel=target.panel._replace(power=float(power)), restricted=False)


def _climb(target: Target, point: np.ndarray, regimes: np.ndarray) -> np.ndarray:
    ascent = new_climb(point)
    ascent.inverse_curvature[:] = np.linalg.inv(target.positive(target.curvature(point, regimes)))
    for _ in range(_CLIMBING_STEPS):
        level, ascent.trial_gradient[:] = target.evaluate(ascent.trial, regimes)
        if not advance(ascent, level, 0.02):
            break
    return ascent.point


def try_out(target: Target, rng: np.random.Generator, trial: Trial, tick: Callable[[], None]) -> Mode:
    point, regimes = trial.start.point.copy(), trial.start.regimes.copy()
    if trial.cooled:
        point = _climb(_heated(target, _COOLING[0]), point, regimes)
    step, curvature = 0.25, np.zeros(0)
    for power in _COOLING if trial.cooled else [1.0]:
        heated = _heated(target, power)
        latest = heated.positive(heated.curvature(point, regimes))
        curvature = (curvature + latest) / 2 if curvature.size else latest
        mover = Hamiltonian(heated, path_length=2.0, acceptance=0.75, step=step, most_steps=10)
        mover.reshape(point, np.linalg.inv(curvature))
        for _ in range(_SWEEPS_A_LEVEL):
            heated.redraw_regimes(rng, point, regimes)
            mover.move(rng, point, regimes, tuning=True)
        step = mover.step
        tick()
    levels, points, curvatures = [], [], []
    for sweep in range(1, trial.scored_sweeps + 1):
        heated.redraw_regimes(rng, point, regimes)
        mover.move(rng, point, regimes, tuning=True)
        levels.append(heated.log_prior(point) + heated.log_likelihood(rng, point, _SCORING_PARTICLES, regimes))
        points.append(point.copy())
        if sweep % _SWEEPS_A_CURVATURE == 0:
            curvatures.append(heated.curvature(point, regimes))
            tick()
    entropy = -0.5 * np.linalg.slogdet(heated.positive(np.mean(curvatures, axis=0)) / (2 * np.pi * np.e))[1]
    return Mode(float(np.fmax(np.mean(levels) + entropy, -np.inf)), Position(point, regimes), np.array(points))
