"""The states given all the data, and through them the likelihood's derivatives. Every number is `Lanes`.

By Fisher's identity, the derivative of the log likelihood in a row r with weight w is -w E[(r . z - y) z], where
z = (x[t-1], x[t], 1) and the expectation is over the smoothed states.
"""

import math

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.lanes import WIDTH, Vector, as_floats, choose, empty, fill, in_lanes, scratch, shaped, zeros
from estimation.models.cross_country.maths.likelihood import (
    EXCHANGE_PARTS,
    WEIGHT,
    Links,
    Regime,
    Size,
    exchange_equation,
    kalman_filter,
    links_of,
    regime_at,
    regime_flags,
)
from estimation.models.cross_country.maths.parameters import FACTORS, FREE, NOISE, PRICED, CountryPanel
from estimation.models.cross_country.maths.system import COLUMNS, NOW, ONE, START, YIELDS, LinearSystem, build_system

# The columns that a factor's shock involves, the last state's first: a latent one's own, or all macro factors'.
_LATENT_COLUMNS = np.array([[factor, NOW + factor] for factor in range(3)])
_MACRO_COLUMNS = np.r_[3:FACTORS, NOW + 3 : ONE]
_YIELD_COLUMNS = NOW + PRICED.astype(np.int64)


@kernel(inline=True)
def _solve(size: Size, root: np.ndarray, later: np.ndarray, state: np.ndarray) -> None:
    work = scratch(FACTORS)[0]
    for back in range(size):
        j = size - 1 - back
        rest = state[j] - root[ONE, j]
        for k in range(size):
            rest -= root[NOW + k, j] * later[k]
        for k in range(size):
            if size - 1 - k > j:
                rest -= root[size - 1 - k, j] * work[size - 1 - k]
        work[j] = rest * root[j, j]
    for j in range(FACTORS):
        state[j] = work[j] if j < size else fill(0.0)


@kernel
def solve_states(roots: np.ndarray, wide: np.ndarray, states: np.ndarray) -> None:
    """states <- L'^-1 (states - linear terms), shaped (date + 1, state), with zero for an observed state.

    Standard normal `states` become a draw from the smoothed distribution, and zeros its mean.
    """
    last = len(states) - 1
    by_date, solved = shaped(roots, (last + 1, COLUMNS, FACTORS)), shaped(states, (last + 1, FACTORS))
    for date in range(last, -1, -1):
        if date == last or wide[date]:
            _solve(np.int64(FACTORS), by_date[date], solved[min(date + 1, last)], solved[date])
        else:
            _solve(FREE, by_date[date], solved[date + 1], solved[date])


@kernel
def draw_states(values: np.ndarray, panel: CountryPanel, regimes: np.ndarray, states: np.ndarray) -> None:
    """Turn standard normal `states` (draw, date + 1, state) into draws from p(states | data, regimes, parameters).

    With the states' precision L L' and linear term b, a draw is L'^-1 (z - L^-1 b). `values` is (draw, parameter) and
    `regimes` (draw, date). An observed state takes its value.
    """
    lanes = zeros(panel.known.shape)
    floats = as_floats(lanes)
    for first in range(0, len(values), WIDTH):
        system, count = build_system(in_lanes(values, first), panel), min(WIDTH, len(values) - first)
        for position, date, state in np.ndindex(count, len(lanes), FACTORS):
            floats[date, state, position] = states[first + position, date, state]
        solve_states(kalman_filter(system, links_of(system, panel), regime_flags(regimes, first))[1], panel.wide, lanes)
        for position, date, state in np.ndindex(count, len(lanes), FACTORS):
            states[first + position, date, state] = floats[date, state, position] + panel.known[date, state]


