"""The two passes over the panel. Everything else in a sweep works on what they leave."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.unrolled import pasted
from estimation.models.interbank_risk.maths.structure import (
    ZERO,
    CrossProducts,
    FactorEvidence,
    InterbankParameters,
    QuotePanel,
)


@pasted
def _information(
    factors: int | np.int64, width: int | np.int64, panel: QuotePanel, parameters: InterbankParameters
) -> np.ndarray:
    """It changes only where a run starts or stops: note the changes, then add them up."""
    slot, runs, coefficients, dates = panel.slot, panel.runs, parameters.coefficients, panel.values.shape[1]
    information, quoted = np.zeros((dates + 1, factors, width)), np.zeros((dates + 1, factors), np.int64)
    own = np.empty((len(slot), factors, width))
    for series in range(len(slot)):
        for factor in range(factors):
            weight = parameters.noise_precision[series] * coefficients[slot[series, factor]]
            for path in range(width):
                own[series, factor, path] = weight * coefficients[slot[series, path]]
    for run in range(len(runs)):
        loaded, start, stop = np.uint64(runs[run, 0]), np.uint64(runs[run, 1]), np.uint64(runs[run, 2])
        for factor in range(factors):
            if slot[loaded, factor] != ZERO:
                quoted[start, factor] += 1
                quoted[stop, factor] -= 1
                for path in range(width):
                    change = own[loaded, factor, path]
                    information[start, factor, path] += change
                    information[stop, factor, path] -= change
    for t in range(dates):
        for factor in range(factors):
            quoted[t + 1, factor] += quoted[t, factor]
            # Without a quote the sum is exactly zero, not what rounding leaves of it.
            kept = 1.0 if quoted[t + 1, factor] else 0.0
            for path in range(width):
                information[t + 1, factor, path] = kept * (
                    information[t + 1, factor, path] + information[t, factor, path]
                )
    return information


@kernel(reorder=True)
def collapse(panel: QuotePanel, parameters: InterbankParameters, paths: np.ndarray) -> FactorEvidence:
    """Reduce each date's observations to the dimension of the factors (Jungbacker and Koopman 2015).

    With loadings Z (series, factor) and noise precisions W, over the series quoted at that date, information = Z'W Z
    and shift = Z'W (y - regressors' part). Of `paths` (path, date) only the regressors are read.
    """
    values, slot = panel.values, panel.slot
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

    # Constant sizes let the compiler unroll, for three currencies without regressors.
    if factors == width == 4:
        information = _information(np.int64(4), np.int64(4), panel, parameters)
    else:
        information = _information(factors, width, panel, parameters)
    for factor in range(factors):
        for path in range(factors, width):
            for t in range(dates):
                shift[factor, t] -= information[t, factor, path] * paths[path, t]
    return FactorEvidence(information, shift)


@pasted
def _gram(width: int | np.int64, panel: QuotePanel, paths: np.ndarray) -> np.ndarray:
    runs, dates, entries = panel.runs, paths.shape[1], width * width
    running, gram = np.empty((dates + 1, entries)), np.zeros((len(panel.values), entries))
    running[0] = 0.0
    for t in range(dates):
        for row in range(width):
            for column in range(width):
                entry = row * width + column
                running[t + 1, entry] = running[t, entry] + paths[row, t] * paths[column, t]
    for run in range(len(runs)):
        series, start, stop = np.uint64(runs[run, 0]), np.uint64(runs[run, 1]), np.uint64(runs[run, 2])
        for entry in range(entries):
            gram[series, entry] += running[stop, entry] - running[start, entry]
    return gram.reshape(len(gram), width, width)


@kernel(reorder=True)
def measure(panel: QuotePanel, paths: np.ndarray) -> CrossProducts:
    """For each series y and paths p, q: the sums of y p and of p q over the dates at which y is quoted.

    `paths` is (path, date). The sums of p q are differences of one running total, so they cost the same for any number
    of series.
    """
    values, (width, dates), count = panel.values, paths.shape, len(panel.values)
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
    return CrossProducts(_gram(np.int64(4), panel, paths) if width == 4 else _gram(width, panel, paths), cross)
