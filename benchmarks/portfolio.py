"""The speed of portfolio-risk, and its record out of sample beside RiskMetrics and plain historical simulation."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import ndtri

import estimation
from benchmarks.isolated import measure
from benchmarks.portfolio_risk import book
from benchmarks.report import duration, header, row
from tests.support.reference import REFERENCE, reference_table

CONFIDENCE = 0.99
PANELS = {
    "euro area": (
        "euro_sovereign/yields_daily.csv",
        lambda table: 100 * table.drop(columns=["DE", "GR"]).sub(table["DE"], axis=0),
    ),
    "US and EM indices": ("credit_panel/corporate_oas_daily.csv", lambda table: table),
    "EM CDS": ("credit_panel/em_sovereign_cds_daily.csv", lambda table: table.drop(columns="argentina_cds")),
    "EMBI": ("credit_panel/embi_daily.csv", lambda table: table),
    "bank CDS": ("interbank/senior_bank_cds_daily.csv", lambda table: table.filter(like="_5y")),
}
_FIRST_JUDGED = 520  # every method has a forecast by then


def books(count: int) -> list[np.ndarray]:
    """Four long, three short and three hedged, the same for every method."""
    rng = np.random.default_rng(0)
    sizes = rng.uniform(0.2, 1, (10, count))
    return [*sizes[:4], *-sizes[4:7], *(each - each.mean() for each in sizes[7:])]


def _forecasts(table: pd.DataFrame, pv01: np.ndarray, horizon: int) -> tuple[pd.DataFrame, pd.Series]:
    """Each method's value at risk, and the loss that followed."""
    positions = [{"series": name, "pv01": size} for name, size in zip(table, pv01, strict=True)]
    options = {"positions": positions, "unit": "bp", "horizon": horizon, "pv01_is": "loss"}
    ours = estimation.fit("portfolio-risk", table, options).outputs["value_at_risk"].query("horizon == @horizon")
    carried = table.ffill(limit=5)
    daily, longer = (carried.diff(periods).fillna(0) @ pv01 for periods in (1, horizon))
    methods = {
        "RiskMetrics": ndtri(CONFIDENCE) * np.sqrt(horizon * (daily**2).ewm(alpha=0.06).mean()),
        "plain historical": longer.rolling(500).quantile(CONFIDENCE),
        "portfolio-risk": ours.set_index("date")["value"],
    }
    return pd.DataFrame(methods), longer.shift(-horizon)


def record(load: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
    """By horizon, method and panel, as means over books: the share of breaches, and relative pinball loss."""
    rows = []
    for panel, (file, spreads) in PANELS.items():
        table = spreads(load(file)).dropna(how="all")
        table = table.loc[:, table.tail(5).notna().any()]
        for pv01 in books(table.shape[1]):
            for horizon in (1, 10):
                forecasts, loss = _forecasts(table, pv01, horizon)
                excess = forecasts.rsub(loss, axis=0).iloc[_FIRST_JUDGED:].dropna()
                pinball = (excess * ((excess > 0) - (1 - CONFIDENCE))).mean()
                for method in forecasts:
                    rows.append(
                        (horizon, method, panel, (excess[method] > 0).mean(), pinball[method] / pinball.iloc[0])
                    )
    frame = pd.DataFrame(rows, columns=["horizon", "method", "panel", "breaches", "pinball"])
    return frame.groupby(["horizon", "method", "panel"], sort=False).mean()


def main() -> None:
    header("book", "time", "peak memory", "target")
    for size, target in (((50, 50, 5000), "1 s"), ((5000, 500, 5000), "15 s, 1,500 MB")):
        run = measure("portfolio-risk", *book(*size))
        row(
            "{:,} positions on {:,} series over {:,} dates".format(*size),
            duration(run.seconds),
            f"{run.megabytes:,.0f} MB",
            target,
        )
    if not (REFERENCE / "data").is_dir():
        return
    print()
    header("method", "one day: breaches", "pinball loss", "ten days: breaches", "pinball loss")
    ranges = record(reference_table).groupby(["method", "horizon"], sort=False).agg(["min", "max"])
    for method, rows in ranges.groupby("method", sort=False):
        row(
            method,
            *(
                cell
                for each in rows.to_numpy()
                for cell in ("{:.2%} to {:.2%}".format(*each[:2]), "{:.2f} to {:.2f}".format(*each[2:]))
            ),
        )
