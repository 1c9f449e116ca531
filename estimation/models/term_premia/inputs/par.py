"""From par yields to continuously compounded zero-coupon yields, date by date."""

import numpy as np
from scipy.interpolate import PchipInterpolator


def zero_from_par(par: np.ndarray, years: np.ndarray, coupons_a_year: int) -> np.ndarray:
    """Both in percent, shaped (date, maturity). A missing yield stays missing.

    A par bond with the coupon c prices at 1. So at each coupon date the discount factor is (1 - c x annuity so far) /
    (1 + c x accrual), and the zero yield is -log(discount) / maturity.
    """
    zero = np.full(par.shape, np.nan)
    patterns, pattern_of_row = np.unique(~np.isnan(par), axis=0, return_inverse=True)
    for index, present in enumerate(patterns):
        cells = np.ix_(pattern_of_row == index, present)
        if present.any():
            zero[cells] = 100 * _bootstrap(par[cells] / 100, years[present], coupons_a_year)
    return zero


def _bootstrap(par: np.ndarray, years: np.ndarray, coupons_a_year: int) -> np.ndarray:
    """Price a par bond at every coupon date, on a shape-preserving curve that is flat before the first quote."""
    curve = PchipInterpolator(np.r_[0, years], np.c_[par[:, 0], par], axis=1)
    zero = np.empty(par.shape)
    for column, maturity in enumerate(years):
        payments = maturity - np.arange(np.ceil(maturity * coupons_a_year - 1e-9))[::-1] / coupons_a_year
        annuity = np.zeros(len(par))
        for accrual, coupon in zip(np.diff(payments, prepend=0), curve(payments).T, strict=True):
            discount = (1 - coupon * annuity) / (1 + coupon * accrual)
            annuity += accrual * discount
        with np.errstate(invalid="ignore", divide="ignore"):
            zero[:, column] = np.where(discount > 0, -np.log(discount) / maturity, np.inf)
    return zero
