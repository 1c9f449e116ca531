"""The likelihood given the regimes, with the factors integrated out one date at a time.

Everything is a quadratic form that stands for -2 log density, kept as a lower triangle whose last row holds the linear
term and the constant. A *link* is over (last state, this state, 1); a *message* is over (state, 1). The loops run over
five states where the macro series are complete and over nine elsewhere; each size is passed as a constant to an inlined
kernel, so that the compiler unrolls it.
"""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.parameters import FACTORS, FREE, Panel
from estimation.models.cross_country.system import EXCHANGE, NOW, ONE, START, YIELDS, System

LAST = FACTORS  # a message's row for the constant


@kernel(reorder=True, inline=True)
def _link(size: np.int64, system: System, panel: Panel, date: int, before: int, now: int, link: np.ndarray) -> None:
    rows, weights, shocks, yields, _ = system
    known, count = panel.known, len(panel.periods)
    exchange, weight, gap = EXCHANGE + 4 * before + now, 0.0, 0.0
    if not np.isnan(panel.series[date, count]):
        weight, gap = weights[count], rows[exchange, ONE] - panel.series[date, count]
    square = 0.0
    for i in range(FREE, FACTORS):
        past, present = known[date, i], known[date + 1, i]
        gap += rows[exchange, i] * past + rows[exchange, NOW + i] * present
        for j in range(FREE, FACTORS):
            square += past * shocks[i, j] * known[date, j]
            square += present * (
                2.0 * shocks[NOW + i, j] * known[date, j] + shocks[NOW + i, NOW + j] * known[date + 1, j]
            )
    square += weight * gap * gap
    for i in range(size):
        past, present = weight * rows[exchange, i], weight * rows[exchange, NOW + i]
        past_term, present_term = past * gap, present * gap
        for j in range(FREE, FACTORS):
            past_term += shocks[i, j] * known[date, j] + shocks[i, NOW + j] * known[date + 1, j]
            present_term += shocks[NOW + i, j] * known[date, j] + shocks[NOW + i, NOW + j] * known[date + 1, j]
        link[ONE, i], link[ONE, NOW + i] = past_term, present_term
        for j in range(size):
            link[i, j] = shocks[i, j] + past * rows[exchange, j]
            link[NOW + i, j] = shocks[NOW + i, j] + present * rows[exchange, j]
            link[NOW + i, NOW + j] = shocks[NOW + i, NOW + j] + yields[now, i, j] + present * rows[exchange, NOW + j]
    for series in range(count):
        row = np.uint64(YIELDS + 2 * series + (now >> panel.country[series] & 1))
        if np.isnan(panel.series[date, series]):
            for i in range(size):
                for j in range(size):
                    link[NOW + i, NOW + j] -= weights[series] * rows[row, NOW + i] * rows[row, NOW + j]
        else:
            gap = rows[row, ONE] - panel.series[date, series]
            for i in range(FREE, FACTORS):
                gap += rows[row, NOW + i] * known[date + 1, i]
            pull = weights[series] * gap
            square += pull * gap
            for i in range(size):
                link[ONE, NOW + i] += pull * rows[row, NOW + i]
    link[ONE, ONE] = square


@kernel(reorder=True)
def fill_link(system: System, panel: Panel, date: int, before: int, now: int, link: np.ndarray) -> None:
    """The density of one date's state and data, given the last state and both dates' joint regimes."""
    if panel.wide[date]:
        _link(np.int64(FACTORS), system, panel, date, before, now, link)
    else:
        _link(np.int64(FREE), system, panel, date, before, now, link)


@kernel(reorder=True, inline=True)
def _eliminate(
    size: np.int64,
    kept: np.int64,
    hidden: np.ndarray,
    message: np.ndarray,
    link: np.ndarray,
    root: np.ndarray,
    after: np.ndarray,
) -> None:
    """Partial Cholesky factorisation. `root` holds reciprocals on its diagonal, and zeros for an observed state."""
    determinant, square = 1.0, link[ONE, ONE] + message[LAST, LAST]
    for j in range(size):
        pivot, linear = link[j, j] + message[j, j], link[ONE, j] + message[LAST, j]
        for k in range(j):
            pivot -= root[j, k] * root[j, k]
            linear -= root[ONE, k] * root[j, k]
        inverse = 0.0
        if j < FREE or hidden[j]:
            inverse = 1.0 / np.sqrt(pivot)
            determinant *= pivot
        root[j, j], root[ONE, j] = inverse, linear * inverse
        square -= (linear * inverse) ** 2
        for i in range(j + 1, size):
            root[i, j] = link[i, j] + message[i, j]
            for k in range(j):
                root[i, j] -= root[i, k] * root[j, k]
            root[i, j] *= inverse
    for i in range(kept):
        linear = link[ONE, NOW + i]
        for j in range(size):
            rest = link[NOW + i, j]
            for k in range(j):
                rest -= root[NOW + i, k] * root[j, k]
            root[NOW + i, j] = rest * root[j, j]
            linear -= rest * root[j, j] * root[ONE, j]
        after[LAST, i] = linear
        for j in range(i + 1):
            rest = link[NOW + i, NOW + j]
            for k in range(size):
                rest -= root[NOW + i, k] * root[NOW + j, k]
            after[i, j] = rest
    after[LAST, LAST] = square + np.log(determinant)


@kernel(reorder=True)
def absorb(
    wide: bool, hidden: np.ndarray, message: np.ndarray, link: np.ndarray, root: np.ndarray, after: np.ndarray
) -> None:
    """after <- message times link, with the link's first state integrated out. `after` may be `message`."""
    if wide:
        _eliminate(np.int64(FACTORS), np.int64(FACTORS), hidden, message, link, root, after)
    else:
        _eliminate(np.int64(FREE), np.int64(FREE), hidden, message, link, root, after)


@kernel(reorder=True)
def close(
    wide: bool, hidden: np.ndarray, message: np.ndarray, link: np.ndarray, root: np.ndarray, after: np.ndarray
) -> float:
    """The log of the integral of `message` times a `link` that has no second state. `after` is scratch."""
    if wide:
        _eliminate(np.int64(FACTORS), np.int64(0), hidden, message, link, root, after)
    else:
        _eliminate(np.int64(FREE), np.int64(0), hidden, message, link, root, after)
    return -0.5 * after[LAST, LAST]


@kernel
def first_message(system: System) -> np.ndarray:
    """The stationary distribution of the state before the sample."""
    message = np.zeros((LAST + 1, LAST + 1))
    for row in range(START, START + FACTORS):
        for i in range(FACTORS):
            for j in range(i + 1):
                message[i, j] += system.rows[row, i] * system.rows[row, j]
    message[LAST, LAST] = system.constant
    return message


@kernel
def log_likelihood(system: System, panel: Panel, regimes: np.ndarray, roots: np.ndarray) -> float:
    """`roots`, zeros shaped (date + 1, ONE + 1, FACTORS), receives the Cholesky factor of the states' precision."""
    dates = len(regimes)
    message, link = first_message(system), np.zeros((ONE + 1, ONE + 1))
    for date in range(dates):
        fill_link(system, panel, date, regimes[max(date - 1, 0)], regimes[date], link)
        absorb(panel.wide[date], panel.hidden[date], message, link, roots[date], message)
    return close(panel.wide[dates - 1], panel.hidden[dates], message, np.zeros(link.shape), roots[dates], message)


def empty_roots(panel: Panel) -> np.ndarray:
    return np.zeros((len(panel.known), ONE + 1, FACTORS))
