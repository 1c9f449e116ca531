"""The states given all data and the regimes, and from them the likelihood's gradient by Fisher's identity."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.parameters import FACTORS, FREE, NOISE, Panel
from estimation.models.cross_country.system import EXCHANGE, NOW, ONE, START, YIELDS, System


@kernel(reorder=True)
def solve_states(roots: np.ndarray, panel: Panel, states: np.ndarray) -> None:
    """`states`, shaped (date + 1, state), goes in as standard normal noise for a draw, or as zeros for the mean."""
    last = len(states) - 1
    for date in range(last, -1, -1):
        for j in range(FACTORS - 1, -1, -1):
            if panel.hidden[date, j]:
                rest = states[date, j] - roots[date, ONE, j]
                if date < last:
                    for k in range(FACTORS):
                        rest -= roots[date, NOW + k, j] * states[date + 1, k]
                for k in range(FACTORS - 1, j, -1):
                    rest -= roots[date, k, j] * states[date, k]
                states[date, j] = rest * roots[date, j, j]
            else:
                states[date, j] = 0.0
    for date in range(last + 1):
        for j in range(FREE, FACTORS):
            states[date, j] += panel.known[date, j]


@kernel(reorder=True, inline=True)
def _step_back(size: np.int64, root: np.ndarray, covariance: np.ndarray) -> None:
    """Takahashi's recursion: the covariance of (last state, this state) from that of the pair one date later."""
    for i in range(size):
        for j in range(size):
            covariance[NOW + i, NOW + j] = covariance[i, j]
    for j in range(size - 1, -1, -1):
        inverse = root[j, j]
        own = inverse
        for i in range(NOW, NOW + size):
            total = 0.0
            for k in range(size):
                total += root[NOW + k, j] * covariance[i, NOW + k]
            for k in range(j + 1, size):
                total += root[k, j] * covariance[i, k]
            covariance[i, j] = -inverse * total
            own += root[i, j] * inverse * total
        for i in range(j + 1, size):
            total = 0.0
            for k in range(size):
                total += root[NOW + k, j] * covariance[NOW + k, i]
            for k in range(j + 1, size):
                total += root[k, j] * covariance[i, k]
            covariance[i, j] = covariance[j, i] = -inverse * total
            own += root[i, j] * inverse * total
        covariance[j, j] = inverse * own


@kernel(reorder=True)
def _add_means(
    system: System, panel: Panel, regimes: np.ndarray, means: np.ndarray, by_row: np.ndarray, squares: np.ndarray
) -> None:
    """What the mean errors of the yields and the exchange rate contribute."""
    rows, count = system.rows, len(panel.periods)
    for date in range(len(regimes)):
        now = regimes[date]
        for series in range(count):
            if not np.isnan(panel.series[date, series]):
                row = np.uint64(YIELDS + 2 * series + (now >> panel.country[series] & 1))
                gap = rows[row, ONE] - panel.series[date, series]
                for i in range(FACTORS):
                    gap += rows[row, NOW + i] * means[date + 1, i]
                squares[series] += gap * gap
                gap *= system.weights[series]
                by_row[row, ONE] -= gap
                for i in range(FACTORS):
                    by_row[row, NOW + i] -= gap * means[date + 1, i]
        if not np.isnan(panel.series[date, count]):
            exchange = EXCHANGE + 4 * regimes[max(date - 1, 0)] + now
            gap = rows[exchange, ONE] - panel.series[date, count]
            for i in range(FACTORS):
                gap += rows[exchange, i] * means[date, i] + rows[exchange, NOW + i] * means[date + 1, i]
            squares[count] += gap * gap
            gap *= system.weights[count]
            by_row[exchange, ONE] -= gap
            for i in range(FACTORS):
                by_row[exchange, i] -= gap * means[date, i]
                by_row[exchange, NOW + i] -= gap * means[date + 1, i]


@kernel(reorder=True)
def _add_spread(
    rows: np.ndarray, row: int, weight: float, spread: np.ndarray, first: np.int64, by_row: np.ndarray
) -> float:
    """What a sum of second moments, read from its lower triangle from column `first` on, contributes to one row."""
    variance = 0.0
    for j in range(first, ONE):
        entry = rows[row, j]
        if entry != 0.0:
            for i in range(first, ONE):
                product = spread[max(i, j), min(i, j)] * entry
                by_row[row, i] -= weight * product
                variance += rows[row, i] * product
    return variance


