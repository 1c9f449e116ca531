"""Signs that columns are not spreads, or not all in one unit."""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of
from estimation.inputs.groups import country_region
from estimation.inputs.maturities import maturity_of
from estimation.inputs.meanings import Known
from estimation.inputs.table import listed
from estimation.inputs.units import LARGEST_YIELD, TO_PERCENT, Unit, typical_size

# The quietest real spread that was tried, US investment grade, moves by 18% of its level a year.
_LEAST_RELATIVE_VOLATILITY = 0.12
# The correlation of a change with the size of the next ten is about -0.15 for share indices, and 0.1 for spreads.
_LEVERAGE, _LEAST_CHANGES = -0.07, 1000
_LEAST_YIELD_PERCENT = 2.0
_LEAST_YIELD_IN_BP = 120.0
_OTHER_UNIT_RATIO, _GAP, _MOST_ROWS = 30, 15, 2500
_MOST_LOOKED_AT = 40


def out_of_scale(table: pd.DataFrame) -> list[str]:
    """Columns that are typically thirty times the median column, or a thirtieth of it."""
    if table.shape[1] < 2:
        return []
    sizes = table.iloc[:: max(len(table) // 500, 1)].abs().median().dropna()
    middle = sizes.quantile(0.5, interpolation="higher")
    # A safe issuer's spread may be tiny by nature, so a small column counts only if it never grows.
    small = table[sizes.index].abs().max() * _OTHER_UNIT_RATIO < middle
    return list(sizes.index[(sizes > _OTHER_UNIT_RATIO * middle) | small]) if middle > 0 else []


def in_another_unit(table: pd.DataFrame) -> list[str]:
    """Those `out_of_scale`; or the fewer columns beside a gap of fifteen times in both level and typical move.

    One distressed issuer is far from the median, but seldom that far from the next widest.
    """
    recent = table.tail(_MOST_ROWS)
    moves = (recent - recent.ffill().shift()).abs().mean().dropna().sort_values()
    if len(moves := moves[moves > 0]) < 2:
        return out_of_scale(table)
    levels, at = recent[moves.index].abs().median(), int(np.diff(np.log(moves)).argmax()) + 1
    small, large = moves.index[:at], moves.index[at:]
    if moves.iloc[at] > _GAP * moves.iloc[at - 1] and levels[large].min() > _GAP * levels[small].max():
        return list(large if len(large) <= len(small) else small)
    return out_of_scale(table)


def is_named_as_spreads(table: pd.DataFrame, known: Known) -> bool:
    return 2 * sum(known.kind(name) in ("spread", "credit") for name in table) > table.shape[1]


def _moves_like_prices(table: pd.DataFrame) -> str | None:
    if not (table.min() > 0).all():
        return None
    returns = np.log(table.iloc[:, :_MOST_LOOKED_AT]).diff()
    frequency = frequency_of(table.dropna(how="all").index)
    if (returns.std() * np.sqrt(PERIODS_A_YEAR[frequency])).median() < _LEAST_RELATIVE_VOLATILITY:
        return "they move too little for their level"
    returns = returns.loc[:, returns.count() >= _LEAST_CHANGES]
    if frequency == "daily" and not returns.empty:
        with np.errstate(all="ignore"):
            leverage = returns.corrwith(returns.abs().rolling(10, min_periods=5).mean().shift(-10))
        if leverage.notna().any() and leverage.median() < _LEVERAGE:
            return "they grow turbulent when they fall"
    return None


def is_a_spread(table: pd.DataFrame, benchmark: str) -> bool:
    """Among numbers too large for percent, a safe country's CDS is far below its yield in basis points."""
    peers = table.drop(columns=benchmark)
    return typical_size(peers) > LARGEST_YIELD and not typical_size(table[benchmark]) >= _LEAST_YIELD_IN_BP


def are_high_enough(table: pd.DataFrame, unit: Unit | None) -> bool:
    """Whether columns that are named for countries or maturities are all so high as to be yields."""
    high = unit != "bp" and (table.quantile(0.75) * TO_PERCENT[unit or "percent"] > _LEAST_YIELD_PERCENT).all()
    return bool(high) and all(country_region(name) or maturity_of(name) for name in table)


def doubt(table: pd.DataFrame, unit: Unit | None, known: Known) -> str | None:
    """Why columns that are to be used as they stand may not be spreads."""
    if table.empty:
        return None
    if named := [name for name in table if known.kind(name) in ("rate", "other")]:
        return f"Some columns are named as prices, rates or other things: {listed(named, 6)}."
    if is_named_as_spreads(table, known):
        return None
    if (table < 0).sum().sum() > table.count().sum() / 4:
        return "The columns are often below zero, as returns and centred indices are, and credit spreads are not."
    if sign := _moves_like_prices(table):
        return f"The columns look like prices, not spreads: {sign}."
    if are_high_enough(table, unit):
        return "The columns are all high enough to be yields, not spreads."
    return None
