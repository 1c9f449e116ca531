"""Kernels that price the curve and measure its misfit, at a cost that does not depend on the number of dates.

Under the risk-neutral measure the short rate follows a third-order difference equation. The latent state is the
short rate and its first two differences a year, so the eigenvalues enter only through the coefficients of their
characteristic polynomial, which pass smoothly through repeated and complex roots.

A `block` holds nine numbers: the three coefficients (the elementary symmetric functions of the yearly speeds
(1 - eigenvalue) / step), then the Cholesky factor of the factors' shock covariance by rows, its diagonal in logs.
Rates are in percent a year.
"""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel

FACTORS = 3
BLOCK = 9


class Curve(NamedTuple):
    """All that the likelihood needs of the yields: their regression on the factors."""

    periods: np.ndarray  # (yield,), ascending
    step: float  # a period, in years
    weights: np.ndarray  # (factor, yield), the paper's W
    mean: np.ndarray  # (yield,)
    slopes: np.ndarray  # (yield, factor)
    factor_mean: np.ndarray
    factor_scatter: np.ndarray  # centred cross-products
    unexplained: float  # the regression's sum of squares
    dates: float
    errors: float  # dates * (yields - 3) independent pricing errors


class YieldCoefficients(NamedTuple):
    """Filled by `price`: yields = base + drift * per_drift + loadings @ factors."""

    base: np.ndarray
    per_drift: np.ndarray
    loadings: np.ndarray
    latent: np.ndarray  # (yield, 9): loadings on the latent state, then their summed squares and products
    small: np.ndarray  # (4, 3, 3): latent to factors, its inverse, the latent shocks' root, the factors' offsets


def empty_prices(yields: int) -> YieldCoefficients:
    return YieldCoefficients(
        np.zeros(yields), np.zeros(yields), np.zeros((yields, FACTORS)), np.zeros((yields, 9)), np.zeros((4, 3, 3))
    )


def curve_of(yields: np.ndarray, weights: np.ndarray, periods: np.ndarray, step: float) -> Curve:
    """From complete rows of `yields` (date, yield), and the `weights` W (factor, yield).

    Any model's sum of squared errors is that of the least-squares regression on the factors W y, plus a quadratic form
    in its distance from that regression. So the dates are needed only here.
    """
    mean = yields.mean(axis=0)
    centred = yields - mean
    factors = centred @ weights.T
    slopes = np.linalg.lstsq(factors, centred)[0]
    return Curve(
        np.array(periods, dtype=np.int64),
        step,
        np.array(weights, order="C"),
        mean,
        np.array(slopes.T, order="C"),
        weights @ mean,
        factors.T @ factors,
        float(np.sum((centred - factors @ slopes) ** 2)),
        float(len(yields)),
        float(len(yields) * (len(periods) - FACTORS)),
    )


def block_of(eigenvalues: np.ndarray, covariance: np.ndarray, step: float) -> np.ndarray:
    """The block (9,) that has these three risk-neutral `eigenvalues` and this shock `covariance` (3, 3)."""
    root = np.linalg.cholesky(covariance)
    np.fill_diagonal(root, np.log(root.diagonal()))
    return np.r_[np.poly((eigenvalues - 1) / step).real[1:], root[np.tril_indices(FACTORS)]]


@kernel
def factor_root(block: np.ndarray) -> tuple[float, float, float, float, float, float]:
    return np.exp(block[3]), block[4], np.exp(block[5]), block[6], block[7], np.exp(block[8])


@kernel
def shock_misfit(block: np.ndarray, scatter: np.ndarray) -> float:
    """trace(covariance^-1 scatter), over the factors."""
    l00, l10, l11, l20, l21, l22 = factor_root(block)
    i00, i11, i22 = 1 / l00, 1 / l11, 1 / l22
    i10, i21 = -l10 * i00 * i11, -l21 * i11 * i22
    i20 = -(l20 * i00 + l21 * i10) * i22
    return (
        scatter[0, 0] * (i00 * i00 + i10 * i10 + i20 * i20)
        + scatter[1, 1] * (i11 * i11 + i21 * i21)
        + scatter[2, 2] * i22 * i22
        + 2 * (scatter[1, 0] * (i10 * i11 + i20 * i21) + (scatter[2, 0] * i20 + scatter[2, 1] * i21) * i22)
    )