@kernel(inline=True)
def _step_back(
    size: Size, root: np.ndarray, later_hidden: np.ndarray, kept: np.ndarray, covariance: np.ndarray
) -> None:
    """Takahashi's recursion: the lower triangle of Var(x[t-1], x[t]) from `kept` = Var(x[t]), which becomes
    Var(x[t-1]).
    """
    for i in range(size):
        for j in range(size):
            if j <= i:
                known = size > FREE and not (later_hidden[i] and later_hidden[j])
                covariance[NOW + i, NOW + j] = fill(0.0) if known else kept[i, j]
    for back in range(size):
        j = int(size) - 1 - back
        inverse = own = root[j, j]
        for i in range(size):
            total = 0.0
            for k in range(size):
                total += root[NOW + k, j] * covariance[NOW + max(i, k), NOW + min(i, k)]
            for k in range(size):
                if size - 1 - k > j:
                    total += root[size - 1 - k, j] * covariance[NOW + i, size - 1 - k]
            covariance[NOW + i, j] = -inverse * total
            own -= root[NOW + i, j] * covariance[NOW + i, j]
        for i in range(size):
            if i > j:
                total = 0.0
                for k in range(size):
                    total += root[NOW + k, j] * covariance[NOW + k, i]
                for k in range(size):
                    if k > j:
                        total += root[k, j] * covariance[max(i, k), min(i, k)]
                covariance[i, j] = -inverse * total
                own -= root[i, j] * covariance[i, j]
        covariance[j, j] = inverse * own
    for i in range(size):
        for j in range(size):
            if j <= i:
                kept[i, j] = covariance[i, j]


@kernel(inline=True)
def _add_exchange(
    size: Size,
    links: Links,
    date: int,
    before: Regime,
    now: Regime,
    means: np.ndarray,
    known: np.ndarray,
    covariance: np.ndarray,
    by_part: np.ndarray,
) -> Vector:
    """Add to the derivatives in the exchange rate's five parts, and return the expected square of its error."""
    work, weight = scratch(COLUMNS), links.dated[date, WEIGHT]
    error, pulls = work[0], work[1]
    exchange_equation(size, links, date, before, now, error)
    gap, variance = error[ONE], 0.0
    for i in range(size):
        gap += error[i] * means[0, i] + error[NOW + i] * means[1, i]
    for i in range(FACTORS):
        past, present = gap * (means[0, i] + known[0, i]), gap * (means[1, i] + known[1, i])
        if i < size:
            on_past = on_present = 0.0
            for j in range(size):
                high, low = max(i, j), min(i, j)
                on_past += covariance[high, low] * error[j] + covariance[NOW + j, i] * error[NOW + j]
                on_present += covariance[NOW + i, j] * error[j] + covariance[NOW + high, NOW + low] * error[NOW + j]
            variance += on_past * error[i] + on_present * error[NOW + i]
            past, present = past + on_past, present + on_present
        pulls[i], pulls[NOW + i] = weight * past, weight * present
    pulls[ONE] = weight * gap
    for column in range(COLUMNS):
        by_part[0, column] -= pulls[column]
        by_part[1, column] -= now[0] * pulls[column]
        by_part[2, column] -= now[1] * pulls[column]
    for column in range(FACTORS):
        by_part[3, column] -= before[0] * pulls[column]
        by_part[4, column] -= before[1] * pulls[column]
    return variance + gap * gap


@kernel(inline=True)
def _add_moments(size: Size, now: Regime, covariance: np.ndarray, sums: np.ndarray) -> None:
    """sums[0] gathers every date's covariance, and sums[1 + country] that of x[t] in the country's high regime."""
    for i in range(size):
        for j in range(size):
            if i == j or min(i, j) >= 3:
                sums[0, NOW + i, j] += covariance[NOW + i, j]
                if j <= i:
                    sums[0, i, j] += covariance[i, j]
            if j <= i:
                entry = covariance[NOW + i, NOW + j]
                sums[0, NOW + i, NOW + j] += entry
                sums[1, NOW + i, NOW + j] += now[0] * entry
                sums[2, NOW + i, NOW + j] += now[1] * entry


@kernel
def _add_spread(row: np.ndarray, weight: Vector, spread: np.ndarray, columns: np.ndarray, by_row: np.ndarray) -> Vector:
    """by_row -= weight S row, over `columns`, with S read from the lower triangle of `spread`. Returns row' S row."""
    variance = fill(0.0)
    for i in columns:
        total = fill(0.0)
        for j in columns:
            total += spread[np.uint64(max(i, j)), np.uint64(min(i, j))] * row[np.uint64(j)]
        by_row[i] -= weight * total
        variance += total * row[i]
    return variance


