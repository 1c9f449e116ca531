"""The likelihood given the regimes, with the factors integrated out one date at a time, for eight draws at once.

Everything is a quadratic form that stands for -2 log density, kept as a lower triangle whose last row holds the linear
term and the constant. A *link* is the density of one date's state and data, over (last state, this state, 1). A
*message* is that of all data so far, over (state, 1). This is the information form of the Kalman filter.

Every number is `Lanes`, and a regime is a pair of flags, one for each country. The loops run over five states where the
macro series are complete and over nine elsewhere. numba compiles a kernel anew for a plain `FREE`, and so can
unroll its loops; `np.int64(FACTORS)` keeps the rare wide dates in short loops, which compile quickly.
"""

import math
from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import WIDTH, Vector, as_floats, choose, empty, in_lanes, lane, scratch, shaped, zeros
from estimation.models.cross_country.maths.parameters import FACTORS, FREE, PRICED, CountryPanel
from estimation.models.cross_country.maths.system import (
    COLUMNS,
    EXCHANGE,
    NOW,
    ONE,
    START,
    YIELDS,
    LinearSystem,
    build_system,
)

LAST, MESSAGE = FACTORS, FACTORS + 1  # a message's row for the constant, and its size
# The exchange rate's row is the first of these, plus each other one's difference from it where its flag is set:
# the two countries' regimes now, then at the date before.
EXCHANGE_PARTS = EXCHANGE + np.array([0, 1, 2, 4, 8])
# Columns of `Links.dated`, after the shocks' linear terms and constant.
GAPS = COLUMNS  # the five parts of the exchange rate's error, at free states of zero
WEIGHT = GAPS + 5  # of that error; zero where the rate is missing
PRICING = WEIGHT + 1  # + MESSAGE * (2 * country + regime): the yields' linear terms and constant
DATED = PRICING + 4 * MESSAGE
Regime = tuple[Vector, Vector]
Size = int | np.int64


class Links(NamedTuple):
    """What the links are put together from, whatever the regimes."""

    shocks: np.ndarray  # (column, column): the sum of the shock rows' outer products
    yields: np.ndarray  # (pattern, 2 * country + regime, state, state): likewise of the observed yields', weighted
    exchange: np.ndarray  # (part, column)
    dated: np.ndarray  # (date, DATED)
    pattern: np.ndarray  # (date,)
    wide: np.ndarray
    hidden: np.ndarray


@kernel
def _yield_products(system: LinearSystem, panel: CountryPanel) -> tuple[np.ndarray, np.ndarray]:
    dates, count = len(panel.wide), len(panel.periods)
    pattern = np.zeros(dates, np.int64)
    for date in range(1, dates):
        changed = False
        for series in range(count):
            changed |= np.isnan(panel.series[date, series]) != np.isnan(panel.series[date - 1, series])
        pattern[date] = pattern[date - 1] + changed
    products = zeros((pattern[dates - 1] + 1, 4, FACTORS, FACTORS))
    for date in range(dates):
        for series in range(count if date == 0 or pattern[date] != pattern[date - 1] else 0):
            country = panel.country[series]
            for regime in range(0 if np.isnan(panel.series[date, series]) else 2):
                row, total = (
                    system.rows[YIELDS + 2 * series + regime, NOW:],
                    products[pattern[date], 2 * country + regime],
                )
                for i in range(6):
                    entry = system.weights[series] * row[PRICED[country, i]]
                    for j in range(i + 1):
                        total[PRICED[country, i], PRICED[country, j]] += entry * row[PRICED[country, j]]
    return products, pattern