@kernel(reorder=True, inline=True)
def _accumulate(size: np.int64, covariance: np.ndarray, total: np.ndarray) -> None:
    for i in range(size):
        for j in range(size):
            total[i, j] += covariance[i, j]
            total[NOW + i, j] += covariance[NOW + i, j]
            total[NOW + i, NOW + j] += covariance[NOW + i, NOW + j]


@kernel(reorder=True)
def _add_mean_products(means: np.ndarray, moments: np.ndarray) -> None:
    dates = len(means) - 1
    paths = np.zeros((ONE, dates))
    for date in range(dates):
        for i in range(FACTORS):
            paths[i, date], paths[NOW + i, date] = means[date, i], means[date + 1, i]
    for i in range(ONE):
        for j in range(i + 1):
            total = 0.0
            for date in range(dates):
                total += paths[i, date] * paths[j, date]
            moments[i, j] += total


@kernel(reorder=True)
def row_derivatives(
    system: System, panel: Panel, regimes: np.ndarray, roots: np.ndarray, gradient: np.ndarray
) -> np.ndarray:
    """The log likelihood's derivative in each entry of the rows. Those in the errors' sizes go to `gradient`."""
    rows, weights, dates, count = system.rows, system.weights, len(regimes), len(panel.periods)
    by_row, squares, means = np.zeros(rows.shape), np.zeros(count + 1), np.zeros((dates + 1, FACTORS))
    solve_states(roots, panel, means)
    _add_means(system, panel, regimes, means, by_row, squares)
    # Covariances are summed by pair of regimes. A missing value takes its date's share back out.
    covariance, sums, visited = np.zeros((ONE, ONE)), np.zeros((16, ONE, ONE)), np.zeros(16)
    for date in range(dates, -1, -1):
        pair = 4 * regimes[max(date - 1, 0)] + regimes[min(date, dates - 1)]
        # One more wide step than the data needs clears what the last one left in the extra states.
        if date == dates or panel.wide[date] or panel.wide[min(date + 1, dates - 1)]:
            _step_back(np.int64(FACTORS), roots[date], covariance)
            if date == dates:
                continue
            _accumulate(np.int64(FACTORS), covariance, sums[pair])
        else:
            _step_back(np.int64(FREE), roots[date], covariance)
            _accumulate(np.int64(FREE), covariance, sums[pair])
        visited[pair] = 1.0
        for series in range(count + 1):
            if np.isnan(panel.series[date, series]) and panel.counts[series]:
                row = EXCHANGE + pair if series == count else YIELDS + 2 * series + (pair >> panel.country[series] & 1)
                squares[series] -= _add_spread(rows, row, -weights[series], covariance, np.int64(0), by_row)
    moments, by_regime = np.zeros((ONE, ONE)), np.zeros((4, ONE, ONE))
    for pair in range(16):
        if visited[pair]:
            if panel.counts[count]:
                squares[count] += _add_spread(rows, EXCHANGE + pair, weights[count], sums[pair], np.int64(0), by_row)
            for i in range(ONE):
                for j in range(ONE):
                    moments[i, j] += sums[pair, i, j]
                    by_regime[pair % 2, i, j] += sums[pair, i, j]
                    by_regime[2 + pair // 2 % 2, i, j] += sums[pair, i, j]
    for series in range(count):
        for regime in range(2):
            row, spread = YIELDS + 2 * series + regime, by_regime[2 * panel.country[series] + regime]
            squares[series] += _add_spread(rows, row, weights[series], spread, np.int64(NOW), by_row)
    _add_mean_products(means, moments)
    for i in range(FACTORS):
        for j in range(i + 1):
            covariance[i, j] += means[0, i] * means[0, j]
    for factor in range(FACTORS):
        _add_spread(rows, factor, 1.0, moments, np.int64(0), by_row)
        _add_spread(rows, START + factor, 1.0, covariance, np.int64(0), by_row)
    for series in range(count + 1):
        gradient[NOISE + series] += (weights[series] * squares[series] - panel.counts[series]) * np.sqrt(
            weights[series]
        )
    return by_row
