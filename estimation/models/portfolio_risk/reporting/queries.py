"""What typed shocks would do to the book."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.table import listed
from estimation.inputs.units import TO_PERCENT
from estimation.model import Query
from estimation.models.portfolio_risk.description import SCENARIO
from estimation.models.portfolio_risk.inputs.roles import units_of
from estimation.models.portfolio_risk.maths.book import Book
from estimation.models.portfolio_risk.maths.history import History
from estimation.models.portfolio_risk.maths.shocks import following, shocked_series
from estimation.models.portfolio_risk.options import PortfolioOptions, Shocks, others_option, shocks_option
from estimation.options import Settable
from estimation.result import Fit

_DATES_OF_COVARIANCE = 1000


class Scenario(Settable):
    shocks: Shocks = shocks_option()
    others: Literal["stay", "follow"] = others_option()


def _changes(table: pd.DataFrame, options: PortfolioOptions, shocked: list[str]) -> pd.DataFrame:
    """Of the series held, and of any that is shocked without being held."""
    history = History(table.tail(_DATES_OF_COVARIANCE), options)
    changes = pd.DataFrame(history.moves(1), history.dates, history.held)
    outside = [name for name in shocked if name not in changes]
    units = (
        dict.fromkeys(outside, options.unit)
        if options.unit
        else units_of(table, outside, options.known) | options.units
    )
    if untold := [name for name in outside if name not in units]:
        raise InputError(f"The unit of {listed(untold)} cannot be told. Shock a series that is held.", "shocks")
    levels = table[outside].ffill().reindex(history.dates) * [100 * TO_PERCENT[units[name]] for name in outside]
    return changes.join(levels.diff())


def priced(table: pd.DataFrame, options: PortfolioOptions, shocks: Mapping[str, float], others: str) -> pd.DataFrame:
    book = Book(options)
    if not (given := shocked_series(shocks, book, list(table))):
        raise InputError("Give at least one shock, in basis points, as series:100 or group:50.", "shocks")
    moves = pd.Series(0.0, book.exposures.index)
    if others == "follow":
        moves = following(_changes(table, options, list(given)), pd.Series(given, dtype=float), options.decay)
    elif outside := [name for name in given if name not in moves]:
        raise InputError(f"No position follows {listed(outside)}. Let the others follow, or shock another.", "shocks")
    moves.update(pd.Series(given))
    rows = book.rows.groupby(["position", "group", "series"], sort=False, as_index=False)["pv01"].sum()
    move = rows["series"].map(moves)
    role = rows["series"].map(lambda name: "shocked" if name in given else f"{others}s")
    return rows.assign(role=role, move_bp=move, value=-rows["pv01"] * move + 0.0)


def _answer(fitted: Fit, table: pd.DataFrame, asked: Scenario) -> pd.DataFrame:
    return priced(table, fitted.options, asked.shocks, asked.others)


QUERIES = (Query(SCENARIO, Scenario, _answer),)
