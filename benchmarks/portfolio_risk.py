"""The backtest's forecasts in blocks, against one date at a time."""

import numpy as np

from benchmarks.market_stress import wide_table
from benchmarks.timing import Comparison, seconds_each
from estimation import engine
from estimation.models.portfolio_risk.maths.book import Book
from estimation.models.portfolio_risk.maths.history import History
from estimation.models.portfolio_risk.maths.simulation import LEAST_SCENARIOS, HistoricalSimulation
from estimation.registry import get_model


def book(positions, series, dates):
    table, rng = wide_table(series, dates), np.random.default_rng(0)
    rows = [
        {
            "name": f"Bond {number}",
            "series": table.columns[number % series],
            "group": f"Desk {number % 9}",
            "pv01": size,
        }
        for number, size in enumerate(rng.normal(500, 400, positions).round().tolist())
    ]
    return table, {"positions": rows}


def sized(dates, series):
    return book(50 * series, 14 * series, 4500 * dates)


def comparisons():
    table, options = engine.resolve(get_model("portfolio-risk"), *book(50, 50, 5000))
    history, exposures = History(table, options), Book(options).exposures
    simulation, standardised = HistoricalSimulation(history, exposures, 1), history.standardised(1)[0]
    weights, first = history.volatility * exposures.to_numpy(), int(np.isnan(standardised).any(axis=1).sum())

    def baseline():
        spans = (slice(max(first, date + 1 - 1250), date + 1) for date in range(first + LEAST_SCENARIOS - 1, 5000))
        return [np.quantile(standardised[span] @ weights[span.stop - 1], 0.99) for span in spans]

    np.testing.assert_allclose(simulation.forecasts().value_at_risk[-4000:], baseline()[-4000:], rtol=1e-9)
    return [
        Comparison(
            "5,000 forecasts on 50 series", "NumPy, date by date", *seconds_each(simulation.forecasts, baseline), 1
        )
    ]