@kernel
def eigenvalues(block: np.ndarray, step: float) -> tuple[float, float, float, float]:
    """One real eigenvalue, the real parts of the other two (the larger first), and their imaginary part.

    Each is 1 + step x, where x^3 + block[0] x^2 + block[1] x + block[2] = 0. Cardano's formula gives one real root, and
    the quadratic that is left gives the others.
    """
    third = block[0] / 3
    p = block[1] / 3 - third * third
    q = third * (block[1] / 2 - third * third) - block[2] / 2
    discriminant = q * q + p * p * p
    if discriminant >= 0:
        lone = np.cbrt(q + np.sqrt(discriminant)) + np.cbrt(q - np.sqrt(discriminant)) - third
    else:
        lone = 2 * np.sqrt(-p) * np.cos(np.arctan2(np.sqrt(-discriminant), q) / 3) - third
    centre = -(block[0] + lone) / 2
    squared_gap = centre * centre - block[1] + 2 * lone * centre
    gap = step * np.sqrt(abs(squared_gap))
    if squared_gap >= 0:
        return 1 + step * lone, 1 + step * centre + gap, 1 + step * centre - gap, 0.0
    return 1 + step * lone, 1 + step * centre, 1 + step * centre, gap


@kernel
def admissible(block: np.ndarray, step: float, limit: float) -> bool:
    """Positive real parts, moduli within `limit`, and no cycle shorter than two years, which yields would alias."""
    lone, upper, lower, imaginary = eigenvalues(block, step)
    return (
        0 < lone <= limit
        and lower > 0
        and upper * upper + imaginary * imaginary <= limit * limit
        and imaginary <= upper * np.tan(np.pi * step)
    )


@kernel(reorder=True)
def _latent_loadings(block: np.ndarray, periods: np.ndarray, step: float, prices: YieldCoefficients) -> None:
    latent, per_drift = prices.latent, prices.per_drift
    c1, c2, c3 = step * block[0], step * block[1], step * block[2]
    f0, f1, f2 = 1.0, 0.0, 0.0  # of the expected short rate
    b0 = b1 = b2 = drift = m00 = m10 = m11 = m20 = m21 = m22 = 0.0
    done = 0
    for j in range(periods.shape[0]):
        for _ in range(periods[j] - done):
            drift += b2
            m00, m10, m11 = m00 + b0 * b0, m10 + b1 * b0, m11 + b1 * b1
            m20, m21, m22 = m20 + b2 * b0, m21 + b2 * b1, m22 + b2 * b2
            b0, b1, b2 = b0 + f0, b1 + f1, b2 + f2
            f0, f1, f2 = f0 - c3 * f2, f1 + step * f0 - c2 * f2, f2 + step * f1 - c1 * f2
        done = periods[j]
        for column, total in enumerate((b0, b1, b2, m00, m10, m11, m20, m21, m22)):
            latent[j, column] = total / done
        per_drift[j] = step * drift / done