@kernel(inline=True)
def _date_terms(
    size: Size, system: LinearSystem, panel: CountryPanel, exchange: np.ndarray, date: int, terms: np.ndarray
) -> None:
    """The parts of one date's link that depend on its data."""
    count = len(panel.periods)
    rows, known = shaped(system.rows, (YIELDS + 2 * count, COLUMNS)), shaped(panel.known[date:], (2, FACTORS))
    work = scratch(MESSAGE)
    square = 0.0
    for row in range(FREE, FACTORS):  # only the local macro factors' shocks involve the observed states
        shock = 0.0
        for j in range(FREE, FACTORS):
            shock += rows[row, j] * known[0, j] + rows[row, NOW + j] * known[1, j]
        work[0, row] = shock
        square += shock * shock
    terms[ONE] = square
    for i in range(size):
        past = present = 0.0
        for row in range(FREE, FACTORS if i >= 3 else FREE):
            past, present = past + rows[row, i] * work[0, row], present + rows[row, NOW + i] * work[0, row]
        terms[i], terms[NOW + i] = past, present

    observed = panel.series[date, count]
    for part in range(5):
        gap = exchange[part, ONE] - (observed if part == 0 and not np.isnan(observed) else 0.0)
        for j in range(FREE, FACTORS):
            gap += exchange[part, j] * known[0, j] + exchange[part, NOW + j] * known[1, j]
        terms[GAPS + part] = gap
    terms[WEIGHT] = system.weights[count] * (0.0 if np.isnan(observed) else 1.0)

    for country in range(2):
        for regime in range(2):
            for i in range(MESSAGE):
                work[1, i] = 0.0
            for series in range(count):
                if panel.country[series] == country and not np.isnan(panel.series[date, series]):
                    bond = np.uint64(YIELDS + 2 * series + regime)
                    gap = rows[bond, ONE] - panel.series[date, series]
                    for j in (5 + country, 7 + country):
                        gap += rows[bond, NOW + j] * known[1, j]
                    pull = system.weights[series] * gap
                    work[1, LAST] += pull * gap
                    for i in range(size):
                        work[1, i] += pull * rows[bond, NOW + i]
            first = PRICING + MESSAGE * (2 * country + regime)
            for i in range(size):
                terms[first + i] = work[1, i]
            terms[first + LAST] = work[1, LAST]


@kernel
def links_of(system: LinearSystem, panel: CountryPanel) -> Links:
    """The sums that every link is made of.

    An equation r . z = y + error, with the weight w = 1 / variance, adds w (r . z - y)^2 to its date's link, where z =
    (x[t-1], x[t], 1). Yields' quadratic terms are the same at all dates with the same missing values, so they are
    summed once for each such pattern.
    """
    rows, shocks, exchange = system.rows, zeros((ONE, ONE)), empty((5, COLUMNS))
    for row in range(FACTORS):
        for i in range(ONE):
            if i % NOW == row or min(i % NOW, row) >= 3:  # a latent factor's shock involves no other factor
                for j in range(ONE):
                    shocks[i, j] += rows[row, i] * rows[row, j]
    for column in range(COLUMNS):
        exchange[0, column] = rows[EXCHANGE, column]
        for part in range(1, 5):
            exchange[part, column] = rows[EXCHANGE_PARTS[part], column] - rows[EXCHANGE, column]
    dated = empty((len(panel.wide), DATED))
    parts, by_date = shaped(exchange, (5, COLUMNS)), shaped(dated, (len(dated), DATED))
    for date in range(len(dated)):
        if panel.wide[date]:
            _date_terms(np.int64(FACTORS), system, panel, parts, date, by_date[date])
        else:
            _date_terms(FREE, system, panel, parts, date, by_date[date])
    yields, pattern = _yield_products(system, panel)
    return Links(shocks, yields, exchange, dated, pattern, panel.wide, panel.hidden)


@kernel(inline=True)
def exchange_equation(size: Size, links: Links, date: int, before: Regime, now: Regime, row: np.ndarray) -> None:
    """row (column,) <- the exchange rate's error as a function of (last state, this state, 1).

    The row is linear in the four regime flags: part 0, plus each flag times its own part. So lanes in different regimes
    need no branch.
    """
    parts, gaps = shaped(links.exchange, (5, COLUMNS)), shaped(links.dated, (date + 1, DATED))[date, GAPS:]
    for i in range(size):
        row[i] = (
            parts[0, i]
            + now[0] * parts[1, i]
            + now[1] * parts[2, i]
            + before[0] * parts[3, i]
            + before[1] * parts[4, i]
        )
        row[NOW + i] = parts[0, NOW + i] + now[0] * parts[1, NOW + i] + now[1] * parts[2, NOW + i]
    row[ONE] = gaps[0] + now[0] * gaps[1] + now[1] * gaps[2] + before[0] * gaps[3] + before[1] * gaps[4]


