"""A model's input series as an analyst reads them: spreads in basis points, yields in percent, the rest as given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.names import title_of
from estimation.inputs.table import require_columns
from estimation.inputs.units import TO_PERCENT, Unit
from estimation.notation import BP, PERCENT

# Rounding away the last bits gives every unit the same numbers, and equal spreads the same rank.
DECIMALS_OF_BP = 6


def in_percent(table: pd.DataFrame, names: Sequence[str], unit: Unit | None) -> pd.DataFrame:
    return table[list(names)] * TO_PERCENT[unit or "percent"]


@dataclass(frozen=True)
class Watched:
    """`rates` holds yields and quoted spreads, in percent. `spreads` maps each spread to the yield that it is taken
    over, or to None if it is quoted as a spread. Every other column of `rates` is a yield.

    `families` name the groups of rates that move together, where they are not just the yields and the spreads.
    """

    rates: pd.DataFrame
    spreads: Mapping[str, str | None] = field(default_factory=dict)
    others: pd.DataFrame = field(default_factory=pd.DataFrame)
    families: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def over(cls, table: pd.DataFrame, series: Sequence[str], benchmark: str | None, unit: Unit | None) -> "Watched":
        rates = in_percent(table, [*series, *([benchmark] if benchmark else [])], unit)
        return cls(rates, dict.fromkeys(series, benchmark or None))

    def only(self, names: Sequence[str]) -> "Watched":
        spreads = {name: self.spreads[name] for name in names if name in self.spreads}
        return Watched(self.rates[list(dict.fromkeys([*names, *filter(None, spreads.values())]))], spreads)

    def without(self, dates: Sequence[pd.Timestamp]) -> "Watched":
        return replace(self, **{name: getattr(self, name).drop(dates, errors="ignore") for name in ("rates", "others")})

    def peers(self) -> list[list[str]]:
        """The rates in groups that should be alike in size and in their moves. Families of one are pooled."""
        groups = [list(family) for family in self.families.values() if len(family) > 1]
        rest = self.rates.columns.difference([name for group in groups for name in group], sort=False)
        quoted = [name for name in rest if self.spreads.get(name, "") is None]
        return list(filter(None, [*groups, quoted, list(rest.difference(quoted, sort=False))]))

    @property
    def units(self) -> dict[str, str]:
        yields = [name for name in self.rates if name not in self.spreads]
        return dict.fromkeys(self.spreads, BP) | dict.fromkeys(yields, PERCENT) | dict.fromkeys(self.others, "")

    def spreads_bp(self) -> pd.DataFrame:
        """(date, spread), on the dates that have any."""
        spreads = self.rates[list(self.spreads)]
        if any(self.spreads.values()):
            spreads = spreads - self.rates.assign(**{"": 0.0})[[base or "" for base in self.spreads.values()]].values
        return (100 * spreads).round(DECIMALS_OF_BP).dropna(how="all")

    def yields(self) -> pd.DataFrame:
        return self.rates.drop(columns=list(self.spreads)).round(DECIMALS_OF_BP + 2).dropna(how="all")

    def series(self, name: str, over: str | None = None) -> tuple[pd.Series, str]:
        """One series, or its spread over another, on the dates that it is quoted; and its unit."""
        require_columns(pd.DataFrame(columns=list(units := self.units)), [name], "series")
        if over is None and name in self.others:
            return self.others[name].dropna(), ""
        if over is None and name not in self.spreads:
            return self.rates[name].round(DECIMALS_OF_BP + 2).dropna(), PERCENT
        if over is not None:
            require_columns(pd.DataFrame(columns=list(units)), [over], "over")
            self._require_comparable(name, over)
        base = over or self.spreads[name]
        return (100 * (self.rates[name] - (self.rates[base] if base else 0.0))).round(DECIMALS_OF_BP).dropna(), BP

    def _require_comparable(self, name: str, over: str) -> None:
        if name == over:
            raise InputError(f"'{name}' over itself is always zero. Choose another series.", "over")
        kinds = {self.spreads.get(each, "") is None for each in (name, over)}
        if len(kinds) > 1 or name in self.others or over in self.others:
            raise InputError(f"'{name}' and '{over}' are not two yields or two spreads. Choose two of a kind.", "over")


def spread_title(name: str, over: str | None) -> str:
    """A base's currency and term go without saying where they are the series' own: "Alder EUR 3m over OIS"."""
    if not over:
        return title_of(name)
    own, base = title_of(name).split(" "), title_of(over).split(" ")
    while len(base) > 1 and len(own) > 1 and base[-1] == own[-1] and base[-1] != "yield":
        base, own = base[:-1], own[:-1]
    return f"{title_of(name)} over {' '.join(base)}"
