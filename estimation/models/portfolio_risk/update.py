"""Every output and reading. Nothing is estimated, so an update gives all that a fit does."""

import numpy as np
import pandas as pd

from estimation.models.portfolio_risk.inference.assessment import Assessment, Horizon
from estimation.models.portfolio_risk.inference.backtest import RECENT
from estimation.models.portfolio_risk.maths.book import Book, Level
from estimation.models.portfolio_risk.maths.history import History
from estimation.models.portfolio_risk.maths.simulation import worst_periods
from estimation.models.portfolio_risk.reporting import finding, verdict
from estimation.result import Fit, OneStep, Update, tidy, tidy_known

_WORST_SHOWN = 10
_SETTINGS = ("confidence", "shortfall_confidence", "horizon", "window", "decay")


def _parts(seen: Assessment, level: Level) -> pd.DataFrame:
    frames = []
    for horizon in seen.horizons:
        measures = dict(zip(("value_at_risk", "expected_shortfall"), horizon.tail_moves, strict=True))
        for measure, moves in (measures | {"profit": -horizon.last_moves}).items():
            if moves.notna().all():
                values = seen.book.losses(moves, level) + 0.0
                frames.append(tidy(values, **{level: values.index}).assign(measure=measure, horizon=horizon.periods))
    return pd.concat(frames)


def _exposures(seen: Assessment) -> pd.DataFrame:
    history = seen.history
    measures = {
        "pv01": seen.book.exposures,
        "level_bp": history.quotes[history.held].ffill().iloc[-1],
        "change_bp": seen.short.last_moves,
        "volatility_bp": pd.Series(history.volatility[-1], history.held),
        "proxied_share": seen.short.simulation.proxied_shares(),
    }
    return tidy_known(pd.DataFrame(measures).to_numpy(), series=history.held, measure=list(measures))


def _outputs(seen: Assessment) -> dict[str, pd.DataFrame]:
    history, axes = seen.history, {"date": seen.history.dates, "horizon": seen.options.horizons}
    shortfall = seen.book.losses(seen.short.tail_moves[1], "position")
    tests = [(each.periods, *figure) for each in seen.horizons for figure in each.backtest.statistics().items()]
    return {
        **{
            name: tidy_known(np.column_stack([getattr(each, name) for each in seen.horizons]), **axes)
            for name in ("value_at_risk", "expected_shortfall")
        },
        "profit": tidy_known(0.0 - seen.short.loss.to_numpy(), date=history.dates),
        "contributions": tidy(shortfall, position=shortfall.index),
        "by_position": _parts(seen, "position"),
        "by_group": _parts(seen, "group"),
        "exposures": _exposures(seen),
        "backtest": pd.DataFrame(tests, columns=["horizon", "statistic", "value"]),
        "worst_periods": worst_periods(seen.long.loss, seen.long.periods, _WORST_SHOWN),
        "worst_days": worst_periods(seen.short.loss, 1, _WORST_SHOWN),
        "observed": tidy_known(history.quotes.to_numpy() / 100, date=history.dates, series=history.quotes.columns),
        "parameters": tidy([getattr(seen.options, name) for name in _SETTINGS], name=_SETTINGS),
    }


def _readings(short: Horizon) -> pd.DataFrame:
    """(date, reading), from the first forecast on."""
    breaches = short.backtest.recent["breaches"].reindex(short.loss.index).ffill().fillna(0)
    readings = {name: getattr(short, name) for name in ("value_at_risk", "expected_shortfall")}
    return pd.DataFrame(readings | {"profit": 0.0 - short.loss, "breaches": breaches}).dropna(subset="value_at_risk")


def latest(fitted: Fit, table: pd.DataFrame) -> dict[str, float]:
    short = Horizon(History(table, fitted.options), Book(fitted.options), 1, last=2 * RECENT)
    return _readings(short).iloc[-1].dropna().to_dict()


def update(fitted: Fit, table: pd.DataFrame) -> Update:
    seen = Assessment(table, fitted.options)
    history, readings, outputs = seen.history, _readings(seen.short), _outputs(seen)
    errors = history.own_changes / pd.DataFrame(history.own_volatility, history.dates, history.quotes.columns).shift()
    return Update(
        tidy_known(readings.to_numpy().T, name=readings.columns, date=readings.index),
        outputs,
        finding.notes(seen),
        one_step=OneStep(history.quotes, history.carried.shift(), errors),
        caveats=finding.caveats(seen),
        doubts=[*verdict.backtest_doubts(seen), *verdict.other_doubts(seen)],
        summary=finding.summary(seen, outputs["worst_periods"]),
    )
