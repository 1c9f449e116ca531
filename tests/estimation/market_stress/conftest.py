import numpy as np
import pytest

import estimation


@pytest.fixture(scope="module")
def ragged():
    """Simulated spreads in whole basis points, so with ties; with gaps, a late start and an early end."""
    table = estimation.sample("market-stress").iloc[-700:, [0, 1, 4, 5, 8, 11]].round()
    table = table.mask(np.random.default_rng(0).random(table.shape) < 0.03)
    table.iloc[:445, 1] = np.nan  # is first ranked within the last month, if at all
    table.iloc[:300, 2] = np.nan
    table.iloc[-15:, 3] = np.nan
    table.iloc[-1, 0] = np.nan
    table.iloc[435:445, 1] = table.iloc[435:445, 0].fillna(100) + 7
    table.iloc[425:435, 1] = table.iloc[425:435, 0].fillna(100) + 9
    return table


@pytest.fixture(scope="module")
def result(ragged):
    return estimation.fit("market-stress", ragged)
