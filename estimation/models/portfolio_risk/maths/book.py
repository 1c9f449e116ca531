"""The positions as exposures: the money that each loses when its series rises by one basis point."""

from functools import cached_property
from typing import Literal

import pandas as pd

from estimation.models.portfolio_risk.options import PortfolioOptions, Position
from estimation.notation import Notation, money_unit

NO_GROUP = "(no group)"
Level = Literal["position", "group"]


def pv01_of(position: Position, options: PortfolioOptions) -> float | None:
    """pv01 = value x duration / 10,000, unless it is given."""
    if position.pv01 is not None:
        return -position.pv01 if options.pv01_is == "profit" else position.pv01
    return None if position.value is None or position.duration is None else position.value * position.duration / 1e4


class Book:
    """Of resolved options. `rows` has the columns position, group, series and pv01."""

    def __init__(self, options: PortfolioOptions) -> None:
        rows = [(each.name, each.group or NO_GROUP, each.series, pv01_of(each, options)) for each in options.positions]
        self.rows = pd.DataFrame(rows, columns=["position", "group", "series", "pv01"])
        self.money = Notation(money_unit(options.currency))

    @cached_property
    def exposures(self) -> pd.Series:
        """The net pv01 by series, in the order in which they are first held."""
        return self.rows.groupby("series", sort=False)["pv01"].sum()

    @property
    def has_groups(self) -> bool:
        return self.rows["group"].nunique() > 1

    def losses(self, moves: pd.Series, level: Level) -> pd.Series:
        """pv01 x move, summed by position or group. `moves` are in basis points, by series."""
        return (self.rows["pv01"] * self.rows["series"].map(moves)).groupby(self.rows[level], sort=False).sum()

    def positions_on(self, series: str) -> list[str]:
        return list(self.rows.loc[self.rows["series"] == series, "position"].unique())
