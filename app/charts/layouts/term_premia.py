"""The result page of `term-premia`."""

import dataclasses

import pandas as pd

from app.charts import Choice, Entry, Fan, Grid, Headlines, Heatmap, Layer, Lines, Pick, Stack, Tab, Table, View
from estimation.inputs.frequency import PERIODS_A_YEAR
from estimation.inputs.maturities import maturity_words
from estimation.notation import YIELDS, Notation

MATURITY = Pick("maturity", default=lambda view: view.options.headline_maturity)
PARTS = ("fitted_yield", "expected_rate", "term_premium")
POLICY = "expected_policy_rate"


def _parts(view: View) -> pd.DataFrame:
    return pd.concat([view.output(name).assign(component=name) for name in PARTS])


def _split_title(view: View) -> str:
    whole, expected, premium = (view.latest(component=name)["value"] for name in PARTS)
    return (
        f"The {view.picked('maturity')} yield of {YIELDS.level(whole)}: expected short rates {YIELDS.level(expected)}, "
        f"premium {YIELDS.level(premium)}, convexity {YIELDS.level(whole - expected - premium)}"
    )


def _latest_curve(view: View) -> pd.DataFrame:
    parts = [view.output(name, date=view.dates[-1]).drop(columns="date").assign(component=name) for name in PARTS[1:]]
    rows = pd.concat([*parts, view.output("convexity").assign(component="convexity")])
    return rows.assign(maturity=[view.label(years, "maturity") for years in rows["maturity"]])


def _latest_against_average(subject: str, view: View) -> str:
    latest, average = (
        view.number(value, 2) + Notation(view.unit).suffix
        for value in (view.latest()["value"], view.frame["value"].mean())
    )
    return f"{subject} is {latest}, against {average} on average"


def _risky(view: View) -> pd.DataFrame:
    """A one-period bond earns no premium."""
    return view.frame[view.frame["maturity"] > 1.5 / _a_year(view)]


def _a_year(view: View) -> int:
    return PERIODS_A_YEAR[view.options.frequency]


def _peak_title(subject: str, view: View) -> str:
    peak = view.peak()
    return f"{subject} peaked in {view.when(peak['date'])}, at {YIELDS.level(peak['value'])}"


def _effect_title(view: View) -> str:
    return f"{view.label(view.options.effect_of)}: what it adds"


def _shock_sizes(view: View) -> str:
    options = view.options
    sizes = f"{options.rate_shock_bp:g} bp for rates and {options.macro_shock:g} for macro series"
    return (
        "Median responses. On impact a shock moves none of the variables drawn before its own. "
        f"Policy is the {options.policy_maturity:g}-year expected rate; the premium is at {options.premium_maturity:g} "
        f"years and the yield at {options.yield_maturity:g}. "
        f"Shocks are {sizes if options.shock_scale == 'fixed' else 'one standard deviation'}."
    )


def _in_years(view: View) -> pd.DataFrame:
    return view.frame.assign(horizon=view.frame["horizon"] / _a_year(view))


def _name_by_maturity(view: View) -> None:
    """Only the run knows which columns are yields, so their labels cannot be declared."""
    years = view.output("convexity")["maturity"]
    yields = {name: f"{maturity_words(each)} yield" for name, each in zip(view.options.yields, years, strict=True)}
    view.labels = {**view.labels, **yields, **{name: each.title for name, each in view.page.readings.items()}}


def _settable(view: View) -> list[str]:
    _name_by_maturity(view)
    return list(view.output("forecast")["series"].unique())


def _rising_path(view: View) -> list[float]:
    """The example on the form: the variable goes a point above its forecast within a year."""
    periods = _a_year(view)
    expected = view.output("forecast", series=view.chosen["variable"])["value"].head(periods)
    return [round(value + (step + 1) / periods, 2) for step, value in enumerate(expected)]


def _shown_series(view: View) -> pd.DataFrame:
    """The curve at up to six maturities, the premium, expected rates and the macro series."""
    _name_by_maturity(view)
    yields = view.options.yields
    kept = {yields[round(step * (len(yields) - 1) / 5)] for step in range(6)} | {view.chosen.get("variable")}
    return view.frame[~view.frame["series"].isin(set(yields) - kept)]


def _history(view: View) -> pd.DataFrame:
    headlines = view.output("readings", name=list(PARTS[1:])).rename(columns={"name": "series"})
    return pd.concat([view.output("observed"), headlines])


def _forecast_errors(view: View) -> pd.DataFrame:
    rows, period = view.frame, "month" if view.options.frequency == "monthly" else "quarter"
    ahead = [
        f"{horizon} {period}{'s' * (horizon > 1)}: {forecaster.replace('_', ' ')}"
        for horizon, forecaster in zip(rows["horizon"], rows["forecaster"], strict=True)
    ]
    return rows.assign(horizon=ahead).drop(columns="forecaster")