@kernel
def _add_yield_means(
    system: LinearSystem,
    panel: CountryPanel,
    flags: np.ndarray,
    states: np.ndarray,
    by_row: np.ndarray,
    squares: np.ndarray,
) -> None:
    """What the yields' errors at the smoothed means contribute.

    A series at a time, so that its sums stay in registers.
    """
    means, work = shaped(states, (len(states), FACTORS)), scratch(FACTORS)
    for series in range(len(panel.periods)):
        low, country, square = YIELDS + 2 * series, panel.country[series], 0.0
        for place in range(7):
            column = _YIELD_COLUMNS[country, place] if place < 6 else ONE
            work[0, place], work[1, place] = system.rows[low, column], system.rows[low + 1, column]
            work[2, place] = work[3, place] = 0.0
        for date in range(len(flags)):
            if not np.isnan(panel.series[date, series]):
                in_low, in_high = work[0, 6], work[1, 6]
                for place in range(6):
                    work[4, place] = means[date + 1, PRICED[country, place]]
                    in_low, in_high = (
                        in_low + work[0, place] * work[4, place],
                        in_high + work[1, place] * work[4, place],
                    )
                gap = choose(flags[date, country], in_low, in_high) - panel.series[date, series]
                square, high_gap = square + gap * gap, gap * flags[date, country]
                for place in range(6):
                    work[2, place] += gap * work[4, place]
                    work[3, place] += high_gap * work[4, place]
                work[2, 6], work[3, 6] = work[2, 6] + gap, work[3, 6] + high_gap
        squares[series] += square
        for place in range(7):
            column = _YIELD_COLUMNS[country, place] if place < 6 else ONE
            by_row[low, column] -= system.weights[series] * (work[2, place] - work[3, place])
            by_row[low + 1, column] -= system.weights[series] * work[3, place]


@kernel
def _add_mean_products(states: np.ndarray, total: np.ndarray) -> None:
    """Of the states that share a shock's equation."""
    means, moments = shaped(states, (len(states), FACTORS)), shaped(total, (ONE, ONE))
    for i in range(FACTORS):
        first, work = (i if i < 3 else 3), scratch(FACTORS)
        for place in range(6):
            work[0, place] = work[1, place] = 0.0
        for date in range(1, len(means)):
            for place in range(6):
                work[0, place] += means[date, i] * means[date - 1, first + place]
                work[1, place] += means[date, i] * means[date, first + place]
        for j in range(first, i + 1 if i < 3 else FACTORS):
            moments[NOW + i, j] += work[0, j - first]
            if j <= i:
                moments[NOW + i, NOW + j] += work[1, j - first]
                moments[i, j] += work[1, j - first] + means[0, i] * means[0, j] - means[-1, i] * means[-1, j]


@kernel
def _leave_out_missing(
    system: LinearSystem,
    panel: CountryPanel,
    date: int,
    now: Regime,
    covariance: np.ndarray,
    by_row: np.ndarray,
    squares: np.ndarray,
) -> None:
    """The sums count every date for every yield, so a missing one takes its date's share back out."""
    for series in range(len(panel.periods)):
        if np.isnan(panel.series[date, series]):
            country = panel.country[series]
            columns = _YIELD_COLUMNS[country, : 6 if panel.wide[date] else 4]
            for regime in range(2):
                row, share = YIELDS + 2 * series + regime, now[country] if regime else 1.0 - now[country]
                weight = -share * system.weights[series]
                squares[series] -= share * _add_spread(system.rows[row], weight, covariance, columns, by_row[row])


@kernel(inline=True)
def _smooth_date(
    size: Size,
    links: Links,
    date: int,
    flags: np.ndarray,
    root: np.ndarray,
    means: np.ndarray,
    known: np.ndarray,
    kept: np.ndarray,
    sums: np.ndarray,
    by_part: np.ndarray,
    copy: np.ndarray,
) -> Vector:
    covariance, now = scratch(COLUMNS), regime_at(flags, date)
    _step_back(size, root, links.hidden[date + 1], kept, covariance)
    _add_moments(size, now, covariance, sums)
    if len(copy):
        for i in range(size):
            for j in range(size):
                if j <= i:
                    copy[NOW + i, NOW + j] = covariance[NOW + i, NOW + j]
    return _add_exchange(size, links, date, regime_at(flags, date - 1), now, means, known, covariance, by_part)


