"""Questions put to a finished fit: a move between any two dates, and responses at any date."""

import datetime as dt

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inference.summaries import banded
from estimation.inputs.table import listed
from estimation.models.credit_panel.inference.frozen import loading_draws, restored
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.same_day import smoothed_same_day
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.reporting.attribution import (
    Quotes,
    components,
    dates_between,
    quotes_of,
    split_moves,
)
from estimation.models.credit_panel.reporting.transmission import level_responses
from estimation.options import Settable, option
from estimation.result import Fit


class WaterfallArguments(Settable):
    series: str | None = option(None, "Spread", "Empty: the first.")
    start: dt.date | None = option(None, "From", "Empty: one reading window before the end.")
    end: dt.date | None = option(None, "To", "Empty: the last date.")


class ResponseArguments(Settable):
    shock: str | None = option(None, "Shock to", "A spread or a global factor. Empty: the first global factor.")
    date: dt.date | None = option(None, "Date", "The loadings are those of this date. Empty: the last.")
    size: float | None = option(
        None,
        "Size of the shock",
        "In basis points for a spread, in its own unit for a global factor. Empty: one standard deviation of changes.",
        advanced=True,
        ge=-1e6,
        le=1e6,
    )


def _fitted(fit: Fit, table: pd.DataFrame) -> tuple[SpreadPanel, LoadingLayout]:
    panel, structure = restored(fit, table)
    if len(panel.dates) != len(fit.state["dates"]):
        raise InputError("The table's dates are not those of the fit. Use the table that was estimated.")
    return panel, structure


def _index_of(name: str, names: list[str], option_name: str) -> int:
    if name not in names:
        raise InputError(f"This run has no {option_name} '{name}'. Choose from: {listed(names)}.", option_name)
    return names.index(name)


def _last_quote_by(date: dt.date, quotes: Quotes, panel: SpreadPanel, option_name: str) -> int:
    days = quotes.levels.index.normalize()
    if not days[0].date() <= date <= panel.dates[-1].date():
        raise InputError(
            f"There are no results for '{quotes.levels.name}' on {date}. Choose a date from {days[0]:%Y-%m-%d} to "
            f"{panel.dates[-1]:%Y-%m-%d}.",
            option_name,
        )
    return int(days.searchsorted(pd.Timestamp(date), side="right")) - 1


def waterfall(fit: Fit, table: pd.DataFrame, arguments: WaterfallArguments) -> pd.DataFrame:
    panel, structure = _fitted(fit, table)
    name = arguments.series or panel.spreads[0]
    spread = _index_of(name, panel.spreads, "series")
    quotes = quotes_of(panel, spread)
    last = _last_quote_by(arguments.end or panel.dates[-1].date(), quotes, panel, "end")
    first = max(last - fit.options.window, 0)
    if arguments.start:
        first = _last_quote_by(arguments.start, quotes, panel, "start")
    days = quotes.levels.index[[first, last]].strftime("%Y-%m-%d")
    if first >= last:
        raise InputError(
            f"'{name}' has no move from its quote of {days[0]} to that of {days[1]}. Choose a start before the end.",
            "start",
        )
    ends = Quotes(quotes.levels.iloc[[first, last]], quotes.positions[[first, last]])
    own, between = structure.loadings_of(spread), dates_between(ends)
    indicators = loading_draws(fit.state, own, between) * panel.factors(structure)[own][:, between]
    same_day = smoothed_same_day(panel, structure, fit.state)[spread, between]
    parts = split_moves(panel, spread, ends, indicators, same_day)[:, None, None, None, :, 0]
    return banded(parts, fit.options.band, series=[name], start=days[:1], end=days[1:], component=components(structure))


def response_draws(
    fit: Fit, table: pd.DataFrame, name: str, day: dt.date | None, size: float | None
) -> tuple[SpreadPanel, np.ndarray, np.ndarray]:
    """The panel, the position of `day`, and the responses (draw, 1, spread, horizon) in basis points."""
    panel, structure = _fitted(fit, table)
    options, date = fit.options, np.array([panel.position(day, "date")])
    shock = _index_of(name, list(panel.levels.columns), "shock")
    loadings = loading_draws(fit.state, np.arange(len(structure.loadings)), date)[..., 0]
    paths = level_responses(panel, structure, loadings, fit.state["rotation_draws"], [shock], options.horizon)
    return panel, date, paths if size is None else paths * (size / panel.scaling.sd[shock])


def impulse_responses(fit: Fit, table: pd.DataFrame, arguments: ResponseArguments) -> pd.DataFrame:
    options = fit.options
    name = arguments.shock or (options.global_factors or options.spreads)[0]
    panel, date, paths = response_draws(fit, table, name, arguments.date, arguments.size)
    keys = {"date": panel.dates[date], "shock": [name], "series": panel.spreads, "horizon": range(options.horizon + 1)}
    return banded(paths[:, None], options.band, **keys)
