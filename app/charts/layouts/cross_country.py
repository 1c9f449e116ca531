"""The result page of `cross-country`."""

import math
from typing import Any

import pandas as pd

from app.charts import Bars, Curves, Fan, Headline, Headlines, Heatmap, Layer, Lines, Pick, Stack, Tab, Table, View
from estimation.inference.chains import RHAT_LIMIT
from estimation.inputs.maturities import maturity_words
from estimation.model import SURPRISE
from estimation.notation import MISSING, number

SHORTEST = Pick("maturity")
LONG = Pick("maturity", default=10)
CURRENCY = ("expected_depreciation", "forward_premium", "exchange_risk_premium")
EVIDENCE = "log_marginal_likelihood"
BY_REGIME = ("loading", "price_of_risk", "stay_probability")
# Leads in log marginal likelihood.
SLIGHT, DECISIVE = 2, 5
MACRO_CAVEAT = (
    "Yields shape the common growth and inflation factors as much as the macro series do, so read their names loosely."
)


def _countries(view: View) -> list[str]:
    return [view.label(view.options.domestic), view.label(view.options.foreign)]


def _named(view: View) -> pd.DataFrame:
    """Only the run knows the countries' names and which column is what, so these labels cannot be declared."""
    options, (home, abroad) = view.options, _countries(view)
    labels = {"domestic_high": f"{home} high, {abroad} low", "foreign_high": f"{home} low, {abroad} high"}
    labels[options.exchange_rate] = f"{abroad} currency's fall in a period"
    for side, country in (("domestic", home), ("foreign", abroad)):
        labels |= {f"{side}_{kind}": f"{country} local {kind}" for kind in ("latent", "growth", "inflation")}
        labels[getattr(options, f"{side}_gdp")] = f"{country} real growth"
        labels[getattr(options, f"{side}_prices")] = f"{country} inflation"
        for name in getattr(options, f"{side}_yields"):
            labels[name] = f"{country} {maturity_words(options.known.years(name) or 0)} yield"
    view.labels = {**view.labels, **labels}
    return view.frame


def _today(view: View, name: str = "") -> pd.DataFrame:
    rows = view.output(name) if name else view.frame
    return rows[rows["date"] == view.dates[-1]].drop(columns="date")


def _jumps_today(view: View) -> pd.DataFrame:
    return _today(view, "correlation_with_jumps") if view.has("correlation_with_jumps") else pd.DataFrame()


def _hedge_title(view: View) -> str:
    (home, abroad), best = _countries(view), view.frame.iloc[view.frame["value"].argmin()]
    return (
        f"{abroad} bonds hedge {home} bonds best at the {maturity_words(best['maturity'])} maturity, "
        f"with a correlation of {view.number(best['value'], 2)}"
    )


def _headlines(view: View) -> list[Headline]:
    figures, countries = [], iter(_countries(view))
    for name, reading in view.page.readings.items():
        if name == SURPRISE.name:
            continue
        row = view.latest(name=name)
        if reading.unit == "probability":
            figures.append(Headline(f"{next(countries)} in its high regime", number(row["value"], reading.unit)))
            continue
        value, lower, upper = (number(row[column], digits=2) for column in ("value", "lower", "upper"))
        figures.append(Headline(reading.title, value, f"{view.options.band:.0%} band {lower} to {upper}"))
    return figures


def _fall_title(view: View) -> str:
    best = view.peak()
    return f"Holding half of each cuts volatility by up to {best['value']:.0f}%"


def _range_title(view: View) -> str:
    low, high = (view.number(each, 2) for each in (view.frame["value"].min(), view.frame["value"].max()))
    subject = f"The {maturity_words(view.chosen['maturity'])} correlation"
    return f"{subject} is constant at {low}" if low == high else f"{subject} has ranged from {low} to {high}"


def _parts_title(view: View) -> str:
    latent, macro = (view.number(mean, 2) for mean in view.frame.groupby("component")["value"].mean())
    return f"On average the common latent factor adds {latent}, and common growth and inflation add {macro}"


