"""The coming period's returns: how the two countries' bonds move together, and what the currency is expected to do."""

from typing import NamedTuple

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.cross_country.maths.curves import OWN_REGIME, Curves, Market, curves_of, shock_root
from estimation.models.cross_country.maths.parameters import (
    FACTORS,
    LATENT,
    PARTNER,
    CountryPanel,
    StructuralParameters,
    unpack,
)
from estimation.models.cross_country.maths.pricing import price
from estimation.models.cross_country.maths.transitions import transition_matrix

_IS_LATENT = np.isin(np.arange(FACTORS), LATENT)


class Comovement(NamedTuple):
    """Covariances and variances of returns (equations 2.17 to 2.19), each (draw, joint regime now, maturity)."""

    latent: np.ndarray
    macro: np.ndarray
    domestic: np.ndarray
    foreign: np.ndarray

    @property
    def scale(self) -> np.ndarray:
        return np.sqrt(self.domestic * self.foreign)

    @property
    def correlation(self) -> np.ndarray:
        return (self.latent + self.macro) / self.scale

    @property
    def volatility_fall(self) -> np.ndarray:
        """The volatility that a half-and-half portfolio saves, as a share of the two bonds' mean volatility.

        With variances a and b and covariance c, it is 1 - sqrt(a + b + 2 c) / (sqrt a + sqrt b).
        """
        own = self.domestic + self.foreign
        return 1 - np.sqrt((own + 2 * (self.latent + self.macro)) / (own + 2 * self.scale))


def when_sold(values: np.ndarray, market: Market, terms: np.ndarray) -> Curves:
    """A bond held for a period is one period shorter."""
    return curves_of(values, market, terms - 1)


def comovement(sold: Curves) -> Comovement:
    """The moments of the coming period's returns, from the bonds' loadings B when they are sold.

    A return's exposure to the shocks is B(s') L in the next regime s'. The covariance is the sum over s' of P(s' | s)
    (B_domestic L) . (B_foreign L), split into the latent and the macro shocks. The variances are alike.
    """
    exposure = sold.loading @ shock_root(sold.structure)[:, None, None]
    home, abroad = (exposure[:, :, country, OWN_REGIME[country]] for country in range(2))
    shared = home * abroad
    products = (shared[..., _IS_LATENT], shared[..., ~_IS_LATENT], home * home, abroad * abroad)
    ahead = transition_matrix(sold.values)[:, :4]
    return Comovement(*(ahead @ product.sum(axis=-1).mT for product in products))


@kernel
def latest_correlations(
    values: np.ndarray, panel: CountryPanel, terms: np.ndarray, transitions: np.ndarray, regimes: np.ndarray
) -> np.ndarray:
    """`comovement`'s correlation in one joint regime a draw, as (draw, maturity).

    The chains watch it at every sweep.
    """
    found = np.empty((len(values), len(terms)))
    for draw in range(len(values)):
        structure = unpack(values[draw])
        loadings = price(structure, panel.short_rate, panel.per_year, terms.max() - 1).loading
        for maturity in range(len(terms)):
            shared = domestic = foreign = 0.0
            for ahead in range(4):
                home, abroad = loadings[terms[maturity] - 1, 0, ahead & 1], loadings[terms[maturity] - 1, 1, ahead >> 1]
                for shock in range(FACTORS):
                    own, spill, chance = (
                        structure.own[shock],
                        structure.spill[shock],
                        transitions[draw, regimes[draw], ahead],
                    )
                    one, other = (
                        own * home[shock] + spill * home[PARTNER[shock]],
                        own * abroad[shock] + spill * abroad[PARTNER[shock]],
                    )
                    shared, domestic, foreign = (
                        shared + chance * one * other,
                        domestic + chance * one * one,
                        foreign + chance * other * other,
                    )
            found[draw, maturity] = shared / np.sqrt(domestic * foreign)
    return found


def along(by_regime: np.ndarray, regimes: np.ndarray) -> np.ndarray:
    """From (draw, joint regime, ...) to (draw, date, ...)."""
    return by_regime[np.arange(len(regimes))[:, None], regimes]


def correlation_with_jumps(sold: Curves, factors: np.ndarray, regimes: np.ndarray) -> np.ndarray:
    """The correlation (draw, date, maturity) when the price jumps at a switch of regime count as risk too.

    The countries switch independently, so only the variances grow, each by p (1 - p) J^2. Here p is the probability of
    staying, and J = A(high) - A(low) + (B(high) - B(low)) . G f.
    """
    moments, expected = comovement(sold), factors * sold.structure.persistence[:, None]
    variances = []
    for country, smooth in enumerate((moments.domestic, moments.foreign)):
        intercept, loading = sold.intercept[:, :, country], sold.loading[:, :, country]
        jump = (intercept[..., 1] - intercept[..., 0])[:, None] + expected @ (loading[:, :, 1] - loading[:, :, 0]).mT
        stay = along(sold.structure.stay[:, country], OWN_REGIME[country, regimes])[..., None]
        variances.append(along(smooth, regimes) + stay * (1 - stay) * jump**2)
    return along(moments.latent + moments.macro, regimes) / np.sqrt(variances[0] * variances[1])


def forward_premium(
    structure: StructuralParameters, market: Market, factors: np.ndarray, regimes: np.ndarray
) -> np.ndarray:
    """The foreign less the domestic short rate, in percent a year, shaped (draw, date).

    A short rate is delta + beta(s) . f, with `factors` (draw, date, factor) and joint `regimes` (draw, date).
    """
    home, abroad = (
        market.short_rate[country]
        + (along(structure.loading[:, country], OWN_REGIME[country, regimes]) * factors).sum(axis=-1)
        for country in range(2)
    )
    return abroad - home


def exchange_risk_premium(curves: Curves, market: Market, factors: np.ndarray, regimes: np.ndarray) -> np.ndarray:
    """The expected value of the risk terms of equation 2.21, in percent a year, shaped (draw, date).

    Over the next regime, it is the mean of (|lambda_foreign|^2 - |lambda_domestic|^2) / 2 + (lambda_foreign -
    lambda_domestic) . Phi f.
    """
    home, abroad = (curves.structure.risk[:, country, OWN_REGIME[country]] for country in range(2))
    varying = (curves.structure.slope[:, None] * factors) @ (abroad - home).mT
    by_next_regime = 0.5 * (abroad**2 - home**2).sum(axis=-1)[:, None] + varying
    chances = along(transition_matrix(curves.values), regimes)
    return 100 * market.per_year * (chances * by_next_regime).sum(axis=-1)