HISTORY = Layer(_history, "History")
FREE_FORECAST = Layer("forecast", "Without the scenario", style="dash")
SPLIT = Lines(
    "fitted_yield",
    frame=_parts,
    by="component",
    pick=[MATURITY],
    colours={"fitted_yield": "total"},
    bands=False,
    title=_split_title,
    about="The yield, split",
    how="The yield is the average short rate expected over the bond's life, plus the term premium, plus a "
    "small constant for convexity. Parameters come from the whole sample.",
    reference=0,
    height=380,
)


def _with_and_without(view: View) -> str:
    with_macro, alone = (YIELDS.level(view.latest(model=name)["value"]) for name in ("with_macro", "yields_alone"))
    return f"The premium is {with_macro} with macro series, and {alone} from yields alone"


PREMIUM = Lines(
    "term_premium",
    pick=[MATURITY],
    frame=lambda view: view.frame.assign(component="term_premium"),
    by="component",
    title=lambda view: _latest_against_average("The premium", view),
    reference=0,
    half=True,
)
BY_MODEL = Lines("premium_by_model", by="model", bands=False, reference=0, title=_with_and_without)
PREMIA = Heatmap("term_premium", frame=_risky, title=lambda view: _peak_title("Term premia", view))
SHARPE_RATIO = Lines("sharpe_ratio", title=lambda view: _latest_against_average("The maximal Sharpe ratio", view))

LAYOUT = (
    Tab(
        "Overview",
        Headlines(),
        SPLIT,
        Stack(
            "fitted_yield",
            frame=_latest_curve,
            x="maturity",
            x_title="Maturity",
            total="Fitted yield",
            title=lambda view: f"The curve in {view.when(view.dates[-1])}",
            about="Its parts by maturity",
            path="",
            half=True,
        ),
        PREMIUM,
        BY_MODEL,
    ),
    Tab(
        "Premia and returns",
        PREMIA,
        Heatmap("excess_return", frame=_risky, title=lambda view: _peak_title("Expected excess returns", view)),
        SHARPE_RATIO,
        Lines("forward_premium", pick=[MATURITY], reference=0, half=True),
        Lines("price_of_risk", pick=["factor"], reference=0, half=True),
    ),
    Tab(
        "Shocks",
        Grid(
            "impulse_response",
            frame=_in_years,
            pick=[Pick("shock", default=POLICY)],
            wrap="response",
            x_title="Years",
            title=lambda view: f"{view.picked('shock')} shock: how each variable responds",
            how=_shock_sizes,
            reference=0,
        ),
        Stack(
            "variance_decomposition",
            frame=_in_years,
            x="horizon",
            x_title="Years ahead",
            parts="shock",
            pick=[Pick("response", default="term_premium")],
            title="Which shocks drive the forecast errors",
        ),
    ),
    Tab(
        "Scenario",
        Fan(
            "scenario",
            ask=[
                Choice("variable", _settable),
                Entry("path", default=_rising_path, help="One value for each coming period, separated by commas."),
            ],
            frame=_shown_series,
            wrap="series",
            history=HISTORY,
            periods=24,
            also=FREE_FORECAST,
            name="Scenario",
            title=lambda view: f"{view.picked('variable')} on this path: what the curve does",
        ),
    ),
    Tab(
        "Forecast",
        Fan("forecast", frame=_shown_series, wrap="series", history=HISTORY, periods=24),
        Fan("scenario_forecast", frame=_shown_series, wrap="series", history=HISTORY, periods=24, also=FREE_FORECAST),
    ),
    Tab(
        "Macro effect",
        Lines("effect_on_sharpe_ratio", title=lambda view: f"{_effect_title(view)} to the Sharpe ratio", reference=0),
        Heatmap(
            "effect_on_excess_return",
            frame=_risky,
            title=lambda view: f"{_effect_title(view)} to expected excess returns",
        ),
        Heatmap("effect_on_term_premium", frame=_risky, title=lambda view: f"{_effect_title(view)} to term premia"),
    ),
    Tab(
        "Fit",
        Table(
            "pricing_error_bp",
            columns="maturity",
            digits=1,
            title=lambda view: (
                f"Yields are priced to {view.statistics['yield_mae_bp']:.1f} bp on average, from one year on"
            ),
        ),
        Table("forecast_error_bp", frame=_forecast_errors, pick=["measure"], columns="horizon", digits=0),
        Table("marginal_likelihood", columns="measure", digits=2, when=lambda view: bool(view.options.macro)),
        Table("predictive_regression", columns="measure", digits={"observations": 0}),
        Table("risk_price_coefficients", columns="factor", digits=3),
    ),
    Tab(
        "Diagnostics",
        Table("parameters", where={"equation": ""}, digits=4, title="Risk-neutral parameters"),
        Table(
            "parameters",
            where={"name": "var_coefficient"},
            columns="variable",
            digits=3,
            intervals=False,
            title="Real-world VAR",
            how="Each row is an equation, and each column a variable one period earlier.",
        ),
    ),
)
CURRENT = (Tab("Charts", SPLIT, PREMIUM, dataclasses.replace(SHARPE_RATIO, half=True), BY_MODEL, PREMIA),)
