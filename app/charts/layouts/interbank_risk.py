"""The result page of interbank-risk: credit or liquidity first, then how it came about, and how sure that is."""

import pandas as pd

from app.charts import Bars, Fan, Grid, Heatmap, Lines, Pick, Shade, Stack, Tab, Table, View
from app.charts.colours import GREY, INDIGO
from estimation.notation import SPREADS

STATE_COLOURS = {"both_good": GREY, "liquidity_bad": "liquidity", "credit_bad": "credit", "both_bad": INDIGO}
BAD_LIQUIDITY = Shade("bad_probability", "Liquidity turbulent", where={"risk": "liquidity"}, colour="liquidity")
BAD_CREDIT = Shade("bad_probability", "Credit turbulent", where={"risk": "credit"}, colour="credit")


def _in_basis_points(view: View) -> pd.DataFrame:
    return view.frame.drop(columns="date").assign(**{end: 100 * view.frame[end] for end in ("value", "lower", "upper")})


def _last_date(view: View) -> pd.DataFrame:
    return view.frame[view.frame["date"] == view.frame["date"].max()]


def _which_leads(view: View) -> str:
    parts = view.frame.pivot(index="term", columns="component", values="value").loc[view.frame["term"].unique()]
    on_credit = parts.index[parts["credit"] > parts["liquidity"]]
    if len(on_credit) in (0, len(parts)):
        return f"{'Credit' if len(on_credit) else 'Liquidity'} is the larger part at every term"
    return f"Credit is the larger part at {', '.join(on_credit)}; liquidity elsewhere"


def _likeliest_state(view: View) -> str:
    row = view.peak()
    return f"Daily moves: {view.label(row['state']).lower()} ({view.number(row['value'])} likely)"


def _peak(view: View) -> str:
    row = view.peak()
    return f"{view.label(row['factor'])} peaked on {view.when(row['date'])}, at {SPREADS.level(row['value'])}"


def _shares(view: View) -> str:
    means = view.frame.groupby("term", sort=False)["value"].mean()
    low, high = (f"{view.number(means[term])} at {term}" for term in (means.idxmin(), means.idxmax()))
    return f"{view.picked('component')}: " + (f"from {low} to {high}" if len(means) > 1 else high)


def _longest_term_first(view: View) -> pd.DataFrame:
    """The shortest term is the anchor's, where credit is about nothing."""
    return view.frame.iloc[::-1].sort_values("term", key=lambda terms: terms == "cds", kind="stable")


def _most_exposed(view: View) -> str:
    top = view.peak()
    alike = (view.frame["value"] >= top["lower"]).sum() - 1
    title = f"{view.label(top['bank'], 'bank')} is the most exposed to credit"
    return f"{title}, with {alike} more inside its band" if alike > 0 else title


def _spread_with_most_credit(view: View) -> str:
    """The first spread is the anchor, which has no credit part to show."""
    credit = view.output("variance_share", component="credit")
    credit = credit[credit["series"].isin(view.options.spreads)]
    return credit["series"].iloc[credit["value"].argmax()]


def _best_variant(view: View) -> str:
    scores = view.frame[view.frame["criterion"] == "bic"]
    return f"BIC prefers: {scores['variant'].iloc[scores['value'].argmin()].lower()}"


def _prior_effect(view: View) -> str:
    gaps = view.frame.groupby("quantity")["value"].agg(lambda values: values.max() - values.min())
    of_variance = gaps.index.str.contains("variance")
    title = f"Another prior moves the variance shares by up to {100 * gaps[of_variance].max():.0f} in 100"
    return title if of_variance.all() else f"{title}, and time in turbulence by {100 * gaps[~of_variance].max():.0f}"


TODAY = (
    Bars(
        "latest_split",
        frame=_in_basis_points,
        unit="basis points",
        y="term",
        by="component",
        stacked=True,
        ranked=False,
        title=_which_leads,
        half=True,
    ),
    Bars(
        "filtered_state_probability",
        frame=_last_date,
        y="state",
        ranked=False,
        title=_likeliest_state,
        about="Turbulence at the last date, whatever the level",
        half=True,
    ),
)
LAYOUT = (
    Tab(
        "Credit or liquidity?",
        *TODAY,
        Lines(
            "factor",
            where={"factor": lambda name: name != "credit"},
            by="factor",
            shade=BAD_LIQUIDITY,
            title=_peak,
            about="Liquidity factor",
        ),
        Lines(
            "factor", where={"factor": "credit"}, name="Credit", shade=BAD_CREDIT, title=_peak, about="Credit factor"
        ),
        Stack(
            "decomposition",
            pick=[Pick("series", _spread_with_most_credit)],
            total="Spread",
            title=lambda view: f"{view.picked('series')}, split into its parts",
        ),
    ),
    Tab(
        "Banks and terms",
        Heatmap("variance_share_by_bank", x="term", y="bank", pick=["component"], title=_shares),
        Bars(
            "credit_loading",
            frame=_longest_term_first,
            y="bank",
            pick=["term"],
            title=_most_exposed,
        ),
        Table(
            "variance_share_by_term",
            columns="component",
            intervals=False,
            frame=lambda view: view.frame.groupby("component").filter(lambda rows: rows["value"].any()),
        ),
    ),
    Tab(
        "Regimes",
        Heatmap("transition", x="to_state", y="from_state", x_title="To", y_title="From", limits=(0, 1)),
        Stack("state_probability", parts="state", colours=STATE_COLOURS),
        Lines("filtered_bad_probability", by="risk", bands=False),
        Grid(
            "factor_response",
            wrap="factor",
            by="regime",
            colours={"good": "calm", "bad": "crisis"},
            x_title="Periods after the shock",
        ),
    ),
    Tab(
        "Robustness",
        Table("variants", columns="criterion", digits=0, title=_best_variant),
        Table("prior_sensitivity", columns="prior", title=_prior_effect),
        Table("suspect_quotes", labels={"value": "Jump"}),
    ),
    Tab(
        "Forecast",
        Fan(
            "forecast",
            pick=["series"],
            periods=120,
            how="It returns at once to the factors' level. Real quotes keep their distance, so the last quote is "
            "usually the better forecast of one bank.",
        ),
        Lines("forecast_state_probability", by="state", colours=STATE_COLOURS),
    ),
)
CURRENT = (
    Tab(
        "Charts",
        *TODAY,
        Lines("filtered_factor", by="factor", title=_peak),
        Lines("filtered_bad_probability", by="risk", bands=False),
    ),
)