def _factors_of(kind: str) -> Lines:
    return Lines(
        "factors",
        frame=_named,
        where={"factor": lambda name: name.endswith(kind)},
        by="factor",
        colours={f"{origin}_{kind}": origin for origin in ("domestic", "foreign")} | {f"common_{kind}": "total"},
        title=f"{kind.capitalize()} factors",
        about="Common and local",
        how="What moves the curves beyond growth and inflation."
        if kind == "latent"
        else f"A country's {kind}, less its mean, is its local factor plus its share of the common one. {MACRO_CAVEAT}",
        unit="standard deviations of one period's shock" if kind == "latent" else "percent a year, less the mean",
        reference=0,
    )


def _maturities_as_words(view: View) -> pd.DataFrame:
    return view.frame.assign(maturity=[view.label(years, "maturity") for years in view.frame["maturity"]])


def _currency(view: View) -> pd.DataFrame:
    return pd.concat([view.output(name).assign(component=name) for name in CURRENCY])


def _against_best(view: View) -> pd.DataFrame:
    rows = view.output("variants", measure=EVIDENCE).copy()
    rows[["value", "lower", "upper"]] -= rows["value"].max()
    return rows


def _variants_title(view: View) -> str:
    ranked = view.frame.sort_values("value", ascending=False)
    lead, first = -ranked["value"].iloc[1], view.label(ranked["variant"].iloc[0]).lower()
    doubt = "" if view.output("variants", measure="settled")["value"].all() else " (not all figures are settled)"
    if lead < SLIGHT:
        return f"The best two variants fit about equally well{doubt}"
    verb = "favour" if lead >= DECISIVE else "lean to"
    return f"The data {verb} the variant where {first}, by {lead:.1f} log points{doubt}"


def _premium_title(view: View) -> str:
    latest, (home, abroad) = view.latest(), _countries(view)
    if latest["lower"] < 0 < latest["upper"]:
        return f"Today's exchange risk premium, {view.number(latest['value'], 1)}% a year, cannot be told from zero"
    paid, other = (home, abroad) if latest["value"] > 0 else (abroad, home)
    return f"{paid} cash is expected to earn {abs(latest['value']):.1f}% a year more than {other} cash"


def _variants_table(view: View) -> pd.DataFrame:
    wide = view.frame.pivot(index="variant", columns="measure", values="value")[view.frame["measure"].unique()]
    wide = wide.sort_values(EVIDENCE, ascending=False).reset_index()
    return wide.assign(settled=wide["settled"].map({1: "yes", 0: "no"}).fillna(MISSING))


def _ends_of_curves(view: View) -> pd.DataFrame:
    """Each country's shortest and longest yield, and every series that is no yield."""
    between = [*view.options.domestic_yields[1:-1], *view.options.foreign_yields[1:-1]]
    return _named(view)[~view.frame["series"].isin(between)]


def _side_by_side(view: View) -> pd.DataFrame:
    """A column for each country and regime; a country's local factors share rows with the other's."""
    rows = view.frame[view.frame["name"].isin(BY_REGIME)]
    columns = [
        f"{view.label(country)} {regime}".strip()
        for country, regime in zip(rows["country"], rows["regime"], strict=True)
    ]
    factors = rows["variable"].str.replace(r"^(domestic|foreign)", "local", regex=True)
    return rows.assign(country=columns, factor=factors).drop(columns=["regime", "variable"])


def _chain_curves(title: str, **settings: Any) -> Curves:
    return Curves(
        "chain_correlation",
        frame=lambda view: view.frame.assign(chain=[f"chain_{each}" for each in view.frame["chain"]]),
        by="chain",
        bands=False,
        title=title,
        **settings,
    )


