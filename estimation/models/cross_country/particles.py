"""A particle filter over the regimes, with the factors integrated out.

Every particle is followed into all four joint regimes. A child that weighs less than the total over `particles`
survives with a probability in proportion to its weight, which keeps the likelihood unbiased and the count bounded.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.likelihood import LAST, absorb, close, fill_link, first_message
from estimation.models.cross_country.parameters import FACTORS, Panel
from estimation.models.cross_country.system import ONE, System


class Filtered(NamedTuple):
    log_likelihood: float
    probabilities: np.ndarray  # (date, joint regime), given the data up to the date


@kernel
def filter_regimes(
    system: System, panel: Panel, transition: np.ndarray, particles: int, uniforms: np.ndarray, kept_path: np.ndarray
) -> Filtered:
    """`uniforms` has one number a date. A `kept_path` that is not empty is sure to survive (conditional SMC)."""
    dates, room = len(panel.wide), particles + 2
    probabilities = np.zeros((dates, 4))
    # A child's place is 4 * its parent's rank + its regime; dates take turns with the two halves of `messages`.
    messages, scores = np.zeros((2, 4 * room, LAST + 1, LAST + 1)), np.zeros(4 * room)
    places, boosts = np.zeros(room, dtype=np.int64), np.zeros(room)
    child_boosts, weights = np.zeros(4 * room), np.zeros(4 * room)
    links, filled = np.zeros((16, ONE + 1, ONE + 1)), np.zeros(16, dtype=np.int64)
    nothing, root, scratch = np.zeros((ONE + 1, ONE + 1)), np.zeros((ONE + 1, FACTORS)), np.zeros((LAST + 1, LAST + 1))
    start, alive, kept, log_total = first_message(system), 1, 0, -np.inf
    for date in range(dates):
        best = -np.inf
        for child in range(4 * alive):
            place, now = places[child // 4], child % 4
            pair, after = 4 * (place % 4) + now, messages[date % 2, child]
            if filled[pair] <= date:
                fill_link(system, panel, date, place % 4, now, links[pair])
                filled[pair] = date + 1
            message = messages[1 - date % 2, place] if date else start
            absorb(panel.wide[date], panel.hidden[date], message, links[pair], root, after)
            # A boost is the log of the path's prior probability over its chance of having survived.
            child_boosts[child] = boosts[child // 4] + np.log(transition[place % 4 if date else 4, now])
            scores[child] = child_boosts[child] + close(
                panel.wide[date], panel.hidden[date + 1], after, nothing, root, scratch
            )
            best = max(best, scores[child])
        children, total = 4 * alive, 0.0
        for child in range(children):
            weights[child] = np.exp(scores[child] - best)
            total += weights[child]
        if not total >= 1.0:
            return Filtered(-np.inf, probabilities)
        log_total = best + np.log(total)
        for child in range(children):
            probabilities[date, child % 4] += weights[child] / total
            weights[child] = min(particles * weights[child] / total, 1.0)
        # Systematic selection: a child survives if a point of offset + 0, 1, 2, ... falls in its stretch.
        offset, forced = uniforms[date], -1
        if len(kept_path):
            forced = 4 * kept + kept_path[date]
            offset *= weights[forced]
            for child in range(forced):
                offset += weights[child]
            offset -= np.floor(offset)
        alive, reached = 0, 0.0
        for child in range(children):
            reached += weights[child]
            if child == forced:
                kept = alive
            if child == forced or reached > offset:
                offset += 1.0
                places[alive] = child
                boosts[alive] = child_boosts[child] + max(log_total - np.log(particles) - scores[child], 0.0)
                alive += 1
    return Filtered(log_total, probabilities)
