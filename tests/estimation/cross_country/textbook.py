"""The model as the paper writes it, in full matrices and in its order of factors. It shares no code with the engine."""

import itertools

import numpy as np
from scipy import linalg
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

# Where each of the paper's factors sits in the engine's order.
ORDER = [0, 1, 2, 3, 5, 6, 4, 7, 8]
COMMON = [0, 3, 6]


class Paper:
    def __init__(self, values, short_rate, per_year):
        sizes = np.cumsum([9, 3, 9, 3, 2, 4, 36, 36])
        persistence, neutral, volatility, rho, exposure, stay, beta, lam, self.noise = np.split(values, sizes)
        self.delta, self.per_year = short_rate, per_year
        self.G, gamma = np.diag(persistence[ORDER]), np.eye(9)
        gamma[[3, 4, 5], [6, 7, 8]] = gamma[[6, 7, 8], [3, 4, 5]] = rho
        self.L = np.diag(volatility[ORDER]) @ np.linalg.cholesky(gamma)
        self.Omega = self.L @ self.L.T
        self.Phi = np.zeros((9, 9))
        self.Phi[COMMON, COMMON] = (np.diag(self.G)[COMMON] - neutral) / np.diag(self.L)[COMMON]
        self.beta, self.lam = (block.reshape(2, 2, 9)[..., ORDER] for block in (beta, lam))
        self.Pi = [np.array([[one, 1 - one], [1 - two, two]]) for one, two in stay.reshape(2, 2)]
        self.joint = np.kron(self.Pi[1], self.Pi[0])
        self.stationary = linalg.solve_discrete_lyapunov(self.G, self.Omega)
        self.macro = np.zeros((4, 9))
        self.macro[:, 3:] = linalg.block_diag(*([[1, 1, 0], [each, 0, 1]] for each in exposure))

    def bond(self, country, term):
        """A and B of equation 2.15, by regime, in percent a year."""
        A, B, Pi = np.zeros(2), np.zeros((2, 9)), self.Pi[country]
        for _ in range(term):
            convexity = np.diag(B @ self.Omega @ B.T) / (200 * self.per_year)
            A = self.delta[country] + Pi @ (A - np.diag(B @ self.L @ self.lam[country].T) - convexity)
            B = self.beta[country] + Pi @ B @ (self.G - self.L @ self.Phi)
        return A, B

    def measurement(self, country, periods):
        """Intercepts and loadings on (f[t], f[t-1], eta[t]), by last and present joint regime."""
        count = len(periods)
        intercept, design = np.zeros((4, 4, count + 5)), np.zeros((4, 4, count + 5, 27))
        for row, (side, term) in enumerate(zip(country, periods, strict=True)):
            A, B = self.bond(side, term)
            own = np.arange(4) >> side & 1
            intercept[:, :, row], design[:, :, row, :9] = A[own] / term, B[own] / term
        for before, now in itertools.product(range(4), repeat=2):
            home, abroad = self.lam[0, now % 2], self.lam[1, now // 2]
            rates = (self.beta[1, before // 2] - self.beta[0, before % 2]) / self.per_year
            intercept[before, now, count] = np.diff(self.delta)[0] / self.per_year + 50 * (
                abroad @ abroad - home @ home
            )
            design[before, now, count, 9:18] = rates + 100 * (abroad - home) @ self.Phi
            design[before, now, count, 18:] = 100 * (abroad - home) @ np.linalg.inv(self.L)
        design[:, :, count + 1 :, :9] = self.macro
        return intercept, design

    def state_space(self, observed, country, periods, regimes):
        """The 27-state form, for columns of yields, the exchange rate, then growth and inflation."""
        model, zero, one = KalmanSmoother(observed.shape[1], 27, 9), np.zeros((9, 9)), np.eye(9)
        model.bind(np.ascontiguousarray(observed))
        regimes = np.asarray(regimes)
        before = np.r_[regimes[0], regimes[:-1]]
        intercept, design = self.measurement(country, periods)
        model["obs_intercept"], model["design"] = (
            intercept[before, regimes].T,
            np.moveaxis(design[before, regimes], 0, 2),
        )
        model["obs_cov"] = np.diag(np.r_[self.noise**2, np.zeros(4)])
        model["transition"] = np.block([[self.G, zero, zero], [one, zero, zero], [zero, zero, zero]])
        model["selection"], model["state_cov"] = np.vstack([one, zero, one]), self.Omega
        first = np.block([[self.G, one], [one, zero], [zero, one]])
        model.initialize_known(np.zeros(27), first @ linalg.block_diag(self.stationary, self.Omega) @ first.T)
        return model

    def path_probability(self, regimes):
        start = np.linalg.matrix_power(self.joint, 4096)[0]
        return start[regimes[0]] * self.joint[regimes[:-1], regimes[1:]].prod()
