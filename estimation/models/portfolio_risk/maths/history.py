"""The changes and volatilities of the series held, in basis points, with proxies where a series has no history.

Arrays are (date, series). Every row depends only on the rows up to its own date.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from estimation.market.spans import RHYTHMS
from estimation.models.portfolio_risk.inputs.data import held_series, in_percent
from estimation.models.portfolio_risk.options import PortfolioOptions

LEAST_CHANGES = 20
# A quote that has stood still for weeks has almost no volatility, and its next tick would be a monstrous scenario.
_LEAST_SHARE_OF_LONG_RUN = 0.1
_LONG_RUN_PERIODS = 250


def volatility_of(changes: pd.DataFrame, decay: float) -> pd.DataFrame:
    """The exponentially weighted volatility v (date, series), once there are `LEAST_CHANGES` known changes d.

    v[t]^2 = sum over k of decay^k d[t-k]^2 / sum over k of decay^k, as in RiskMetrics (1996). It is held to at least a
    tenth of the long-run mean of |d|.
    """
    mean_square = (changes**2).ewm(alpha=1 - decay, min_periods=LEAST_CHANGES, ignore_na=True).mean()
    long_run = changes.abs().ewm(span=_LONG_RUN_PERIODS, ignore_na=True).mean()
    volatility = np.maximum(np.sqrt(mean_square), _LEAST_SHARE_OF_LONG_RUN * long_run)
    return volatility.where(volatility > 0)


def _mean_of_known(values: np.ndarray) -> np.ndarray:
    """Along each row; NaN where none is known."""
    known = (~np.isnan(values)).sum(axis=1)
    return np.nansum(values, axis=1) / np.where(known, known, np.nan)


class History:
    """Its first `count` columns are the series held. Any others are named proxies, and serve only as such."""

    def __init__(self, table: pd.DataFrame, options: PortfolioOptions) -> None:
        self.options, self.held = options, held_series(options)
        self.count, self.rhythm = len(self.held), RHYTHMS[options.frequency or "daily"]
        levels = (100 * in_percent(table, options)).round(9)
        self.quotes = levels[levels[self.held].notna().any(axis=1)]
        self.dates = pd.DatetimeIndex(self.quotes.index)
        # A holiday is no move. A longer silence is no history.
        self.carried = self.quotes.ffill(limit=self.rhythm.carry)
        self.own_changes = self.quotes - self.carried.shift()
        self.own_volatility = volatility_of(self.own_changes, options.decay).where(self.carried.notna()).to_numpy()
        self._kinds = self.quotes.columns.isin(options.yields or ())
        self._standardised: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def own_moves(self, horizon: int) -> np.ndarray:
        """x[t] - x[t - horizon], dated at its end."""
        return self.carried.diff(horizon).to_numpy()

    def _with_proxies(self, own: np.ndarray, market_scale: dict[bool, np.ndarray] | None = None) -> np.ndarray:
        """Gaps take the named proxy's value, or else the mean over the series of the same kind, spreads or yields."""
        filled = own[:, : self.count].copy()
        for name, proxy in self.options.proxies.items():
            if name in self.held:
                column = filled[:, self.held.index(name)]
                np.copyto(column, own[:, self.quotes.columns.get_loc(proxy)], where=np.isnan(column))
        for kind in np.unique(self._kinds[: self.count]).tolist():
            market = _mean_of_known(own[:, self._kinds == kind]) / (market_scale[kind] if market_scale else 1)
            np.copyto(filled, market[:, None], where=np.isnan(filled) & (self._kinds[: self.count] == kind))
        return filled

    @cached_property
    def volatility(self) -> np.ndarray:
        """Of the series held. One that has stopped keeps its last; one that has not begun takes its proxy's."""
        filled = self._with_proxies(self.own_volatility)
        last_own = pd.DataFrame(self.own_volatility[:, : self.count]).ffill().to_numpy()
        return np.where(np.isnan(self.own_volatility[:, : self.count]), np.fmax(filled, last_own), filled)

    def _own_standardised(self, horizon: int) -> np.ndarray:
        return self.own_moves(horizon) / _lagged(self.own_volatility, horizon)

    @cached_property
    def _market_scale(self) -> dict[bool, np.ndarray]:
        """A mean of standardised moves is calmer than its members: this is the ratio of their sizes so far."""
        moves, scales = self._own_standardised(1), {}
        for kind in np.unique(self._kinds).tolist():
            members = moves[:, self._kinds == kind]
            of_mean, of_members = (
                np.nancumsum(each) for each in (np.abs(_mean_of_known(members)), _mean_of_known(np.abs(members)))
            )
            scales[kind] = np.where(of_mean > 0, of_mean / np.where(of_members > 0, of_members, 1), 1.0)
        return scales

    def standardised(self, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """z[t] = (x[t] - x[t - horizon]) / v[t - horizon] of the series held, and where a proxy stands in."""
        if horizon not in self._standardised:
            own = self._own_standardised(horizon)
            self._standardised[horizon] = self._with_proxies(own, self._market_scale), np.isnan(own[:, : self.count])
        return self._standardised[horizon]

    def moves(self, horizon: int) -> np.ndarray:
        """x[t] - x[t - horizon] of the series held; where that is unknown, the proxy's z times v[t - horizon]."""
        own = self.own_moves(horizon)[:, : self.count]
        return np.where(np.isnan(own), self.standardised(horizon)[0] * _lagged(self.volatility, horizon), own)


def _lagged(values: np.ndarray, periods: int) -> np.ndarray:
    lagged = np.full_like(values, np.nan)
    lagged[periods:] = values[:-periods]
    return lagged
