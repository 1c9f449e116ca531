"""The real-world VAR: least squares, its conjugate prior and posterior, bias correction and marginal likelihood."""

import numpy as np
from scipy import linalg, special

from estimation.models.term_premia.inference.sweep import Var
from estimation.models.term_premia.inputs.data import Sample
from estimation.models.term_premia.options import ResolvedOptions


def least_squares(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients (equation, 1 + variable), and the residuals' cross-products."""
    size = np.abs(sample.before).max(axis=0)
    transition = np.linalg.lstsq(sample.before / size, sample.after[:, 1:])[0].T / size
    residuals = sample.after[:, 1:] - sample.before @ transition.T
    return np.ascontiguousarray(transition), residuals.T @ residuals


def largest_root(transition: np.ndarray) -> np.ndarray:
    return np.abs(np.linalg.eigvals(transition[..., 1:])).max(axis=-1)


def with_slopes(slopes: np.ndarray, mean_before: np.ndarray, mean_after: np.ndarray) -> np.ndarray:
    """The coefficients whose residuals average zero."""
    return np.ascontiguousarray(np.c_[mean_after - slopes @ mean_before, slopes])


def var_prior(sample: Sample, options: ResolvedOptions) -> Var:
    """The normal-inverse-Wishart prior, stated for centred, standardised series so that units do not matter.

    The slopes are centred on `var_prior_persistence` times the identity, and the intercepts on keeping the sample's
    mean.
    """
    mean, spread = sample.before[:, 1:].mean(axis=0), sample.before[:, 1:].std(axis=0)
    root = np.diag(np.r_[1.0, spread])
    root[1:, 0] = mean
    return Var(
        with_slopes(options.var_prior_persistence * np.eye(len(mean)), mean, mean),
        root / np.sqrt(options.var_prior_variance),
        options.shock_prior_scale * np.diag(spread**2),
        float(len(mean) + options.shock_prior_freedom),
    )


def var_posterior(prior: Var, before: np.ndarray, outcomes: np.ndarray) -> Var:
    """The posterior, given states `before` (date, 1 + variable) and the `outcomes` (date, variable) a period later.

    The prior acts as extra rows, R' for the regressors and (centre R)' for the outcomes. Least squares on all rows
    gives the new centre and precision. The scale grows by the residuals' cross-products, and the freedom by the dates.
    """
    regressors = np.r_[before, prior.precision_root.T]
    targets = np.r_[outcomes, (prior.centre @ prior.precision_root).T]
    basis, upper = np.linalg.qr(regressors)
    centre = linalg.solve_triangular(upper, basis.T @ targets).T
    residuals = targets - regressors @ centre.T
    return Var(
        np.ascontiguousarray(centre),
        np.ascontiguousarray(upper.T * np.sign(upper.diagonal())),
        prior.scale + residuals.T @ residuals,
        prior.freedom + len(before),
    )


def log_marginal_likelihood(prior: Var, sample: Sample, equations: list[int], training: int) -> float:
    """The log density of some variables, each date given the past of all, after the first `training` dates.

    For m equations it is c(all dates) - c(training), where the posterior after T dates gives

        c = log Gamma_m(freedom / 2) - (freedom / 2) log det scale - m log det R - (m T / 2) log pi.
    """
    count = len(equations)
    prior = Var(
        prior.centre[equations],
        prior.precision_root,
        prior.scale[np.ix_(equations, equations)],
        prior.freedom - (len(prior.scale) - count),
    )

    def log_constant(dates: int) -> float:
        var = var_posterior(prior, sample.before[:dates], sample.after[:dates, 1:][:, equations])
        return (
            special.multigammaln(var.freedom / 2, count)
            - var.freedom / 2 * np.linalg.slogdet(var.scale)[1]
            - count * np.log(var.precision_root.diagonal()).sum()
            - count * dates / 2 * np.log(np.pi)
        )

    return float(log_constant(len(sample.before)) - log_constant(training))


def slope_bias(slopes: np.ndarray, covariance: np.ndarray, dates: int) -> np.ndarray:
    """Pope's (1990) first-order bias of least squares in a stationary VAR with an intercept.

    With slopes A, their eigenvalues l, the shocks' covariance S and the variables' covariance V, all (n, n), it is

        -S [(I - A')^-1 + A' (I - A'^2)^-1 + sum of l (I - l A')^-1] V^-1 / dates.
    """
    identity, turned = np.eye(len(slopes)), slopes.T
    total = np.linalg.inv(identity - turned) + turned @ np.linalg.inv(identity - turned @ turned)
    total = total + sum(root * np.linalg.inv(identity - root * turned) for root in np.linalg.eigvals(slopes)).real
    return -covariance @ total @ np.linalg.inv(linalg.solve_discrete_lyapunov(slopes, covariance)) / dates


def bias_corrected(transition: np.ndarray, sample: Sample) -> tuple[np.ndarray, float]:
    """With as large a share of the correction as keeps the VAR stationary (Kilian's rule), and that share."""
    if largest_root(transition) >= 1:
        return transition, 0.0
    dates, spread = len(sample.before), sample.before[:, 1:].std(axis=0)
    ratio = spread[:, None] / spread
    covariance = least_squares(sample)[1] / dates / np.outer(spread, spread)
    bias = ratio * slope_bias(transition[:, 1:] / ratio, covariance, dates)
    means = sample.before[:, 1:].mean(axis=0), sample.after[:, 1:].mean(axis=0)
    for percent in range(100, 0, -1):
        corrected = with_slopes(transition[:, 1:] - percent / 100 * bias, *means)
        if largest_root(corrected) < 1:
            return corrected, percent / 100
    return transition, 0.0
