"""The ranking kernel against pandas' own."""

import numpy as np

from benchmarks.timing import Comparison, seconds_each
from estimation.kernels.ranks import expanding_rank
from estimation.models.market_stress.simulate import simulate


def wide_table(series=500, dates=5000):
    return simulate(0, [f"issuer_{number:03}_cds" for number in range(series)], dates)


def sized(dates, series):
    return wide_table(14 * series, 4500 * dates), {}


def comparisons():
    table = wide_table(50)
    values = np.asfortranarray(table)

    def baseline():
        return table.expanding(252).rank(pct=True)

    np.testing.assert_allclose(expanding_rank(values, 252), baseline(), rtol=1e-12)
    times = seconds_each(lambda: expanding_rank(values, 252), baseline)
    return [Comparison("ranks of 50 series of 5,000 dates", "pandas' expanding rank", *times, 5)]