@kernel(inline=True)
def _fill_link(
    size: Size, backward: bool | np.bool_, links: Links, date: int, before: Regime, now: Regime, link: np.ndarray
) -> None:
    """With `backward`, the two states trade places, so that this date's comes first."""
    shocks, terms = shaped(links.shocks, (ONE, ONE)), shaped(links.dated, (date + 1, DATED))[date]
    yields = shaped(links.yields, (len(links.yields), 4, FACTORS, FACTORS))[links.pattern[date]]
    past, present = (NOW, 0) if backward else (0, NOW)
    error, weight = scratch(COLUMNS)[0], terms[WEIGHT]
    exchange_equation(size, links, date, before, now, error)
    home, abroad = terms[PRICING:], terms[PRICING + 2 * MESSAGE :]
    link[ONE, ONE] = terms[ONE] + weight * error[ONE] * error[ONE]
    link[ONE, ONE] += choose(now[0], home[LAST], home[MESSAGE + LAST]) + choose(
        now[1], abroad[LAST], abroad[MESSAGE + LAST]
    )
    for i in range(size):
        on_past, on_present = weight * error[i], weight * error[NOW + i]
        priced = choose(now[0], home[i], home[MESSAGE + i]) + choose(now[1], abroad[i], abroad[MESSAGE + i])
        link[ONE, past + i] = terms[i] + on_past * error[ONE]
        link[ONE, present + i] = terms[NOW + i] + priced + on_present * error[ONE]
        for j in range(size):
            if j <= i:
                priced = choose(now[0], yields[0, i, j], yields[1, i, j]) + choose(
                    now[1], yields[2, i, j], yields[3, i, j]
                )
                link[past + i, past + j] = shocks[i, j] + on_past * error[j]
                link[present + i, present + j] = shocks[NOW + i, NOW + j] + priced + on_present * error[NOW + j]
            link[NOW + (j if backward else i), i if backward else j] = shocks[NOW + i, j] + on_present * error[j]


@kernel(inline=True)
def _eliminate(size: Size, kept: Size, hidden: np.ndarray, message: np.ndarray, form: np.ndarray) -> Vector:
    """Add `message` to `form`, and integrate out the first state by a partial Cholesky factorisation, in place.

    The factor has reciprocals on its diagonal, and zeros for an observed state. Returns what is left of the constant.
    """
    determinant, square = 1.0, form[ONE, ONE] + message[LAST, LAST]
    for j in range(size):
        pivot, linear = form[j, j] + message[j, j], form[ONE, j] + message[LAST, j]
        for k in range(size):
            if k < j:
                pivot -= form[j, k] * form[j, k]
                linear -= form[ONE, k] * form[j, k]
        inverse = 0.0
        if j < FREE or hidden[j]:
            inverse = 1.0 / math.sqrt(pivot)
            determinant *= pivot
        form[j, j], form[ONE, j] = inverse, linear * inverse
        square -= form[ONE, j] * form[ONE, j]
        for i in range(size):
            if i > j:
                rest = form[i, j] + message[i, j]
                for k in range(size):
                    if k < j:
                        rest -= form[i, k] * form[j, k]
                form[i, j] = rest * inverse
    for i in range(NOW, NOW + kept):
        for j in range(size):
            rest = form[i, j]
            for k in range(size):
                if k < j:
                    rest -= form[i, k] * form[j, k]
            form[i, j] = rest * form[j, j]
    return square + math.log(determinant)


@kernel(inline=True)
def _step(
    size: Size,
    backward: bool | np.bool_,
    links: Links,
    date: int,
    before: Regime,
    now: Regime,
    message: np.ndarray,
    after: np.ndarray,
    root: np.ndarray,
) -> None:
    form, message, after = scratch(COLUMNS), shaped(message, (MESSAGE, MESSAGE)), shaped(after, (MESSAGE, MESSAGE))
    _fill_link(size, backward, links, date, before, now, form)
    after[LAST, LAST] = _eliminate(size, size, links.hidden[date + backward], message, form)
    for i in range(size):
        linear = form[ONE, NOW + i]
        for j in range(size):
            linear -= form[NOW + i, j] * form[ONE, j]
            if j <= i:
                rest = form[NOW + i, NOW + j]
                for k in range(size):
                    rest -= form[NOW + i, k] * form[NOW + j, k]
                after[i, j] = rest
        after[LAST, i] = linear
    if len(root):
        _keep_root(size, size, form, shaped(root, (COLUMNS, FACTORS)))


@kernel(inline=True)
def _keep_root(size: Size, kept: Size, form: np.ndarray, root: np.ndarray) -> None:
    for j in range(size):
        root[ONE, j] = form[ONE, j]
        for i in range(size):
            if i >= j:
                root[i, j] = form[i, j]
            if kept:
                root[NOW + i, j] = form[NOW + i, j]


@kernel
def step_forward(
    links: Links, date: int, before: Regime, now: Regime, message: np.ndarray, after: np.ndarray, root: np.ndarray
) -> None:
    """after(x[t]) <- the integral over x[t-1] of message(x[t-1]) link(x[t-1], x[t]).

    With their sum written in blocks [[A, B'], [B, C]], that is the Schur complement C - B A^-1 B', with log det A added
    to the constant. `message` and `after` are (MESSAGE, MESSAGE), and may be one array. `root` (COLUMNS, FACTORS),
    unless it is empty, receives this date's part of the Cholesky factor of the states' precision.
    """
    if links.wide[date]:
        _step(np.int64(FACTORS), np.bool_(False), links, date, before, now, message, after, root)
    else:
        _step(FREE, False, links, date, before, now, message, after, root)


