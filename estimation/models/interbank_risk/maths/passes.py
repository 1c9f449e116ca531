"""The two passes over the panel. Everything else in a sweep works on what they leave."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.interbank_risk.maths.structure import (
    ZERO,
    CrossProducts,
    FactorEvidence,
    InterbankParameters,
    QuotePanel,
)


@kernel(reorder=True)
def collapse(panel: QuotePanel, parameters: InterbankParameters, paths: np.ndarray) -> FactorEvidence:
    """Reduce each date's observations to the dimension of the factors (Jungbacker and Koopman 2015).

    With loadings Z (series, factor) and noise precisions W, over the series quoted at that date, information = Z'W Z
    and shift = Z'W (y - regressors' part). Of `paths` (path, date) only the regressors are read.
    """
    values, slot, runs = panel.values, panel.slot, panel.runs
    coefficients, noise = parameters.coefficients, parameters.noise_precision
    factors, (width, dates) = len(panel.bit), paths.shape
    shift = np.zeros((factors, dates))
    # Four series at a time spare three quarters of the stores. Beyond the last series the weights are zero.
    weights, last = np.empty(4), len(values) - 1
    for series in range(0, last + 1, 4):
        first, second = values[series], values[min(series + 1, last)]
        third, fourth = values[min(series + 2, last)], values[min(series + 3, last)]
        for factor in range(factors):
            for index in range(4):
                inside = series + index <= last
                weights[index] = noise[series + index] * coefficients[slot[series + index, factor]] if inside else 0.0
            a, b, c, d, total = weights[0], weights[1], weights[2], weights[3], shift[factor]
            for t in range(dates if a or b or c or d else 0):
                total[t] += a * first[t] + b * second[t] + c * third[t] + d * fourth[t]

    # Information changes only where a run starts or stops: note the changes, then add them up.
    information = np.zeros((dates + 1, factors, width))
    quoted = np.zeros((dates + 1, factors), np.int64)
    for run in range(len(runs)):
        series, start, stop = runs[run, 0], runs[run, 1], runs[run, 2]
        for factor in range(factors):
            if slot[series, factor] != ZERO:
                quoted[start, factor] += 1
                quoted[stop, factor] -= 1
                weight = noise[series] * coefficients[slot[series, factor]]
                for path in range(width):
                    change = weight * coefficients[slot[series, path]]
                    information[start, factor, path] += change
                    information[stop, factor, path] -= change
    for factor in range(factors):
        for path in range(width):
            count, total = 0, 0.0
            for t in range(dates):
                count += quoted[t, factor]
                # Without a quote the sum is exactly zero, not what rounding leaves of it.
                total = total + information[t, factor, path] if count else 0.0
                information[t, factor, path] = total
        for path in range(factors, width):
            for t in range(dates):
                shift[factor, t] -= information[t, factor, path] * paths[path, t]
    return FactorEvidence(information, shift)


@kernel(reorder=True)
def measure(panel: QuotePanel, paths: np.ndarray) -> CrossProducts:
    """For each series y and paths p, q: the sums of y p and of p q over the dates at which y is quoted.

    `paths` is (path, date). The sums of p q are differences of one running total, so they cost the same for any number
    of series.
    """
    values, runs = panel.values, panel.runs
    (width, dates), count = paths.shape, len(values)
    cross = np.empty((count, width))
    # Two series and four paths at a time, so that each number that is loaded serves several sums.
    for series in range(0, count, 2):
        pair = min(series + 1, count - 1)
        one, other = values[series], values[pair]
        for path in range(0, width, 4):
            places = path, min(path + 1, width - 1), min(path + 2, width - 1), min(path + 3, width - 1)
            first, second, third, fourth = paths[places[0]], paths[places[1]], paths[places[2]], paths[places[3]]
            a = b = c = d = e = f = g = h = 0.0
            for t in range(dates):
                a, b, c, d = (
                    a + one[t] * first[t],
                    b + one[t] * second[t],
                    c + one[t] * third[t],
                    d + one[t] * fourth[t],
                )
                e, f, g, h = (
                    e + other[t] * first[t],
                    f + other[t] * second[t],
                    g + other[t] * third[t],
                    h + other[t] * fourth[t],
                )
            for index in range(4):
                cross[series, places[index]], cross[pair, places[index]] = (a, b, c, d)[index], (e, f, g, h)[index]
    running, gram = np.empty((dates + 1, width * width)), np.zeros((count, width * width))
    for row in range(width):
        for column in range(row + 1):
            running[0, row * width + column] = running[0, column * width + row] = total = 0.0
            for t in range(dates):
                total += paths[row, t] * paths[column, t]
                running[t + 1, row * width + column] = running[t + 1, column * width + row] = total
    for run in range(len(runs)):
        sums, start, stop = gram[runs[run, 0]], running[runs[run, 1]], running[runs[run, 2]]
        for entry in range(width * width):
            sums[entry] += stop[entry] - start[entry]
    return CrossProducts(gram.reshape(count, width, width), cross)