LAYOUT = (
    Tab(
        "Overview",
        Curves(
            "filtered_correlation",
            frame=_today,
            name="Model, today",
            also=[
                Layer(_jumps_today, "Model, counting regime jumps", style="dash", colour="macro"),
                Layer("sample_correlation", "Yield changes, whole sample", style="markers"),
            ],
            title=_hedge_title,
            about="Correlation of next period's bond returns",
            how="The lower the correlation, the better the other country's bond hedges yours. Returns are in each "
            "bond's own currency. The band covers doubt on the parameters and on today's regimes. The dots need no "
            "model: where they lie far from the line, trust neither alone.",
            path="",
            height=380,
        ),
        _chain_curves(
            "The chains have not agreed: each one's own curve",
            when=lambda view: view.statistics.get("max_rhat", math.inf) > RHAT_LIMIT,
        ),
        Headlines(figures=_headlines),
        Curves("volatility_fall", frame=_today, title=_fall_title, path="", half=True),
        Lines("correlation", pick=[SHORTEST], title=_range_title, half=True),
    ),
    Tab(
        "Correlation",
        Heatmap("correlation", title="Correlation by date and maturity", y_title="Maturity"),
        Stack("correlation_parts", pick=[SHORTEST], total="Correlation", title=_parts_title, how=MACRO_CAVEAT),
        Lines(
            "filtered_correlation",
            pick=[SHORTEST],
            name="As known at the time",
            also=Layer("correlation", "With hindsight", style="dash"),
            half=True,
        ),
        Curves("regime_correlation", frame=_named, by="regime", half=True),
    ),
    Tab(
        "Regimes",
        Lines(
            "regime_probability",
            rows="country",
            name="With hindsight",
            also=Layer("filtered_regime_probability", "As known at the time", style="dot", colour="filtered"),
            height=190,
        ),
        Stack("joint_regime_probability", frame=_named, parts="regime"),
    ),
    Tab("Factors", *map(_factors_of, ("latent", "growth", "inflation"))),
    Tab(
        "Yields",
        Stack(
            "variance_decomposition",
            frame=_maturities_as_words,
            x="maturity",
            x_title="Maturity",
            parts="source",
            pick=["regime", Pick("variance", default="change")],
            height=240,
            wrap="country",
        ),
        Curves(
            "factor_response_bp",
            frame=_named,
            pick=["factor"],
            by="regime",
            wrap="country",
            same_scale=True,
            height=220,
            reference=0,
        ),
        Lines("term_premium", pick=[LONG], by="country", reference=0),
        Curves("regime_term_premium", by="regime", wrap="country", same_scale=True, height=220, reference=0),
    ),
    Tab(
        "Currency",
        Lines("exchange_risk_premium", title=_premium_title, reference=0),
        Lines(
            "expected_depreciation",
            frame=_currency,
            by="component",
            colours={"expected_depreciation": "total"},
            bands=False,
            title=lambda view: f"Expected fall of the {_countries(view)[1]} currency, and its two parts",
            reference=0,
        ),
    ),
    Tab(
        "Variants",
        Bars(
            "variants",
            frame=_against_best,
            y="variant",
            dots=True,
            title=_variants_title,
            about="Log marginal likelihood, less the best",
            band="Bars show the numerical error",
        ),
        Table(
            "variants",
            frame=_variants_table,
            digits={EVIDENCE: 1, "numerical_error": 2, "mean_log_likelihood": 1, "max_rhat": 3, "search_gap": 1},
            how="A figure is settled when the variant's two searches for modes ended within five log points, its "
            "R-hat is at most 1.1 and its numerical error at most 1. It counts the best mode found, so it may be a "
            "few points too low.",
        ),
    ),
    Tab(
        "Forecast",
        Fan(
            "forecast",
            frame=_ends_of_curves,
            wrap="series",
            periods=24,
            how="Bands include future shocks, jumps at a change of regime and the doubt on parameters. "
            "The model has no lower bound on rates.",
        ),
        Lines("regime_forecast", by="country", how="The bands show the doubt on the probability itself."),
    ),
    Tab(
        "Diagnostics",
        _chain_curves("Each chain's latest correlation curve", half=True),
        Bars("pricing_error_bp", frame=_named, ranked=False, half=True),
        Table("parameters", frame=_side_by_side, columns="country", digits=3, title="Parameters by country and regime"),
        Table(
            "parameters",
            frame=lambda view: _named(view)[~view.frame["name"].isin(BY_REGIME)],
            digits=3,
            title="The other parameters",
        ),
    ),
)
CURRENT = (
    Tab(
        "Charts",
        Curves(
            "filtered_correlation", frame=_today, title=_hedge_title, about="Correlation of next period's bond returns"
        ),
        Lines("filtered_correlation", pick=[SHORTEST], title=_range_title),
        Lines("filtered_regime_probability", rows="country", height=190),
    ),
)