@kernel
def _add_covariances(
    system: LinearSystem,
    links: Links,
    panel: CountryPanel,
    flags: np.ndarray,
    roots: np.ndarray,
    states: np.ndarray,
    by_row: np.ndarray,
    squares: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The pass back over the dates.

    Returns the sums of `_add_moments`, and the covariance of the state before the sample.
    """
    dates, count = len(flags), len(panel.periods)
    sums, first, parts, later = (
        zeros((3, ONE, ONE)),
        zeros((FACTORS, FACTORS)),
        zeros((5, COLUMNS)),
        zeros((COLUMNS, COLUMNS)),
    )
    by_date, means, known = (
        shaped(roots, (dates + 1, COLUMNS, FACTORS)),
        shaped(states, (dates + 1, FACTORS)),
        shaped(panel.known, (dates + 1, FACTORS)),
    )
    totals, kept, by_part = shaped(sums, (3, ONE, ONE)), shaped(first, (FACTORS, FACTORS)), shaped(parts, (5, COLUMNS))
    _step_back(np.int64(FACTORS), by_date[dates], panel.hidden[dates], kept, later)
    for date in range(dates - 1, -1, -1):
        gaps = False
        for series in range(count):
            gaps |= np.isnan(panel.series[date, series])
        copy, root = shaped(later, (COLUMNS if gaps else 0, COLUMNS)), by_date[date]
        if panel.wide[date]:
            square = _smooth_date(
                np.int64(FACTORS), links, date, flags, root, means[date:], known[date:], kept, totals, by_part, copy
            )
        else:
            square = _smooth_date(
                FREE, links, date, flags, root, means[date:], known[date:], kept, totals, by_part, copy
            )
        if not np.isnan(panel.series[date, count]):
            squares[count] += square
        if gaps:
            _leave_out_missing(system, panel, date, regime_at(flags, date), later, by_row, squares)
    for part in range(5):
        for column in range(COLUMNS):
            by_row[EXCHANGE_PARTS[part], column] += parts[part, column]
            if part:
                by_row[EXCHANGE_PARTS[0], column] -= parts[part, column]
    return sums, first


@kernel
def row_derivatives(
    system: LinearSystem, links: Links, panel: CountryPanel, flags: np.ndarray, roots: np.ndarray, gradient: np.ndarray
) -> np.ndarray:
    """The log likelihood's derivative (equation, column) in each entry of the rows.

    It is -w (Var(z) r + E(error) E(z)), summed over the dates that use the row r. The derivative in an error's standard
    deviation s is (sum of E(error^2) / s^2 - count) / s, and is added to `gradient`.
    """
    rows, weights, count = system.rows, system.weights, len(panel.periods)
    by_row, squares, means = zeros(rows.shape), zeros((count + 1,)), zeros(panel.known.shape)
    solve_states(roots, panel.wide, means)
    sums, first = _add_covariances(system, links, panel, flags, roots, means, by_row, squares)
    for date in range(len(means)):
        for state in range(FREE, FACTORS):
            means[date, state] += panel.known[date, state]
    _add_yield_means(system, panel, flags, means, by_row, squares)

    in_low = empty((2, ONE, ONE))
    for country in range(2):
        for i in range(NOW, ONE):
            for j in range(NOW, i + 1):
                in_low[country, i, j] = sums[0, i, j] - sums[1 + country, i, j]
    for series in range(count):
        row, country = YIELDS + 2 * series, panel.country[series]
        squares[series] += _add_spread(
            rows[row], weights[series], in_low[country], _YIELD_COLUMNS[country], by_row[row]
        )
        squares[series] += _add_spread(
            rows[row + 1], weights[series], sums[1 + country], _YIELD_COLUMNS[country], by_row[row + 1]
        )

    _add_mean_products(means, sums[0])
    for i in range(FACTORS):
        for j in range(i + 1):
            first[i, j] += means[0, i] * means[0, j]
    for factor in range(FACTORS):
        columns = _LATENT_COLUMNS[factor] if factor < 3 else _MACRO_COLUMNS
        _add_spread(rows[factor], fill(1.0), sums[0], columns, by_row[factor])
        _add_spread(rows[START + factor], fill(1.0), first, columns[: len(columns) // 2], by_row[START + factor])
    for series in range(count + 1):
        gradient[NOISE + series] += (weights[series] * squares[series] - panel.counts[series]) * math.sqrt(
            weights[series]
        )
    return by_row
