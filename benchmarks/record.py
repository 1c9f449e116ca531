"""Each model's real-time record on real data: its forecasts against what came, and its readings against hindsight."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
from scipy.special import ndtri

import estimation
from benchmarks.report import header, row
from estimation import engine
from estimation.inputs.frequency import PERIOD_WORDS
from estimation.model import Model
from estimation.notation import SPREADS
from estimation.registry import get_model
from service.monitors.replay import Stretch, stretches
from service.monitors.views import ReplayRequest
from tests.support.reference import REFERENCE


class Trial(NamedTuple):
    file: str
    options: Mapping[str, Any]
    start: dt.date
    refit_months: int
    horizon: int  # in periods
    readings: tuple[str, ...]


TRIALS = {
    "sovereign-regimes": Trial(
        "euro_sovereign/yields_monthly.csv",
        {"benchmark": "DE", "series": "BE,FR,IT,NL,ES"},
        dt.date(2005, 1, 1), 12, 12, ("crisis_probability", "volatility_bp", "common_premium"),
    ),
    "term-premia": Trial(
        "us_term_premia/monthly.csv", {}, dt.date(2000, 1, 1), 12, 12, ("term_premium", "term_premium_without_macro")
    ),
    "interbank-risk": Trial(
        "interbank/bank_panel_daily.csv",
        {"compare_variants": False, "prior_sensitivity": False},
        dt.date(2007, 9, 1), 3, 10, ("liquidity_part_eur", "credit_part_eur", "bad_liquidity_probability"),
    ),
    "credit-panel": Trial(
        "credit_panel/crisis_panel.csv", {}, dt.date(2005, 12, 1), 6, 10, ("common_move_bp", "volatility_bp")
    ),
    "cross-country": Trial(
        "two_country/quarterly.csv",
        {"domestic": "us", "foreign": "ca", "compare_variants": False},
        dt.date(2005, 12, 1), 60, 4, ("correlation_6m", "correlation_5y"),
    ),
}  # fmt: skip


def _priced(model: Model, result: estimation.Result, table: pd.DataFrame) -> list[str]:
    watched = model.watched(table, engine.restore(model, result.options, {}).options)
    return list(watched.spreads or watched.rates)


def _one_step(stretch: Stretch, names: list[str], to_bp: float) -> pd.DataFrame:
    assert stretch.updated.one_step is not None
    observed, expected, errors = (each[names] for each in stretch.updated.one_step)
    scored = {"held": (errors.abs() < ndtri(0.95)).where(errors.notna()).astype(float)}
    scored |= {"model": to_bp * (observed - expected), "walk": to_bp * observed.diff()}
    return pd.DataFrame({name: each[each.index > stretch.cut].stack() for name, each in scored.items()}).dropna()


def _ahead(refit: estimation.Result, cut: pd.Timestamp, observed: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """`observed` is in percent, as forecasts are."""
    forecast, at = refit.outputs["forecast"], observed.index.searchsorted(cut, side="right") - 1
    if at + horizon >= len(observed):
        return pd.DataFrame()
    dates = forecast["date"].drop_duplicates().sort_values()
    bands = forecast[forecast["date"] == dates.iloc[horizon - 1]].set_index("series").reindex(observed.columns)
    now, then = observed.iloc[at], observed.iloc[at + horizon]
    held = then.between(bands["lower"], bands["upper"]).astype(float)
    return pd.DataFrame({"held": held, "model": 100 * (then - bands["value"]), "walk": 100 * (then - now)}).dropna()


def _forecast_rows(scored: pd.DataFrame, ahead: str) -> None:
    row(f"90% bands held, {ahead}", f"{scored['held'].mean():.0%} of {len(scored):,} forecasts")
    ours, walk = (SPREADS.level(scored[name].abs().mean()) for name in ("model", "walk"))
    row(f"mean absolute error, {ahead}", f"{ours}; a random walk's is {walk}")


def record(name: str) -> None:
    model, trial = get_model(name), TRIALS[name]
    table = pd.read_csv(REFERENCE / "data" / trial.file, index_col="date", parse_dates=True)
    replayed = list(
        stretches(name, table, trial.options, ReplayRequest(start=trial.start, refit_months=trial.refit_months))
    )
    final = estimation.fit(name, table, trial.options, warm_start=replayed[-1].in_force.state)
    names, period = _priced(model, final, table), PERIOD_WORDS[final.options["frequency"]]
    observed = final.outputs["observed"].pivot(index="date", columns="series", values="value")[names]
    to_bp = 1.0 if name == "credit-panel" else 100.0
    published = pd.concat([each.readings for each in replayed]).set_index(["name", "date"]).sort_index()
    hindsight = final.readings.set_index(["name", "date"])["value"]
    statuses = published["verdict"].groupby("date").first()

    header(f"{name}, {len(replayed)} estimates, {statuses.index[0]:%Y-%m} to {statuses.index[-1]:%Y-%m}", "replayed")
    _forecast_rows(pd.concat([_one_step(each, names, to_bp) for each in replayed]), f"one {period} ahead")
    ahead = [_ahead(each.in_force, each.cut, observed, trial.horizon) for each in replayed if each.is_refitted]
    _forecast_rows(pd.concat(ahead), f"{trial.horizon} {period}s ahead")
    for reading in model.readings(engine.restore(model, final.options, {}).options):
        if reading.name in trial.readings:
            sizes, notation = (
                (hindsight - published["value"])[reading.name].abs().dropna(),
                model.notation(reading.unit),
            )
            row(
                f"revision of `{reading.name}`",
                f"{notation.size(sizes.mean())} on average, at most {notation.size(sizes.max())}",
            )
    row("dates with a verdict other than `ok`", f"{(statuses != 'ok').mean():.0%} of {len(statuses):,}")
    print()


def main(*models: str) -> None:
    if not (REFERENCE / "data").is_dir():
        print("Skipped: set SPREADWATCH_REFERENCE_DATA to the folder of reference data.")
        return
    for name in models or TRIALS:
        record(name)
