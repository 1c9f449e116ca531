"""A book against a table: its profit, forecasts and backtests at each horizon, each worked out once."""

from functools import cached_property

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIOD_WORDS, period_label
from estimation.models.portfolio_risk.inference.backtest import Backtest
from estimation.models.portfolio_risk.maths.book import Book
from estimation.models.portfolio_risk.maths.history import LEAST_CHANGES, History
from estimation.models.portfolio_risk.maths.simulation import LEAST_SCENARIOS, HistoricalSimulation
from estimation.models.portfolio_risk.options import PortfolioOptions


def too_short(options: PortfolioOptions) -> InputError:
    return InputError(
        f"The history is too short: a value at risk needs at least {LEAST_CHANGES + LEAST_SCENARIOS + options.horizon} "
        "dates on which the spreads held, and the yields held, are quoted. Supply a longer history; five years give "
        "all the scenarios."
    )


class Horizon:
    """`last` limits the forecasts to so many last dates."""

    def __init__(self, history: History, book: Book, periods: int, last: int | None = None) -> None:
        self.periods, self.simulation = periods, HistoricalSimulation(history, book.exposures, periods)
        tail, moves = self.simulation.forecasts(last), history.moves(periods)
        if np.isnan(tail.value_at_risk[-1]):
            raise too_short(history.options)
        self.value_at_risk, self.expected_shortfall, self.scenarios = (pd.Series(each, history.dates) for each in tail)
        self.last_moves = pd.Series(moves[-1], history.held)
        self.loss = pd.Series(moves @ book.exposures[history.held].to_numpy(), history.dates)
        self.backtest = Backtest(self.value_at_risk, self.loss, periods, history.options.confidence)

    @cached_property
    def tail_moves(self) -> tuple[pd.Series, pd.Series]:
        return self.simulation.tail_moves()


class Assessment:
    def __init__(self, table: pd.DataFrame, options: PortfolioOptions) -> None:
        self.options, self.book, self.history = options, Book(options), History(table, options)
        self.horizons = [Horizon(self.history, self.book, periods) for periods in options.horizons]
        self.short, self.long = self.horizons[0], self.horizons[-1]
        self.period = PERIOD_WORDS[options.frequency or "daily"]

    def when(self, date: pd.Timestamp) -> str:
        return period_label(date, self.options.frequency or "daily")

    def span(self, periods: int) -> str:
        return f"one {self.period}" if periods == 1 else f"{periods} {self.period}s"

    @cached_property
    def risk_shares(self) -> pd.Series:
        """By series: |pv01| x volatility, as a share of their sum. It counts a hedge as much as what it hedges."""
        sizes = self.book.exposures.abs() * self.history.volatility[-1]
        return sizes / (sizes.sum() or 1)
