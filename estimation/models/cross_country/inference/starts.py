"""Where a search for modes sets out: at random, near a known mode, or from another variant's.

Modes differ in which factor plays level, slope and curvature, in signs, and in what a country's regimes stand for. A
known mode is disturbed in just those ways.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from estimation.models.cross_country.inference.priors import draw_from_prior, position
from estimation.models.cross_country.inference.target import ChainPosition, Target
from estimation.models.cross_country.maths import parameters as at


def fresh(target: Target, rng: np.random.Generator) -> ChainPosition:
    """Half as dispersed as the prior, with persistent latent factors and one regime throughout."""
    prior = target.prior
    point = (prior.mean + draw_from_prior(rng, prior, 1)[0]) / 2
    point[prior.source[[*(at.PERSISTENCE + factor for factor in at.LATENT), at.NEUTRAL]]] += 1.3
    return ChainPosition(point, np.zeros(len(target.panel.wide), dtype=np.int64))


def _coordinates(
    target: Target, countries: Sequence[int], regimes: Sequence[int], factors: Sequence[int]
) -> np.ndarray:
    """Of the loadings, then the prices of risk."""
    blocks = (at.LOADING, at.RISK)
    return target.prior.source[[position(*each) for each in itertools.product(blocks, countries, regimes, factors)]]


def disturbed(target: Target, rng: np.random.Generator, parent: ChainPosition) -> ChainPosition:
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
        renewed = np.r_[
            _coordinates(target, [country], (0, 1), own), source[[at.PERSISTENCE + each for each in own[3:]]]
        ]
        point[renewed] = fresh(target, rng).point[renewed]
        regimes &= 2 - country
    else:  # one country's regimes merge, and split anew by themselves or along a random path
        first, second = (_coordinates(target, [country], [regime], own) for regime in range(2))
        share = (regimes >> country & 1).mean()
        point[first] = point[second] = (1 - share) * point[first] + share * point[second]
        regimes &= 2 - country
        if kind == 4:
            regimes |= np.cumsum(rng.random(len(regimes)) < 0.3 / target.panel.per_year) % 2 << country
    return ChainPosition(point, regimes)


def carried_over(origin: Target, mode: ChainPosition, target: Target) -> ChainPosition:
    """What switches only in `origin` takes its average over the dates."""
    high = np.array([(mode.regimes >> country & 1).mean() for country in range(2)])
    weights = np.ones(len(origin.prior.source))
    weights[at.LOADING : at.NOISE] = np.tile(np.repeat(np.column_stack([1 - high, high]), at.FACTORS), 2) + 1e-9
    shared = (origin.prior.source >= 0) & (target.prior.source >= 0)
    coordinates, raw = target.prior.source[shared], mode.point[origin.prior.source[shared]]
    point = target.prior.mean.copy()
    for coordinate in np.unique(coordinates):
        own = coordinates == coordinate
        point[coordinate] = np.average(raw[own], weights=weights[shared][own])
    return ChainPosition(point, mode.regimes * target.prior.switching)
