"""The options of the cross-country model."""

from typing import Annotated, Any, Literal

from pydantic import Field

from estimation.inputs.units import Unit
from estimation.options import SamplerOptions, option, screen_macro_option

Variant = Literal["both_switch", "loadings_switch", "risk_prices_switch", "no_switching"]
Direction = Literal["foreign_per_domestic", "domestic_per_foreign"]
Maturity = Annotated[float, Field(gt=0, le=50)]


def _column(title: str, description: str) -> Any:
    return option(None, title, description, widget="column")


def _setting(default: Any, title: str, description: str, **limits: Any) -> Any:
    return option(default, title, description, advanced=True, **limits)


class CrossCountryOptions(SamplerOptions):
    domestic: str | None = option(None, "Your country", "The prefix of its columns: us for us_3m, us_10y, us_real_gdp.")
    foreign: str | None = option(None, "The other country", "The prefix of its columns.")
    domestic_yields: list[str] | None = option(
        None, "Your country's yields", "Zero-coupon yields, each named with its maturity.", widget="columns"
    )
    foreign_yields: list[str] | None = option(
        None, "The other country's yields", "Their maturities need not be the same as yours.", widget="columns"
    )
    domestic_gdp: str | None = _column("Your country's real GDP", "Or other real activity; a level or a growth rate.")
    foreign_gdp: str | None = _column("The other country's real GDP", "A level or a growth rate.")
    domestic_prices: str | None = _column("Your country's prices", "A price index or an inflation rate.")
    foreign_prices: str | None = _column("The other country's prices", "A price index or an inflation rate.")
    levels: list[str] | None = option(
        None, "Macro series in levels", "These are turned into growth rates; the others already are.", widget="columns"
    )
    exchange_rate: str | None = _column("Exchange rate", "Its level. Without one, its equation is left out.")
    exchange_direction: Direction | None = option(
        None, "Exchange rate's direction", "Foreign currency for one unit of yours, or the reverse."
    )
    use_exchange_rate: bool = option(True, "Use the exchange rate", "Off: fit the yields and macro series alone.")
    unit: Unit | None = option(None, "Unit of the yields", "Percent, basis points or decimals, a year.")
    growth_unit: Unit | None = _setting(None, "Unit of growth rates", "Of the macro series that are not levels.")
    frequency: Literal["monthly", "quarterly"] | None = option(
        None, "Frequency", "The model's period. Finer data gives each period its last value."
    )
    screen_macro: bool = screen_macro_option()
    variant: Variant = option(
        "both_switch", "What the regimes change", "The short rates' loadings, the prices of risk, both, or nothing."
    )
    compare_variants: bool = option(
        True, "Compare the four variants", "Also fit the other three and rank all by marginal likelihood. Slower."
    )

    maturities: list[Maturity] = _setting(
        [0.5, 1, 2, 3, 5, 7, 10, 15, 20],
        "Maturities shown",
        "In years, each at least two periods.",
        min_length=1,
        max_length=40,
    )
    horizon: int = _setting(8, "Forecast horizon", "In periods.", ge=1, le=120)
    order_risk_prices: bool = _setting(
        False,
        "Order the prices of risk too",
        "Where both switch, require the regime with the higher common loading to have the lower common price of risk.",
    )

    sampler: Literal["hamiltonian", "tailored"] = _setting(
        "hamiltonian", "Sampler", "Tailored randomised blocks reach the same posterior, far more slowly."
    )
    chains: int = _setting(8, "Chains", "From dispersed starts. Eight take as long as one.", ge=2, le=16)
    warmup: int = _setting(500, "Warm-up sweeps", "Discarded at the start of each chain.", ge=0, le=10**7)
    max_sweeps: int = _setting(30_000, "Sweep budget", "A chain stops here, converged or not.", ge=20, le=10**8)
    kept_paths: int = _setting(
        800, "Path draws kept", "At most this many draws make the bands of paths.", ge=32, le=10_000
    )
    starts: int = _setting(16, "Random starts", "Of each of two independent searches for modes.", ge=1, le=1000)
    search_rounds: int = _setting(
        30, "Search budget", "The most rounds in which a search disturbs its best modes.", ge=0, le=1000
    )
    search_patience: int = _setting(
        5, "Search patience", "A search rests after this many rounds without a better mode.", ge=0, le=1000
    )
    path_length: float = _setting(3.0, "Hamiltonian path length", "In posterior standard deviations.", gt=0, le=50)
    acceptance: float = _setting(0.85, "Hamiltonian acceptance rate", "Higher means shorter steps.", ge=0.5, le=0.99)
    block_size: int = _setting(8, "Tailored block size", "The mean number of parameters in a block.", ge=1, le=40)
    comparison_draws: int = _setting(
        750, "Draws of a compared variant", "Sweeps a chain for each of the other three.", ge=20, le=10**6
    )
    bridge_draws: int = _setting(
        4000, "Bridge draws", "Likelihoods on each side of a marginal likelihood's bridge.", ge=20, le=10**5
    )
    particles: int = _setting(16, "Particles", "Regime histories that the filter follows at once.", ge=4, le=4096)

    regime_years: float = _setting(
        3.0, "Prior: length of a regime", "The median, in years, of a regime's expected length.", ge=0.5, le=100
    )
    regime_spread: float = _setting(
        0.25, "Prior: doubt on that length", "Standard deviation of the probit of staying in a regime.", gt=0, le=2
    )
    regime_similarity: float = _setting(
        0.5, "Prior: likeness of regimes", "Correlation between a loading's values in the two regimes.", ge=0, le=0.99
    )
    persistence_spread: float = _setting(
        1.0, "Prior: doubt on persistence", "1 is uniform from 0 to 1; less favours the middle.", gt=0, le=3
    )
    correlation_spread: float = _setting(
        1.0, "Prior: doubt on shock correlations", "1 is uniform from -1 to 1; less favours zero.", gt=0, le=3
    )
    latent_loading_spread: float = _setting(
        0.7,
        "Prior: doubt on latent loadings",
        "Relative to their centre, which the short rates' volatility sets.",
        gt=0,
        le=5,
    )
    macro_loading_spread: float = _setting(
        0.5,
        "Prior: doubt on macro loadings",
        "In short-rate shocks for one standard deviation of the series.",
        gt=0,
        le=10,
    )
    common_macro_spread: float = _setting(
        0.5, "Prior: doubt on common macro exposure", "Of the other country, relative to a centre of one.", gt=0, le=5
    )
    volatility_spread: float = _setting(
        0.5,
        "Prior: doubt on macro volatility",
        "Standard deviation of its log, also for exchange-rate noise.",
        gt=0,
        le=3,
    )
    pricing_error_bp: float | None = _setting(
        None,
        "Prior: pricing error",
        "The median, in basis points. Empty: a sixth of a short-rate change.",
        gt=0,
        le=500,
    )
    pricing_error_spread: float = _setting(
        0.5, "Prior: doubt on pricing errors", "Standard deviation of their logs.", gt=0, le=3
    )
    term_premium: float = _setting(
        1.0, "Prior: ten-year term premium", "Its median, in percent; it centres the prices of risk.", ge=-5, le=10
    )
    risk_price_spread: float = _setting(
        0.4,
        "Prior: doubt on prices of risk",
        "The part that countries and regimes share, as an annual Sharpe ratio.",
        gt=0,
        le=5,
    )
    risk_price_gap: float | None = _setting(
        None,
        "Prior: differences in prices of risk",
        "By country and regime, as an annual Sharpe ratio. Empty: half the exchange rate's volatility, or else 0.2.",
        gt=0,
        le=5,
    )
