"""Proposing the columns' roles, the unit and the frequency from names and values."""

import re
from collections import defaultdict
from typing import Any, Literal

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of, on_calendar
from estimation.inputs.maturities import maturity_of, split_maturity
from estimation.inputs.units import guess_unit
from estimation.models.term_premia.options import TermPremiaOptions

LEAST_YIELDS = 4
# A series may end this long before the others: that is a publication lag, not the end of the sample.
LAG_MONTHS = 6
PLAUSIBLE_PERCENT = (0.25, 20.0)
POLICY, PREMIUM, YIELD = "expected_policy_rate", "term_premium", "yield"
_INFLATION = re.compile(r"infl|^inf$|(cpi|pce|hicp).*(yoy|growth)", re.IGNORECASE)
_ACTIVITY = re.compile(r"growth|^gro$|activity|unemp|unrate|output.?gap|(gdp|ip).*yoy", re.IGNORECASE)
_FINANCIAL = re.compile(r"bank|dealer|asset|leverage|credit|balance|spread|sbag|fibs", re.IGNORECASE)


def years_of(name: str, options: TermPremiaOptions) -> float | None:
    return maturity_of(options.maturities.get(name, name))


def whole_periods(years: float, frequency: Literal["monthly", "quarterly"]) -> int | None:
    """Allowing for a rounded fraction such as 0.083 years."""
    periods = years * PERIODS_A_YEAR[frequency]
    return round(periods) if periods > 0.5 and abs(periods - round(periods)) < 0.05 else None


def curve_family(table: pd.DataFrame, options: TermPremiaOptions) -> tuple[str, list[str]]:
    """The largest set of columns named alike but for a maturity, and what their names share."""
    taken = {*(options.macro or ()), *options.returns, *options.maturities}
    families: dict[str, list[str]] = defaultdict(list)
    for name in table.columns:
        if name not in taken and (parts := split_maturity(name)):
            families[parts[0]].append(name)
    # The Federal Reserve's file holds par and zero-coupon curves side by side.
    preferred = "svenpy" if options.yield_type == "par" else "sveny"
    stem = max(families, key=lambda stem: (stem == preferred, len(families[stem])), default="")
    return stem, families[stem]


def _curve_columns(table: pd.DataFrame, options: TermPremiaOptions) -> dict[str, float]:
    """The family, and other columns, such as a bill, that add a maturity and move with its nearest member."""
    named = [name for name in options.maturities if name in table]
    curve = {name: years for name in curve_family(table, options)[1] + named if (years := years_of(name, options))}
    for name in table.columns.difference([*curve, *(options.macro or ()), *options.returns]):
        years = maturity_of(name)
        if not curve or not years or years in curve.values() or _INFLATION.search(name) or _ACTIVITY.search(name):
            continue
        nearest = list(curve)[int(np.argmin(np.abs(np.array(list(curve.values())) - years)))]
        if table[[name, nearest]].corr(min_periods=10).iloc[0, 1] > 0.9:
            curve[name] = years
    return dict(sorted(curve.items(), key=lambda item: item[1]))


def _macro_columns(regular: pd.DataFrame, yields: list[str], options: TermPremiaOptions, lag: int) -> list[str]:
    """The first measures of inflation and of activity that cover the yields' sample."""
    priced = regular[regular[yields].notna().all(axis=1)]
    covering = [
        name
        for name, column in priced.items()
        if name not in {*yields, *options.returns}
        and not _FINANCIAL.search(name)
        and column.notna().mean() >= 0.85
        and column.iloc[-lag - 1 :].notna().any()
        and column.nunique() > 1
    ]
    inflation = [name for name in covering if _INFLATION.search(name)]
    activity = [name for name in covering if _ACTIVITY.search(name) and name not in inflation]
    return inflation[:1] + activity[:1]


def propose(table: pd.DataFrame, options: TermPremiaOptions) -> dict[str, Any]:
    candidates = _curve_columns(table, options)
    yields = list(candidates) if options.yields is None else [name for name in options.yields if name in table]
    yields = sorted(dict.fromkeys(yields), key=lambda name: years_of(name, options) or 0)
    coarse = PERIODS_A_YEAR[frequency_of(table[yields].dropna(how="all").index)] < 12
    frequency = options.frequency or ("quarterly" if coarse else "monthly")
    regular = on_calendar(table, frequency, "last")
    if options.yields is None:
        counts = regular[yields].count()
        priced = [name for name in yields if whole_periods(candidates[name], frequency)]
        covering = [name for name in priced if counts[name] >= 0.75 * counts.max()]
        yields = covering if len(covering) >= LEAST_YIELDS else yields
    lag = LAG_MONTHS * PERIODS_A_YEAR[frequency] // 12
    return {
        "yields": yields if options.yields is None else options.yields,
        "macro": _macro_columns(regular, yields, options, lag) if options.macro is None else options.macro,
        "unit": options.unit or (guess_unit(table[yields[-1]], PLAUSIBLE_PERCENT) if yields else None),
        "frequency": frequency,
    }


def default_ordering(macro: list[str]) -> list[str]:
    """The paper's: activity, inflation, policy, the premium, balance sheets, the yield."""
    financial = [name for name in macro if _FINANCIAL.search(name)]
    slow = sorted((name for name in macro if name not in financial), key=lambda name: bool(_INFLATION.search(name)))
    return [*slow, POLICY, PREMIUM, *financial, YIELD]
