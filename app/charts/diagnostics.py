"""The panels by which any sampler's convergence is judged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from app.charts import colours
from app.charts.canvas import Canvas, Figure, listed
from app.charts.controls import Choice
from app.charts.panel import Cells, Panel
from app.charts.tables import Table
from app.charts.view import View
from app.charts.words import statistics_in_words
from estimation.inference.chains import ESS_TARGET, RHAT_LIMIT

RANK_BINS = 20


def _worst_first(view: View) -> list[str]:
    rhat = view.output("diagnostics", statistic="rhat")
    return rhat.sort_values("value", ascending=False, kind="stable")["quantity"].tolist()


def _chains(view: View) -> pd.DataFrame:
    draws = view.page.source.draws()
    if draws is None or view.chosen["quantity"] not in draws.names:
        return pd.DataFrame()
    values = draws.values[:, :, list(draws.names).index(view.chosen["quantity"])]
    chain, draw = np.indices(values.shape).reshape(2, -1) + 1
    return pd.DataFrame({"chain": chain, "draw": draw, "value": values.ravel()})


@dataclass(frozen=True, kw_only=True)
class TraceAndRank(Panel):
    def content(self, view: View) -> Figure:
        frame = view.frame
        bins = ((frame["value"].rank() - 0.5) * RANK_BINS // len(frame)).astype(int)
        titles = ["Trace: value by kept draw", "Ranks: a chain's draws by percentile"]
        canvas = Canvas(titles=titles, across=1 if view.page.narrow else 2, height=240)
        del canvas.layout["xaxis2"]["matches"]
        canvas.y_axis(1).update(tickformat=".0%", hoverformat=".1%", rangemode="tozero")
        for index, (chain, rows) in enumerate(frame.groupby("chain")):
            name, colour = f"Chain {chain}", colours.PALETTE[index % len(colours.PALETTE)]
            canvas.line(rows["draw"], rows, name, colours.translucent(colour, 0.75), width=0.8)
            shares = np.bincount(bins[rows.index], minlength=RANK_BINS) / len(rows)
            steps = {"x": listed(np.linspace(0, 100, RANK_BINS + 1)), "y": listed([*shares, shares[-1]])}
            canvas.add(steps | {"mode": "lines", "line": {"color": colour, "shape": "hv", "width": 1.6}}, name, 1)
        canvas.rule(1 / RANK_BINS)
        del canvas.layout["shapes"][0]
        return canvas.figure()


class Statistics(Table):
    def content(self, view: View) -> Cells:
        worded = statistics_in_words(view.statistics, view.page.source.model.labels)
        return Cells(["Statistic", "Value"], [list(each) for each in worded.items()], 1)


def _is_poor(statistic: str, value: float) -> bool:
    return {"rhat": value > RHAT_LIMIT, "ess": value < ESS_TARGET, "geweke": abs(value) > 3}.get(statistic, False)


def _table(view: View) -> pd.DataFrame:
    places = {quantity: place for place, quantity in enumerate(_worst_first(view))}
    return view.frame.sort_values("quantity", key=lambda column: column.map(places), kind="stable")


def _convergence(view: View) -> str:
    rhat, ess = (view.output("diagnostics", statistic=name)["value"] for name in ("rhat", "ess"))
    return (
        f"R-hat is at most {rhat.max():.3f}, and every quantity has at least {np.floor(ess.min()):,.0f} effective draws"
    )


def _statistics(view: View) -> pd.DataFrame:
    return pd.DataFrame({"statistic": list(view.statistics), "value": list(view.statistics.values())})


def _is_sampled(view: View) -> bool:
    return view.has("diagnostics") and "max_rhat" in view.statistics


SHARED = (
    TraceAndRank(
        title="Do the chains agree?",
        about=lambda view: view.picked("quantity"),
        how="Chains that agree overlap without drifting, and their ranks stay near the dashed line. "
        "The list starts with the quantity whose R-hat is worst.",
        frame=_chains,
        ask=[Choice("quantity", _worst_first)],
        when=_is_sampled,
    ),
    Table(
        "diagnostics",
        title=_convergence,
        frame=_table,
        columns="statistic",
        digits={"rhat": 3, "ess": 0, "inefficiency": 1, "geweke": 2},
        flag=_is_poor,
        when=_is_sampled,
    ),
    Statistics(title="Statistics of the fit", frame=_statistics),
)
