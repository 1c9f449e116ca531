"""The outputs and readings, as users see them."""

from estimation.inference.summaries import DIAGNOSTICS
from estimation.inputs.frequency import PERIODS_A_YEAR
from estimation.model import SURPRISE, DefaultRule, Output, Reading
from estimation.models.interbank_risk.inputs.names import CURRENCIES, NO_CURRENCY
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.options import InterbankOptions

OUTPUTS = (
    Output(
        "latest_split",
        "Latest split by term",
        "percent",
        "The average bank's spread at the last date, in parts; noise is what the factors leave unexplained.",
        ("date", "term", "component"),
        "filtered",
    ),
    Output(
        "factor",
        "Risk factors",
        "percent",
        "Credit on the scale of the anchor CDS, and each currency's liquidity on the scale of its anchor spread.",
        ("date", "factor"),
        "smoothed",
    ),
    Output(
        "filtered_factor",
        "Risk factors as seen at the time",
        "percent",
        "The factors from the quotes up to each date.",
        ("date", "factor"),
        "filtered",
    ),
    Output(
        "state_probability",
        "Probability of each state",
        "probability",
        "Liquidity and credit are each steady or turbulent. That is about the size of shocks, not about the level.",
        ("date", "state"),
        "smoothed",
    ),
    Output(
        "filtered_state_probability",
        "Probability of each state as seen at the time",
        "probability",
        "From the quotes up to each date. Turbulent means larger shocks; a steady level can still be high.",
        ("date", "state"),
        "filtered",
    ),
    Output(
        "bad_probability",
        "Probability of turbulence",
        "probability",
        "For liquidity and for credit, whatever the other's regime.",
        ("date", "risk"),
        "smoothed",
    ),
    Output(
        "filtered_bad_probability",
        "Probability of turbulence as seen at the time",
        "probability",
        "For liquidity and for credit, from the quotes up to each date.",
        ("date", "risk"),
        "filtered",
    ),
    Output(
        "decomposition",
        "Each spread in parts",
        "percent",
        "Loading times factor for liquidity and credit, then regressors and noise; the parts add up to the spread.",
        ("date", "series", "component"),
        "smoothed",
    ),
    Output(
        "variance_share",
        "Shares of each spread's variance",
        "share",
        "The variance of each part, and twice the covariance of each pair, over their total.",
        ("series", "component"),
    ),
    Output(
        "variance_share_by_bank",
        "Shares of variance by bank and term",
        "share",
        "How much of each spread's variance over the sample comes from each part.",
        ("bank", "term", "component"),
    ),
    Output(
        "variance_share_by_term",
        "Shares of variance by term",
        "share",
        "The average over banks; a pair of names is the part that the two share by moving together.",
        ("term", "component"),
    ),
    Output(
        "loading",
        "Loadings of the spreads",
        "",
        "The points by which a spread moves when a factor moves by one point.",
        ("bank", "term", "risk"),
    ),
    Output(
        "credit_loading",
        "Credit loadings by bank",
        "",
        "The points by which a bank's spread, in any currency, or its CDS moves when credit moves by one point.",
        ("bank", "term"),
    ),
    Output(
        "transition",
        "Transition probabilities",
        "probability",
        "The chance of each state at the next date, given the state now.",
        ("from_state", "to_state"),
    ),
    Output(
        "factor_response",
        "Response to a typical shock",
        "percent",
        "A factor's path after a shock of one standard deviation, while the regime lasts.",
        ("factor", "regime", "horizon"),
    ),
    Output(
        "variants",
        "Variants compared",
        "",
        "The model with and without regimes and regressors; a lower AIC or BIC is better.",
        ("variant", "criterion"),
    ),
    Output(
        "prior_sensitivity",
        "Prior sensitivity",
        "share",
        "The main figures under the chosen prior and under the paper's second one.",
        ("quantity", "prior"),
    ),
    Output(
        "observed",
        "Spreads and CDS",
        "percent",
        "The series as modelled, after subtracting OIS and converting units.",
        ("date", "series"),
    ),
    Output(
        "suspect_quotes",
        "Suspect quotes",
        "percent",
        "Quotes that jump out of line with their peers for one date, and by how much; they were used as they are.",
        ("date", "series"),
    ),
    Output(
        "forecast",
        "Forecast",
        "percent",
        "Each series ahead, allowing for changes of regime, shocks, noise and uncertain parameters.",
        ("date", "series"),
    ),
    Output(
        "forecast_state_probability",
        "Forecast of the states",
        "probability",
        "The probability of each state at the coming dates.",
        ("date", "state"),
    ),
    Output(
        "parameters",
        "Parameters",
        "",
        "Posterior means and bands, with spreads in percent.",
        ("name", "subject", "regime"),
    ),
    DIAGNOSTICS,
)

LABELS = {
    "both_good": "Both steady",
    "liquidity_bad": "Only liquidity turbulent",
    "credit_bad": "Only credit turbulent",
    "both_bad": "Both turbulent",
    "regime:good": "Steady",
    "regime:bad": "Turbulent",
    **{f"Share of dates with bad {risk}": f"Share of dates with turbulent {risk}" for risk in ("liquidity", "credit")},
    "liquidity_credit": "Liquidity with credit",
    "liquidity_regressors": "Liquidity with regressors",
    "credit_regressors": "Credit with regressors",
    f"liquidity_{NO_CURRENCY}": "Liquidity",
    **{f"liquidity_{currency}": f"Liquidity, {currency.upper()}" for currency in CURRENCIES},
    "cds": "CDS",
    "cds_loading": "CDS loading",
    "noise_sd": "Standard deviation of noise",
    "shock_sd": "Standard deviation of shocks",
    "prior:chosen": "Chosen prior",
    "prior:second": "Second prior",
    "from_state": "From",
    "to_state": "To",
    "aic": "AIC",
    "bic": "BIC",
    "log_likelihood": "Log-likelihood",
    "parameter_count": "InterbankParameters",
}


def readings(options: InterbankOptions) -> tuple[Reading, ...]:
    """Levels come first: a regime is about turbulence, and says little of how bad things are."""
    design, listed = Design(options), []
    for currency in design.currencies:
        suffix = "" if currency == NO_CURRENCY else f", {currency.upper()}"
        listed += [
            Reading(f"liquidity_part_{currency}", f"Liquidity in the average spread{suffix}", "percent"),
            Reading(f"credit_part_{currency}", f"Credit in the average spread{suffix}", "percent"),
            Reading(f"liquidity_{currency}", f"Liquidity factor{suffix}", "percent"),
        ]
    regimes = [
        Reading(f"bad_{risk}_probability", f"Probability that {risk} is turbulent", "probability")
        for risk in design.switching
    ]
    return (*listed, Reading("credit", "Credit factor", "percent"), *regimes, SURPRISE)


def rules(options: InterbankOptions) -> tuple[DefaultRule, ...]:
    """Liquidity in the average spread above 50 bp; and turning turbulent, which comes sooner.

    That probability flips between 0 and 1 within days, so only time, and no level, keeps its alert from flapping.
    """
    design = Design(options)
    quarter = max(PERIODS_A_YEAR[options.frequency or "daily"] // 4, 1)
    turbulent = [
        DefaultRule(f"bad_{risk}_probability", "above", 0.5, clears_at=0.5, clears_after=quarter)
        for risk in design.switching[:1]
    ]
    return (DefaultRule(f"liquidity_part_{design.currencies[0]}", "above", 0.5, clears_at=0.3), *turbulent)
