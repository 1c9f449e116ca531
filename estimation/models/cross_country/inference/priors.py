"""The prior, scaled from the data, and what the four variants tie together."""

import numpy as np
from scipy import special

from estimation.models.cross_country.inference.posterior import BOUNDED, PLAIN, POSITIVE, NormalPrior, constrain
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.maths.parameters import (
    COMMON,
    FACTORS,
    GROWTH,
    INFLATION,
    LATENT,
    LOCAL,
    CountryPanel,
    unpack,
)
from estimation.models.cross_country.maths.pricing import price
from estimation.models.cross_country.options import CrossCountryOptions, Variant

# Under the pricing measure a common factor may explode, by at most this much a year.
_FASTEST_GROWTH = 0.08
_CENTRING_DRAWS = 200


def switches(variant: Variant) -> dict[int, bool]:
    """Whether the loadings and the prices of risk differ between regimes."""
    return {
        at.LOADING: variant in ("both_switch", "loadings_switch"),
        at.RISK: variant in ("both_switch", "risk_prices_switch"),
    }


def position(block: int, country: int, regime: int, factor: int) -> int:
    """Of a loading or a price of risk."""
    return block + FACTORS * (2 * country + regime) + factor


def _rate_shock(panel: CountryPanel, country: int) -> float:
    """The typical change in a period of the country's shortest yield."""
    own = panel.series[:, np.flatnonzero(panel.country == country)]
    return float(np.nanstd(np.diff(own[:, 0])))


def _macro_spread(panel: CountryPanel) -> np.ndarray:
    """By state; 1 for the free ones."""
    spread = np.ones(FACTORS)
    spread[at.FREE :] = np.nanstd(np.where(panel.hidden, np.nan, panel.known)[:, at.FREE :], axis=0)
    spread[[GROWTH[0], INFLATION[0]]] = spread[[GROWTH[1], INFLATION[1]]]
    return spread


class _Builder:
    def __init__(self, size: int) -> None:
        self.source, self.link = np.full(size, -1), np.full(size, PLAIN)
        self.lower, self.upper = np.zeros(size), np.ones(size)
        self.mean: list[float] = []
        self.spread: list[float] = []

    def add(self, index: int, mean: float, spread: float, link: int = PLAIN) -> int:
        self.source[index], self.link[index] = len(self.mean), link
        self.mean.append(mean)
        self.spread.append(spread)
        return len(self.mean) - 1

    def tie(self, index: int, to: int) -> None:
        self.source[index], self.link[index] = self.source[to], self.link[to]


def _add_dynamics(prior: _Builder, panel: CountryPanel, options: CrossCountryOptions) -> None:
    macro = _macro_spread(panel)
    for factor in range(FACTORS):
        prior.add(at.PERSISTENCE + factor, 0.0, options.persistence_spread, BOUNDED)
        prior.link[at.VOLATILITY + factor] = POSITIVE
        if factor not in LATENT:
            prior.add(at.VOLATILITY + factor, np.log(0.55 * macro[factor]), options.volatility_spread, POSITIVE)
    for index in range(3):
        prior.add(at.NEUTRAL + index, 0.0, options.persistence_spread, BOUNDED)
        prior.upper[at.NEUTRAL + index] = 1 + _FASTEST_GROWTH / panel.per_year
        prior.add(at.CORRELATION + index, 0.0, options.correlation_spread, BOUNDED)
        prior.lower[at.CORRELATION + index] = -1.0
    for index, (_, domestic, foreign) in enumerate((GROWTH, INFLATION)):
        ratio = macro[foreign] / macro[domestic]
        prior.add(at.MACRO_LOADING + index, ratio, ratio * options.common_macro_spread)


def _add_noise(prior: _Builder, panel: CountryPanel, options: CrossCountryOptions) -> None:
    for series, country in enumerate(panel.country):
        error = options.pricing_error_bp / 100 if options.pricing_error_bp else _rate_shock(panel, country) / 6
        prior.add(at.NOISE + series, np.log(error), options.pricing_error_spread, POSITIVE)
    prior.link[-1] = POSITIVE
    if panel.counts[-1]:
        error = 0.7 * np.nanstd(panel.series[:, -1])
        prior.add(len(prior.source) - 1, np.log(error), options.volatility_spread, POSITIVE)


def _risk_price_gap(panel: CountryPanel, options: CrossCountryOptions) -> float:
    """Each gap between the countries' prices of risk adds its own size to the exchange rate's volatility."""
    if options.risk_price_gap is None and panel.counts[-1]:
        return float(np.nanstd(panel.series[:, -1]) / 200)
    return (options.risk_price_gap or 0.2) / np.sqrt(panel.per_year)


def _loading_prior(
    panel: CountryPanel, options: CrossCountryOptions, country: int, factor: int
) -> tuple[float, float, int]:
    shock = _rate_shock(panel, country)
    if factor not in LATENT:
        return 0.0, options.macro_loading_spread * shock / _macro_spread(panel)[factor], PLAIN
    if (country, factor) == (1, LATENT[0]):
        # The domestic loading fixes the common factor's sign, so the countries may move against each other.
        return 0.5 * shock, options.latent_loading_spread * shock, PLAIN
    return np.log(0.5 * shock), options.latent_loading_spread, POSITIVE


