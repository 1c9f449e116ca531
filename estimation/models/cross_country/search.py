"""Looking for the posterior's highest modes before sampling.

Modes differ in which factor plays level, slope and curvature, in signs, and in what a country's regimes stand for. A chain
never crosses between them. So random starts are cooled slowly from a flattened likelihood; then the best are disturbed in
just those ways and cooled again, until that stops finding anything better.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from estimation.inference.optimiser import advance, new_climb
from estimation.inference.threads import in_threads
from estimation.model import Context
from estimation.models.cross_country import parameters as at
from estimation.models.cross_country.hamiltonian import Hamiltonian
from estimation.models.cross_country.priors import draw_from_prior, position
from estimation.models.cross_country.target import Position, Target

_HOTTEST = 0.12
_LEVELS = 10
_SWEEPS_A_LEVEL = 16
_SCORED_SWEEPS = 30
_SCORING_PARTICLES = 8
_CLIMBING_STEPS = 200
_PARENTS = 4
_CHILDREN = 8
# Scores are noisy: a smaller gain, in log points, is no discovery.
_NOTICEABLE = 4.0


class Mode(NamedTuple):
    """`score` is the mean log posterior around it, with the regimes integrated out."""

    score: float
    position: Position


class Search(NamedTuple):
    modes: list[Mode]  # the best first
    settled: bool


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


def _cool(target: Target, rng: np.random.Generator, start: Position, hottest: float, tick: Callable[[], None]) -> Mode:
    point, regimes = start.point.copy(), start.regimes.copy()
    if hottest < 1:
        point = _climb(_heated(target, hottest), point, regimes)
    step, curvature, scores = 0.25, np.zeros(0), []
    for level, power in enumerate([*np.geomspace(hottest, 1, _LEVELS if hottest < 1 else 1), 1.0]):
        heated = _heated(target, power)
        latest = heated.positive(heated.curvature(point, regimes))
        curvature = (curvature + latest) / 2 if level else latest
        mover = Hamiltonian(heated, path_length=2.0, acceptance=0.75, step=step, most_steps=10)
        mover.reshape(point, np.linalg.inv(curvature))
        scoring = level == (_LEVELS if hottest < 1 else 1)
        for _ in range(_SCORED_SWEEPS if scoring else _SWEEPS_A_LEVEL):
            heated.redraw_regimes(rng, point, regimes)
            mover.move(rng, point, regimes, tuning=True)
            if scoring:
                scores.append(heated.log_prior(point) + heated.log_likelihood(rng, point, _SCORING_PARTICLES, regimes))
        step = mover.step
        tick()
    return Mode(float(np.mean(scores)), Position(point, regimes))


def _fresh(target: Target, rng: np.random.Generator) -> Position:
    """Half as dispersed as the prior, with persistent latent factors and one regime throughout."""
    prior = target.prior
    point = (prior.mean + draw_from_prior(rng, prior, 1)[0]) / 2
    point[prior.source[[*(at.PERSISTENCE + factor for factor in at.LATENT), at.NEUTRAL]]] += 1.3
    return Position(point, np.zeros(len(target.panel.wide), dtype=np.int64))


def _coordinates(target: Target, countries: Sequence[int], regimes: Sequence[int], factors: Sequence[int]) -> np.ndarray:
    """Of the loadings, then the prices of risk."""
    blocks = (at.LOADING, at.RISK)
    return target.prior.source[
        [position(block, one, regime, factor) for block in blocks for one in countries for regime in regimes for factor in factors]
    ]


def _disturbed(target: Target, rng: np.random.Generator, parent: Position) -> Position:
    point, regimes, source = parent.point.copy(), parent.regimes.copy(), target.prior.source
    country, kind = int(rng.integers(2)), int(rng.integers(5 if target.prior.switching else 3))
    own = (*at.COMMON, *at.LOCAL[country])
    if kind == 0:  # a common macro factor moves yields the other way
        flipped = _coordinates(target, (0, 1), (0, 1), [rng.choice(at.COMMON[1:])])
        point[flipped] = -point[flipped]
    elif kind == 1:  # growth and inflation trade their parts in the yields
        growth, inflation = (_coordinates(target, (0, 1), (0, 1), [factor]) for factor in at.COMMON[1:])
        growth, inflation = np.r_[growth, source[at.NEUTRAL + 1]], np.r_[inflation, source[at.NEUTRAL + 2]]
        point[growth], point[inflation] = point[inflation], point[growth]
    elif kind == 2:  # one country begins again
        renewed = np.r_[_coordinates(target, [country], (0, 1), own), source[[at.PERSISTENCE + each for each in own[3:]]]]
        point[renewed] = _fresh(target, rng).point[renewed]
        regimes &= 2 - country
    else:  # one country's regimes merge, and split anew by themselves or along a random path
        first, second = (_coordinates(target, [country], [regime], own) for regime in range(2))
        share = (regimes >> country & 1).mean()
        point[first] = point[second] = (1 - share) * point[first] + share * point[second]
        regimes &= 2 - country
        if kind == 4:
            regimes |= np.cumsum(rng.random(len(regimes)) < 0.3 / target.panel.per_year) % 2 << country
    return Position(point, regimes), kind


def search(target, starts, rounds, patience, rng, context, stage):
    def cool_all(positions, hottest):
        jobs = zip(positions, hottest, rng.spawn(len(positions)), strict=True)
        return in_threads(lambda job: _cool(target, job[2], job[0], job[1], lambda: None), jobs, context.threads)
    modes = cool_all([_fresh(target, rng) for _ in range(starts)], [_HOTTEST] * starts)
    print(np.array(sorted(m.score for m in modes)[::-1]).round())
    for _ in range(rounds):
        modes = sorted(modes, key=lambda mode: -mode.score)[:_PARENTS]
        children = [_disturbed(target, rng, modes[index % len(modes)].position) for index in range(_CHILDREN)]
        old = modes
        modes = cool_all([m.position for m in modes] + [c[0] for c in children], [1.0] * len(modes) + [_HOTTEST] * _CHILDREN)
        print(np.array([m.score for m in modes[:4]]).round(), [f"{c[1]}:{m.score:.0f}" for c, m in zip(children, modes[4:])])
    return sorted(modes, key=lambda mode: -mode.score)
