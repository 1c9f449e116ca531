"""A particle filter over the regimes, with the factors integrated out.

Every particle is followed into all four joint regimes. A child that weighs less than the total over `particles`
survives with a probability in proportion to its weight, which keeps the likelihood unbiased and the count bounded.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import WIDTH, as_floats, fill, in_lanes, shaped, zeros
from estimation.models.cross_country.maths.likelihood import LAST, MESSAGE, close, first_message, links_of, step_forward
from estimation.models.cross_country.maths.parameters import FACTORS, FREE, CountryPanel
from estimation.models.cross_country.maths.system import build_system


class ParticleEstimate(NamedTuple):
    log_likelihood: np.ndarray  # (draw,)
    probabilities: np.ndarray  # (draw, date, joint regime), given the data up to the date


@kernel
def _select(weights: np.ndarray, offset: float, forced: int, survivors: np.ndarray) -> int:
    """Systematic selection: a child survives if a point of offset + 0, 1, 2, ... falls in its stretch of `weights`.

    The offset is moved so that the child `forced`, unless that is -1, is among them. Returns their number.
    """
    if forced >= 0:
        offset *= weights[forced]
        for child in range(forced):
            offset += weights[child]
        offset -= np.floor(offset)
    alive, reached = 0, 0.0
    for child in range(len(weights)):
        reached += weights[child]
        if child == forced or reached > offset:
            offset += 1.0
            survivors[alive] = child
            alive += 1
    return alive


@kernel(inline=True)
def _copy_message(size: int, position: int, source: np.ndarray, target: np.ndarray) -> None:
    for i in range(size):
        target[LAST, i, position] = source[LAST, i, position]
        for j in range(i + 1):
            target[i, j, position] = source[i, j, position]
    target[LAST, LAST, position] = source[LAST, LAST, position]


@kernel
def _filter_lanes(
    values: np.ndarray,
    panel: CountryPanel,
    logs: np.ndarray,
    particles: int,
    uniforms: np.ndarray,
    kept_paths: np.ndarray,
    found: ParticleEstimate,
) -> None:
    """Up to eight draws. Their Kalman steps share lanes, and each then selects its own survivors."""
    dates, room, count = len(panel.wide), particles + 2, len(values)
    system = build_system(in_lanes(values, 0), panel)
    links, start, nothing = links_of(system, panel), first_message(system), zeros((MESSAGE, MESSAGE))
    # A child's place is 4 * its parent's rank + its regime.
    parents, children = zeros((room, MESSAGE, MESSAGE)), zeros((4 * room, MESSAGE, MESSAGE))
    flags, fits, no_root = zeros((room, 2)), zeros((4 * room,)), shaped(nothing, (0, 0))
    parent_floats, child_floats, flag_floats, fit_floats = (
        as_floats(parents),
        as_floats(children),
        as_floats(flags),
        as_floats(fits),
    )
    # A boost is the log of the path's prior probability over its chance of having survived.
    places, boosts = np.zeros((count, room), np.int64), np.zeros((count, room))
    child_boosts, scores, weights = np.zeros(4 * room), np.zeros(4 * room), np.zeros(4 * room)
    alive, kept = np.ones(count, np.int64), np.zeros(count, np.int64)
    for date in range(dates):
        for child in range(4 * alive.max()):
            rank, after = child // 4, children[child]
            before, now = (flags[rank, 0], flags[rank, 1]), (fill(float(child & 1)), fill(float(child >> 1 & 1)))
            step_forward(links, date, before, now, parents[rank] if date else start, after, no_root)
            fits[child] = close(panel.wide[date], panel.hidden[date + 1], after, nothing, no_root)
        for draw in range(count):
            born, best, total = 4 * alive[draw], -np.inf, 0.0
            for child in range(born):
                move = logs[draw, places[draw, child // 4] % 4 if date else 4, child % 4]
                child_boosts[child] = boosts[draw, child // 4] + move
                scores[child] = child_boosts[child] + fit_floats[child, draw]
                best = max(best, scores[child])
            for child in range(born):
                weights[child] = np.exp(scores[child] - best)
                total += weights[child]
            if not total >= 1.0:
                found.log_likelihood[draw], alive[draw] = -np.inf, 0
                continue
            found.log_likelihood[draw] = best + np.log(total)
            for child in range(born):
                found.probabilities[draw, date, child % 4] += weights[child] / total
                weights[child] = min(particles * weights[child] / total, 1.0)
            forced = 4 * kept[draw] + kept_paths[draw, date] if kept_paths.shape[1] else -1
            alive[draw] = _select(weights[:born], uniforms[draw, date], forced, places[draw])
            threshold = found.log_likelihood[draw] - np.log(particles)
            for rank in range(alive[draw]):
                child = places[draw, rank]
                if child == forced:
                    kept[draw] = rank
                boosts[draw, rank] = child_boosts[child] + max(threshold - scores[child], 0.0)
                flag_floats[rank, 0, draw], flag_floats[rank, 1, draw] = child & 1, child >> 1 & 1
                _copy_message(FACTORS if panel.wide[date] else FREE, draw, child_floats[child], parent_floats[rank])


def filter_regimes(
    values: np.ndarray,
    panel: CountryPanel,
    transitions: np.ndarray,
    particles: int,
    uniforms: np.ndarray,
    kept_paths: np.ndarray | None = None,
) -> ParticleEstimate:
    """The likelihood and the filtered regimes for `values` (draw, parameter), after Fearnhead and Clifford (2003).

    A child's weight is its parent's, times the transition probability, times the Kalman filter's density of the new
    date. The likelihood is the product over dates of the sums of weights. `transitions` is (draw, 5, 4) and `uniforms`
    (draw, date). Each of `kept_paths` (draw, date) is sure to survive, which makes this conditional SMC (Andrieu,
    Doucet and Holenstein 2010).
    """
    found = ParticleEstimate(np.zeros(len(values)), np.zeros((*uniforms.shape, 4)))
    kept = np.zeros((len(values), 0), np.int64) if kept_paths is None else kept_paths
    with np.errstate(divide="ignore"):
        logs = np.log(transitions)
    for first in range(0, len(values), WIDTH):
        part = slice(first, first + WIDTH)
        into = ParticleEstimate(*(each[part] for each in found))
        _filter_lanes(values[part], panel, logs[part], particles, uniforms[part], kept[part], into)
    return found
