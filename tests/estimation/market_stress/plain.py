"""The model's definitions, one series and one date at a time, sharing no code with it. Spreads are in basis points."""

import numpy as np
import pandas as pd


def scores(spreads, year=252, half_life=10, carry=5, window="730D"):
    def score(x):
        widening = (x - x.rolling(window).min()).round(6)
        turbulence = x.diff().abs().round(6).ewm(halflife=half_life).mean()
        level, widening, turbulence = (each.expanding(year).rank(pct=True) for each in (x, widening, turbulence))
        return 100 * level * widening * turbulence

    table = pd.DataFrame({name: score(column.dropna()) for name, column in spreads.items()}).reindex(spreads.index)
    return table.ffill(limit=carry) if carry else table


def episodes(index, start=50, end=30):
    found, inside = [], False
    for date, value in index.items():
        if not inside and value >= start:
            found.append([date, date, value])
        inside = value >= (end if inside else start)
        if inside:
            found[-1][1:] = date, max(found[-1][2], value)
    return found


def weighted_past(values, decay, least=20):
    """The mean of `values` with weights decay^age."""
    return np.average(values, weights=decay ** np.arange(len(values))[::-1]) if len(values) >= least else np.nan


def split(spreads, clip=6, weight=0.01):
    """Changes, the volatility known before each, and their common parts, for daily data with short gaps."""
    changes = spreads.apply(lambda column: column.dropna().diff()).reindex(spreads.index)
    volatility, common = (pd.DataFrame(np.nan, spreads.index, spreads.columns) for _ in range(2))
    squares, products, peer_squares = ({name: [] for name in spreads} for _ in range(3))
    for date, row in changes.iterrows():
        volatility.loc[date] = [np.sqrt(weighted_past(squares[name], 0.5**0.1)) for name in spreads]
        z = (row / volatility.loc[date]).clip(-clip, clip).dropna()
        for name in z.index if len(z) > 1 else ():
            peers = z.drop(name).mean()
            beta = weighted_past(products[name], 1 - weight) / weighted_past(peer_squares[name], 1 - weight)
            common.loc[date, name] = volatility.loc[date, name] * beta * peers
            products[name].append(z[name] * peers)
            peer_squares[name].append(peers**2)
        for name, change in row.dropna().items():
            squares[name].append(change**2)
    return changes, volatility, common