def build_prior(panel: CountryPanel, options: CrossCountryOptions, variant: Variant) -> NormalPrior:
    """It is symmetric in each country's two regimes, which are labelled only after sampling."""
    prior, switching = _Builder(at.NOISE + len(panel.counts)), switches(variant)
    _add_dynamics(prior, panel, options)
    _add_noise(prior, panel, options)
    prior.link[at.STAY : at.STAY + 4] = BOUNDED
    if any(switching.values()):
        staying = special.ndtri(1 - 1 / (options.regime_years * panel.per_year))
        for index in range(at.STAY, at.STAY + 4):
            prior.add(index, staying, options.regime_spread, BOUNDED)
    alike = []
    for country in range(2):
        for factor in (*COMMON, *LOCAL[country]):
            for block in (at.LOADING, at.RISK):
                first, second = (position(block, country, regime, factor) for regime in range(2))
                gap = (0.0, _risk_price_gap(panel, options), PLAIN)
                belief = _loading_prior(panel, options, country, factor) if block == at.LOADING else gap
                prior.add(first, *belief)
                if not switching[block]:
                    prior.tie(second, first)
                    continue
                prior.add(second, *belief)
                if block == at.LOADING:
                    alike.append(prior.source[[first, second]])
    covariance = np.diag(np.square(prior.spread))
    for one, other in alike:
        covariance[one, other] = covariance[other, one] = options.regime_similarity * covariance[one, one]
    for factor in COMMON:
        shared = risk_coordinates(prior.source, factor)
        covariance[np.ix_(shared, shared)] += options.risk_price_spread**2 / panel.per_year
    constant = -0.5 * np.linalg.slogdet(2 * np.pi * covariance)[1]
    if is_restricted(options, variant):
        constant += np.log(4)
    uncentred = NormalPrior(
        np.array(prior.mean),
        np.linalg.inv(covariance),
        prior.source,
        prior.link,
        prior.lower,
        prior.upper,
        float(constant),
        any(switching.values()),
        np.ascontiguousarray(np.argwhere(covariance)),
    )
    return _centred(uncentred, panel, options.term_premium)


def risk_coordinates(source: np.ndarray, factor: int) -> np.ndarray:
    return np.unique(source[at.RISK + factor : at.NOISE : FACTORS])


def draw_from_prior(rng: np.random.Generator, prior: NormalPrior, count: int) -> np.ndarray:
    root = np.linalg.cholesky(np.linalg.inv(prior.precision))
    return prior.mean + rng.standard_normal((count, len(root))) @ root.T


def _centred(prior: NormalPrior, panel: CountryPanel, term_premium: float) -> NormalPrior:
    """Set the common latent factor's price of risk so that a persistent factor earns `term_premium` at ten years.

    Persistent means a half-life over a year: other draws carry no premium at any plausible price of risk.
    """
    term, premia = int(10 * panel.per_year), []
    rng = np.random.default_rng(0)
    for point in draw_from_prior(rng, prior, _CENTRING_DRAWS):
        values = constrain(prior, point[None])[0][0]
        values[at.NEUTRAL] = rng.uniform(0.5 ** (1 / panel.per_year), 1)
        values[at.RISK : at.NOISE] = 0.0
        free = price(unpack(values), panel.short_rate, panel.per_year, term).intercept[term]
        values[at.RISK + LATENT[0] : at.NOISE : FACTORS] = 1.0
        premia.append(
            (price(unpack(values), panel.short_rate, panel.per_year, term).intercept[term] - free).mean() / term
        )
    prior.mean[risk_coordinates(prior.source, LATENT[0])] = term_premium / np.median(premia)
    return prior


def is_restricted(options: CrossCountryOptions, variant: Variant) -> bool:
    return options.order_risk_prices and variant == "both_switch"


def level_coordinates(prior: NormalPrior) -> np.ndarray:
    """(loading or price of risk, country, regime), of the common latent factor."""
    return prior.source[at.LOADING : at.NOISE : FACTORS].reshape(2, 2, 2)


def obeys_second_ordering(prior: NormalPrior, point: np.ndarray) -> bool:
    """In each country, the regime with the higher common latent loading has the lower price of that risk."""
    return bool((np.diff(point[level_coordinates(prior)]).prod(axis=0) < 0).all())


def brought_into_order(prior: NormalPrior, point: np.ndarray) -> np.ndarray:
    """A point close by that obeys the second ordering."""
    ordered = point.copy()
    for loadings, risks in level_coordinates(prior).transpose(1, 0, 2):
        rise = np.sign(np.diff(point[loadings]))
        if rise * np.diff(point[risks]) >= 0:
            ordered[risks] = point[risks].mean() + rise * [1e-3, -1e-3]
    return ordered
