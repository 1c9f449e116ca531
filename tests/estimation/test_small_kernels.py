import math

import numba
import numpy as np
import pytest
from scipy import stats

from estimation.kernels import lanes, linalg, variates

MATRIX = np.array([[4.0, 1.0, 0.5], [1.0, 3.0, -0.8], [0.5, -0.8, 2.0]])


def test_factor_solves_and_inverse_equal_lapack():
    factor, inverse, vector = MATRIX.copy(), np.empty((3, 3)), np.array([1.0, -2.0, 0.5])
    assert linalg.cholesky(factor)
    np.testing.assert_allclose(factor, np.linalg.cholesky(MATRIX))
    assert linalg.log_determinant(factor) == pytest.approx(np.linalg.slogdet(MATRIX)[1])
    expected = np.linalg.solve(MATRIX, vector)
    linalg.solve_lower(factor, vector)
    linalg.solve_upper(factor, vector)
    np.testing.assert_allclose(vector, expected)
    linalg.invert_from_factor(factor, inverse)
    np.testing.assert_allclose(inverse, np.linalg.inv(MATRIX))


@pytest.mark.parametrize("corner", [0.5, np.nan])
def test_a_matrix_that_is_not_positive_definite_is_reported(corner):
    assert not linalg.cholesky(np.array([[1.0, 1.0], [1.0, corner]]))


def test_normal_draws_have_the_inverse_precision_as_covariance():
    rng, shift = np.random.default_rng(0), np.array([1.0, 2.0, 3.0])
    draws = np.tile(shift, (8000, 1))
    for draw in draws:
        variates.draw_normal_from_precision(rng, MATRIX.copy(), draw)
    np.testing.assert_allclose(draws.mean(axis=0), np.linalg.solve(MATRIX, shift), atol=0.03)
    np.testing.assert_allclose(np.cov(draws.T), np.linalg.inv(MATRIX), atol=0.03)


def test_inverse_wishart_draws_have_the_textbook_moments():
    rng, draws = np.random.default_rng(0), np.empty((8000, 3, 3))
    for draw in draws:
        variates.draw_inverse_wishart(rng, MATRIX, 20.0, draw)
    np.testing.assert_allclose(draws.mean(axis=0), MATRIX / 16, atol=0.004)
    np.testing.assert_allclose(draws.var(axis=0), stats.invwishart(20, MATRIX).var(), rtol=0.12)


def test_categories_and_dirichlet_shares_follow_their_weights():
    rng, weights, shares = np.random.default_rng(0), np.array([2.0, 0.0, 6.0]), np.empty((4000, 3))
    counts = np.bincount([variates.draw_category(rng, weights) for _ in range(4000)])
    np.testing.assert_allclose(counts / 4000, [0.25, 0, 0.75], atol=0.02)
    for row in shares:
        variates.draw_dirichlet(rng, weights + 1, row)
    np.testing.assert_allclose(shares.mean(axis=0), [3 / 11, 1 / 11, 7 / 11], atol=0.01)


@numba.njit
def _logs(numbers):
    found = lanes.zeros((1,))
    found[0] = math.log(lanes.in_lanes(numbers, 0)[0])
    return lanes.as_floats(found)[0].copy()


def test_the_log_of_lanes_equals_numpys():
    numbers = np.r_[np.exp(np.random.default_rng(0).uniform(-600, 600, 396)), 1, 0.5**0.5, 2**0.5, 1 + 1e-12]
    ours = np.concatenate([_logs(each[:, None].copy()) for each in numbers.reshape(-1, 8)])
    np.testing.assert_allclose(ours, np.log(numbers), rtol=1e-15)
    assert np.isnan(_logs(np.array([[-1.0], [0], [np.inf], [np.nan]]))).all()
