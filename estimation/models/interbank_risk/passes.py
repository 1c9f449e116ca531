"""The two passes over the panel. Everything else in a sweep works on what they leave."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.interbank_risk.structure import ZERO, Evidence, Moments, Panel, Parameters


@kernel(reorder=True)
def collapse(panel: Panel, parameters: Parameters, paths: np.ndarray) -> Evidence:
    """Reduce each date's observations to the dimension of the factors. Only the regressors of `paths` are read."""
    values, slot, runs = panel.values, panel.slot, panel.runs
    coefficients, noise = parameters.coefficients, parameters.noise_precision
    factors, (width, dates) = len(panel.bit), paths.shape
    shift = np.zeros((factors, dates))
    for series in range(len(values)):
        for factor in range(factors):
            if slot[series, factor] != ZERO:
                weight = noise[series] * coefficients[slot[series, factor]]
                for t in range(dates):
                    shift[factor, t] += weight * values[series, t]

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
    return Evidence(information, shift)


@kernel(reorder=True)
def measure(panel: Panel, paths: np.ndarray) -> Moments:
    values, runs = panel.values, panel.runs
    width, dates = paths.shape
    cross = np.empty((len(values), width))
    for series in range(len(values)):
        for path in range(width):
            total = 0.0
            for t in range(dates):
                total += values[series, t] * paths[path, t]
            cross[series, path] = total

    gram = np.zeros((len(values), width, width))
    running = np.zeros(dates + 1)
    for row in range(width):
        for column in range(row + 1):
            total = 0.0
            for t in range(dates):
                total += paths[row, t] * paths[column, t]
                running[t + 1] = total
            for run in range(len(runs)):
                gram[runs[run, 0], row, column] += running[runs[run, 2]] - running[runs[run, 1]]
            for series in range(len(values)):
                gram[series, column, row] = gram[series, row, column]
    return Moments(gram, cross)
