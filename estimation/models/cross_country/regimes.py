"""Drawing the regimes with the factors integrated out, after Gerlach, Carter and Kohn (2000)."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.likelihood import LAST, absorb, close, fill_link, first_message
from estimation.models.cross_country.parameters import FACTORS, STAY, Panel
from estimation.models.cross_country.system import NOW, ONE, System


@kernel
def _fill_transitions(stays: np.ndarray, joint: np.ndarray) -> None:
    for draw in range(len(stays)):
        for country in range(2):
            first, second = stays[draw, 2 * country], stays[draw, 2 * country + 1]
            for before in range(5):
                to_second = second if before >> country & 1 else 1.0 - first
                if before == 4:
                    to_second /= 2.0 - first - second
                for now in range(4):
                    joint[draw, before, now] *= to_second if now >> country & 1 else 1.0 - to_second


def transition_matrix(values: np.ndarray) -> np.ndarray:
    """Shaped (..., 5, 4): from each joint regime to the next and, in the last row, the stationary distribution."""
    joint = np.ones((*values.shape[:-1], 5, 4))
    _fill_transitions(values[..., STAY : STAY + 4].reshape(-1, 4).copy(), joint.reshape(-1, 5, 4))
    return joint


@kernel
def _reverse(link: np.ndarray, reversed_link: np.ndarray) -> None:
    for i in range(FACTORS):
        reversed_link[ONE, i], reversed_link[ONE, NOW + i] = link[ONE, NOW + i], link[ONE, i]
        for j in range(FACTORS):
            reversed_link[i, j], reversed_link[NOW + i, NOW + j] = link[NOW + i, NOW + j], link[i, j]
            reversed_link[NOW + i, j] = link[NOW + j, i]
    reversed_link[ONE, ONE] = link[ONE, ONE]


@kernel
def draw_regimes(
    system: System, panel: Panel, transition: np.ndarray, masks: np.ndarray, noise: np.ndarray, regimes: np.ndarray
) -> None:
    """One pass over the dates, in stretches that are each either kept or switched as a whole.

    `masks` is (stretch, 2): its end, and the countries (1, 2 or 3 for both) that may switch in it. The choices form a
    group, so each is a Gibbs step; `noise` is Gumbel, shaped (stretch, 4). One-date stretches give the usual sampler.
    """
    dates = len(regimes)
    link, turned, root = np.zeros((ONE + 1, ONE + 1)), np.zeros((ONE + 1, ONE + 1)), np.zeros((ONE + 1, FACTORS))
    # future[t] is the density of the data from date t on, given the state at the date before.
    future = np.zeros((dates + 1, LAST + 1, LAST + 1))
    for date in range(dates - 1, 0, -1):
        fill_link(system, panel, date, regimes[date - 1], regimes[date], link)
        _reverse(link, turned)
        absorb(panel.wide[date], panel.hidden[date + 1], future[date + 1], turned, root, future[date])
    past, ahead, tried = first_message(system), np.zeros((LAST + 1, LAST + 1)), np.zeros((4, LAST + 1, LAST + 1))
    first = 0
    for stretch in range(len(masks)):
        stop, best, chosen = masks[stretch, 0], -np.inf, 0
        reach = min(stop + 1, dates)
        for i in range(FACTORS):
            turned[ONE, i] = future[reach, LAST, i]
            for j in range(i + 1):
                turned[i, j] = future[reach, i, j]
        turned[ONE, ONE] = 0.0
        for flip in range(4):
            if flip & ~masks[stretch, 1]:
                continue
            score, message, before = noise[stretch, flip], past, regimes[first - 1] if first else 4
            for date in range(first, reach):
                now = regimes[date] ^ flip if date < stop else regimes[date]
                after = tried[flip] if date < stop else ahead
                score += np.log(transition[before, now])
                fill_link(system, panel, date, before % 4, now, link)
                absorb(panel.wide[date], panel.hidden[date], message, link, root, after)
                message, before = after, now
            score += panel.power * close(panel.wide[reach - 1], panel.hidden[reach], message, turned, root, ahead)
            if score > best:
                best, chosen = score, flip
        for date in range(first, stop):
            regimes[date] ^= chosen
        for i in range(LAST + 1):
            for j in range(i + 1):
                past[i, j] = tried[chosen, i, j]
        first = stop


@kernel
def _stretches(rng: np.random.Generator, dates: int, mean_length: float) -> tuple[np.ndarray, np.ndarray]:
    """The masks and the noise of `draw_regimes`, for stretches of geometric length."""
    masks, noise, count = np.empty((dates, 2), np.int64), np.empty((dates, 4)), 0
    for end in range(1, dates + 1):
        if end == dates or rng.random() * mean_length < 1.0:
            # Either country alone is twice as likely as both.
            masks[count, 0], masks[count, 1] = end, 1 + int(2.5 * rng.random())
            for flip in range(4):
                noise[count, flip] = -np.log(rng.standard_exponential())
            count += 1
    return masks[:count], noise[:count]


@kernel
def sweep_regimes(
    rng: np.random.Generator, system: System, panel: Panel, transition: np.ndarray, regimes: np.ndarray
) -> None:
    """Date by date, then in stretches of random length, which can add or remove a whole spell."""
    for mean_length in (1.0, (2.0, 4.0, 12.0)[int(3 * rng.random())]):
        masks, noise = _stretches(rng, len(regimes), mean_length)
        draw_regimes(system, panel, transition, masks, noise, regimes)