@kernel(reorder=True)
def price(block: np.ndarray, curve: Curve, prices: YieldCoefficients) -> tuple[float, float, float]:
    """Fill `prices`, and return (a, b, c): the sum of squared pricing errors is a - 2 b drift + c drift^2.

    In the latent state X, yields are A + B X, where B averages the expected short rates and A holds drift and
    convexity. The factors are W y, so the loadings on them are B (W B)^-1, and the intercept is A less those loadings
    times W A (Joslin, Singleton and Zhu 2011).
    """
    _latent_loadings(block, curve.periods, curve.step, prices)
    base, per_drift, loadings, latent, small = prices
    weights, count = curve.weights, curve.periods.shape[0]
    for i in range(3):
        for k in range(3):
            total = 0.0
            for j in range(count):
                total += weights[i, j] * latent[j, k]
            small[0, i, k] = total
    for i in range(3):
        for k in range(3):
            i1, i2, k1, k2 = (i + 1) % 3, (i + 2) % 3, (k + 1) % 3, (k + 2) % 3
            small[1, k, i] = small[0, i1, k1] * small[0, i2, k2] - small[0, i1, k2] * small[0, i2, k1]
    scale = 1 / (small[0, 0, 0] * small[1, 0, 0] + small[0, 0, 1] * small[1, 1, 0] + small[0, 0, 2] * small[1, 2, 0])
    l00, l10, l11, l20, l21, l22 = factor_root(block)
    for i in range(3):
        for k in range(3):
            small[1, i, k] *= scale
            small[3, i, k] = 0.0
        small[2, i, 0] = small[1, i, 0] * l00 + small[1, i, 1] * l10 + small[1, i, 2] * l20
        small[2, i, 1] = small[1, i, 1] * l11 + small[1, i, 2] * l21
        small[2, i, 2] = small[1, i, 2] * l22

    for j in range(count):
        variance = 0.0
        for k in range(3):
            r0, r1, r2 = small[2, 0, k], small[2, 1, k], small[2, 2, k]
            variance += latent[j, 3] * r0 * r0 + latent[j, 5] * r1 * r1 + latent[j, 8] * r2 * r2
            variance += 2 * (latent[j, 4] * r1 * r0 + latent[j, 6] * r2 * r0 + latent[j, 7] * r2 * r1)
        base[j] = -variance * curve.step / 200
        for k in range(3):
            loadings[j, k] = (
                latent[j, 0] * small[1, 0, k] + latent[j, 1] * small[1, 1, k] + latent[j, 2] * small[1, 2, k]
            )
            small[3, 0, k] += weights[k, j] * base[j]
            small[3, 1, k] += weights[k, j] * per_drift[j]

    a, b, c = curve.unexplained, 0.0, 0.0
    for j in range(count):
        gap = curve.mean[j]
        for i in range(3):
            base[j] -= loadings[j, i] * small[3, 0, i]
            per_drift[j] -= loadings[j, i] * small[3, 1, i]
            gap -= loadings[j, i] * curve.factor_mean[i]
            tilt = loadings[j, i] - curve.slopes[j, i]
            for k in range(3):
                a += tilt * curve.factor_scatter[i, k] * (loadings[j, k] - curve.slopes[j, k])
        gap -= base[j]
        a += curve.dates * gap * gap
        b += curve.dates * gap * per_drift[j]
        c += curve.dates * per_drift[j] * per_drift[j]
    return a, b, c


@kernel
def rotate(block: np.ndarray, drift: float, step: float, prices: YieldCoefficients, neutral: np.ndarray) -> None:
    """After `price`: neutral (4, 4) <- the short rate, then the factors' risk-neutral mean, each on (1, factors)."""
    small = prices.small
    for k in range(3):
        u0, u1, u2 = small[1, 0, k], small[1, 1, k], small[1, 2, k]
        x0, x1, x2 = u0 + step * u1, u1 + step * u2, u2 - step * (block[2] * u0 + block[1] * u1 + block[0] * u2)
        neutral[0, 1 + k] = u0
        for i in range(3):
            neutral[1 + i, 1 + k] = small[0, i, 0] * x0 + small[0, i, 1] * x1 + small[0, i, 2] * x2
    neutral[0, 0] = 0.0
    for i in range(3):
        neutral[1 + i, 0] = small[3, 0, i] + drift * (small[3, 1, i] + step * small[0, i, 2])
    for row in range(4):
        for k in range(3):
            neutral[row, 0] -= neutral[row, 1 + k] * (small[3, 0, k] + drift * small[3, 1, k])
