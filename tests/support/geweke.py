"""Geweke's joint-distribution test: a right sampler, alternated with redrawing the data, keeps the prior."""

import numpy as np

from estimation.inference.diagnostics import effective_size


def z_scores(independent, successive):
    """Compare the means of statistics, each shaped (draw, statistic), from the two simulators."""
    independent, successive = np.asarray(independent, float), np.asarray(successive, float)
    variance = independent.var(axis=0) / len(independent) + successive.var(axis=0) / effective_size(successive[None])
    return (independent.mean(axis=0) - successive.mean(axis=0)) / np.sqrt(variance)