@kernel
def step_backward(links: Links, date: int, before: Regime, now: Regime, message: np.ndarray, after: np.ndarray) -> None:
    """after(x[t-1]) <- the integral over x[t] of link(x[t-1], x[t]) message(x[t]).

    It is `step_forward` with the two states exchanged: the backward information filter.
    """
    if links.wide[date]:
        _step(np.int64(FACTORS), np.bool_(True), links, date, before, now, message, after, shaped(after, (0, 0)))
    else:
        _step(FREE, True, links, date, before, now, message, after, shaped(after, (0, 0)))


@kernel(inline=True)
def _close(size: Size, hidden: np.ndarray, message: np.ndarray, future: np.ndarray, root: np.ndarray) -> Vector:
    form, future = scratch(COLUMNS), shaped(future, (MESSAGE, MESSAGE))
    form[ONE, ONE] = 0.0
    for i in range(size):
        form[ONE, i] = future[LAST, i]
        for j in range(size):
            if j <= i:
                form[i, j] = future[i, j]
    square = _eliminate(size, 0, hidden, shaped(message, (MESSAGE, MESSAGE)), form)
    if len(root):
        _keep_root(size, 0, form, shaped(root, (COLUMNS, FACTORS)))
    return -0.5 * square


@kernel
def close(wide: bool, hidden: np.ndarray, message: np.ndarray, future: np.ndarray, root: np.ndarray) -> Vector:
    """The log of the integral of message(x) future(x), leaving out the constant of `future`.

    If their sum is x'A x + 2 b'x + c, that is -(c - b'A^-1 b + log det A) / 2.
    """
    if wide:
        return _close(np.int64(FACTORS), hidden, message, future, root)
    return _close(FREE, hidden, message, future, root)


@kernel
def first_message(system: LinearSystem) -> np.ndarray:
    """The stationary distribution of the state before the sample, as x'R'R x + constant.

    R holds the `START` rows, which standardise that state. The result is (MESSAGE, MESSAGE).
    """
    message = zeros((MESSAGE, MESSAGE))
    for row in range(START, START + FACTORS):
        for i in range(FACTORS):
            for j in range(i + 1):
                message[i, j] += system.rows[row, i] * system.rows[row, j]
    message[LAST, LAST] = system.constant
    return message


@kernel
def regime_flags(regimes: np.ndarray, first: int) -> np.ndarray:
    """(date, country) of `Lanes`, from joint regimes (draw, date), from the `first` draw on."""
    flags = empty((regimes.shape[1], 2))
    floats = as_floats(flags)
    for position in range(WIDTH):
        path = regimes[min(first + position, len(regimes) - 1)]
        for date in range(len(path)):
            floats[date, 0, position], floats[date, 1, position] = path[date] & 1, path[date] >> 1
    return flags


@kernel(inline=True)
def regime_at(flags: np.ndarray, date: int) -> Regime:
    """The date before the sample counts as being in the first date's."""
    return flags[max(date, 0), 0], flags[max(date, 0), 1]


@kernel
def kalman_filter(system: LinearSystem, links: Links, flags: np.ndarray) -> tuple[Vector, np.ndarray]:
    """log p(data | parameters, regimes), and the Cholesky factor of the states' precision.

    `flags` is (date, country). The factor is (date + 1, COLUMNS, FACTORS), and is filled only for the states that a
    date's link has. The filter is one `step_forward` a date, and `close` at the end.
    """
    dates, message, nothing = len(flags), first_message(system), zeros((MESSAGE, MESSAGE))
    roots = empty((dates + 1, COLUMNS, FACTORS))
    by_date = shaped(roots, (dates + 1, COLUMNS, FACTORS))
    for date in range(dates):
        step_forward(links, date, regime_at(flags, date - 1), regime_at(flags, date), message, message, by_date[date])
    for i in range(COLUMNS):
        for j in range(FACTORS):
            roots[dates, i, j] = 0.0
    return close(links.wide[dates - 1], links.hidden[dates], message, nothing, roots[dates]), roots


@kernel
def log_likelihoods(values: np.ndarray, panel: CountryPanel, regimes: np.ndarray) -> np.ndarray:
    """(draw,), for `values` (draw, parameter) and joint `regimes` (draw, date)."""
    found = np.empty(len(values))
    for first in range(0, len(values), WIDTH):
        system = build_system(in_lanes(values, first), panel)
        levels = kalman_filter(system, links_of(system, panel), regime_flags(regimes, first))[0]
        for draw in range(first, min(first + WIDTH, len(values))):
            found[draw] = lane(levels, draw - first)
    return found
