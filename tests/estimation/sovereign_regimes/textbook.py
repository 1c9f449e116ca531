"""Slow, independent statements of the model, to check the kernels against."""

import itertools
from types import SimpleNamespace

import numpy as np
from scipy.special import logsumexp, ndtri_exp
from scipy.stats import multivariate_normal, norm


def chain(parameters):
    calm, crisis = parameters.stay
    transition = np.array([[calm, 1 - calm], [1 - crisis, crisis]])
    return transition, np.linalg.matrix_power(transition, 10**5)[0]


def loadings(parameters, regime):
    return np.column_stack([np.diag(parameters.own_loading[regime]), parameters.common_loading[regime]])


def path_log_density(parameters, spreads, path):
    """All the dates as one Gaussian, given the regimes. Without GARCH."""
    ar = parameters.ar
    covariance = np.block(
        [
            [
                loadings(parameters, first) @ np.diag(ar ** abs(s - t) / (1 - ar**2)) @ loadings(parameters, second).T
                for t, second in enumerate(path)
            ]
            for s, first in enumerate(path)
        ]
    ) + np.diag(np.tile(parameters.noise_variance, len(path)))
    errors = (spreads - parameters.intercept[list(path)]).ravel()
    seen = ~np.isnan(errors)
    return multivariate_normal(cov=covariance[np.ix_(seen, seen)]).logpdf(errors[seen])


def over_all_paths(parameters, spreads):
    """The log-likelihood, and each date's crisis probability given all the data."""
    transition, first = chain(parameters)
    paths = np.array(list(itertools.product((0, 1), repeat=len(spreads))))
    logs = np.log(first[paths[:, 0]]) + np.log(transition[paths[:, :-1], paths[:, 1:]]).sum(axis=1)
    logs += [path_log_density(parameters, spreads, path) for path in paths]
    return logsumexp(logs), np.exp(logs - logsumexp(logs)) @ paths


def kim_filter(parameters, spreads):
    """As in the paper's appendix: dense matrices, with the shocks carried in the state."""
    count = len(parameters.ar)
    transition, first = chain(parameters)
    step, selection = np.diag(np.r_[parameters.ar, np.zeros(count)]), np.vstack([np.eye(count)] * 2)
    means = np.zeros((2, 2 * count))
    covariances = np.array([np.diag(np.r_[1 / (1 - parameters.ar**2), np.ones(count)])] * 2)
    variances, log_probability, total, dates = np.ones((2, count)), np.log(first), 0.0, []
    for row in spreads:
        seen = ~np.isnan(row)
        squares = means[:, count:] ** 2 + np.diagonal(covariances, axis1=1, axis2=2)[:, count:]
        shock = 1 - parameters.arch - parameters.garch + parameters.arch * squares + parameters.garch * variances
        logs = log_probability[:, None] + np.log(transition)
        pair_means, pair_covariances = np.empty((2, *means.shape)), np.empty((2, *covariances.shape))
        below, above, expected = -np.inf, -np.inf, 0.0
        for i, j in itertools.product((0, 1), (0, 1)):
            mean = step @ means[i]
            covariance = step @ covariances[i] @ step.T + selection @ np.diag(shock[i]) @ selection.T
            design = np.hstack([loadings(parameters, j), np.zeros((count - 1, count))])
            centre = parameters.intercept[j] + design @ mean
            spread = design @ covariance @ design.T + np.diag(parameters.noise_variance)
            scores = np.nan_to_num(row - centre) / np.sqrt(np.diag(spread))
            expected = expected + np.exp(logs[i, j]) * centre
            below = np.logaddexp(below, logs[i, j] + norm.logcdf(scores))
            above = np.logaddexp(above, logs[i, j] + norm.logsf(scores))
            if seen.any():
                design, spread, error = design[seen], spread[np.ix_(seen, seen)], (row - centre)[seen]
                gain = covariance @ design.T @ np.linalg.inv(spread)
                mean, covariance = mean + gain @ error, covariance - gain @ design @ covariance
                logs[i, j] += multivariate_normal(cov=spread).logpdf(error)
            pair_means[i, j], pair_covariances[i, j] = mean, covariance
        total += logsumexp(logs)
        log_probability = logsumexp(logs, axis=0) - logsumexp(logs)
        weights = np.exp(logs - logsumexp(logs, axis=0))
        means, variances = np.einsum("ij,ijk->jk", weights, pair_means), weights.T @ shock
        apart = pair_means - means
        covariances = np.einsum("ij,ijkl->jkl", weights, pair_covariances + apart[..., None] * apart[..., None, :])
        probability, own, common = np.exp(log_probability), slice(count - 1), [count - 1]
        factors = probability @ means[:, :count]
        squares = means[:, count:] ** 2 + np.diagonal(covariances, axis1=1, axis2=2)[:, count:]
        coming = 1 - parameters.arch - parameters.garch + parameters.arch * squares + parameters.garch * variances
        shocks = parameters.own_loading**2 * coming[:, own] + parameters.common_loading**2 * coming[:, common]
        dates.append(
            {
                "weights": weights,
                "expected": expected,
                "shock_variance": probability @ variances,
                "volatility": np.sqrt(probability @ shocks + parameters.noise_variance),
                "crisis": probability[1],
                "factors": factors,
                "factor_variance": probability @ (np.einsum("jkk->jk", covariances) + means**2)[:, :count] - factors**2,
                "own": probability @ (parameters.intercept + parameters.own_loading * means[:, own]),
                "common": probability @ (parameters.common_loading * means[:, common]),
                "own_variance": probability @ (parameters.own_loading**2 * variances[:, own]),
                "common_variance": probability @ (parameters.common_loading**2 * variances[:, common]),
                "errors": np.where(seen, np.where(below < above, ndtri_exp(below), -ndtri_exp(above)), np.nan),
            }
        )
    return SimpleNamespace(log_likelihood=total, **{key: np.array([date[key] for date in dates]) for key in dates[0]})
