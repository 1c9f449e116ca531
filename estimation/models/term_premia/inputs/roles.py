"""Proposing the columns' roles, the unit and the frequency from names and values."""

import re
from collections import defaultdict
from typing import Any, Literal

import pandas as pd

from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of, on_calendar
from estimation.inputs.macro_names import names_activity, names_inflation
from estimation.inputs.maturities import maturity_of
from estimation.inputs.units import Unit, guess_unit, typical_size
from estimation.models.term_premia.options import TermPremiaOptions

LEAST_YIELDS = 4
# A series may end this long before the others: that is a publication lag, not the end of the sample.
LAG_MONTHS = 6
_PLAUSIBLE_PERCENT = (0.25, 20.0)
POLICY, PREMIUM, YIELD = "expected_policy_rate", "term_premium", "yield"
_FINANCIAL = re.compile(r"bank|dealer|asset|leverage|credit|balance|spread|sbag|fibs", re.IGNORECASE)


def years_of(name: str, options: TermPremiaOptions) -> float | None:
    return maturity_of(options.maturities[name]) if name in options.maturities else options.known.years(name)


def whole_periods(years: float, frequency: Literal["monthly", "quarterly"]) -> int | None:
    """Allowing for a rounded fraction such as 0.083 years."""
    periods = years * PERIODS_A_YEAR[frequency]
    return round(periods) if periods > 0.5 and abs(periods - round(periods)) < 0.05 else None


def curve_families(table: pd.DataFrame, options: TermPremiaOptions) -> list[tuple[str, list[str]]]:
    """Sets of columns named alike but for a maturity, each after what its names share. The likeliest curve is first."""
    taken = {*(options.macro or ()), *options.returns, *options.maturities}
    families: dict[str, list[str]] = defaultdict(list)
    for name in table.columns:
        if (
            name not in taken
            and options.known.of(name).kind in (None, "yield")
            and (parts := options.known.split(name))
        ):
            families[parts[0]].append(name)
    # Publishers put par, zero-coupon and forward curves side by side.
    preferred, stem = ("par", "svenpy") if options.yield_type == "par" else ("zero", "sveny")

    def rank(family: tuple[str, list[str]]) -> tuple[bool, bool, bool, int]:
        curve, count = options.known.of(family[1][0]).curve, len(family[1])
        return curve == "forward", count < LEAST_YIELDS, curve != preferred and family[0] != stem, -count

    return sorted(families.items(), key=rank)


def _curve_columns(table: pd.DataFrame, options: TermPremiaOptions) -> dict[str, float]:
    """The likeliest family, and bills: shorter rates, of no other curve, that move with its shortest member."""
    (_, family), *others = curve_families(table, options) or [("", [])]
    named = [name for name in options.maturities if name in table]
    curve = {name: years for name in family + named if (years := years_of(name, options))}
    shortest = min(curve, key=lambda name: curve[name], default="")
    for name in (name for _, names in others if len(names) < LEAST_YIELDS for name in names):
        years = options.known.years(name) or 0
        adds = (
            options.known.of(name).curve != "forward"
            and years < curve[shortest]
            and years not in curve.values()
            and not names_inflation(name)
        )
        if adds and table[[name, shortest]].corr(min_periods=10).iloc[0, 1] > 0.9:
            curve[name] = years
    return dict(sorted(curve.items(), key=lambda item: item[1]))


def _is_overnight(name: str) -> bool:
    """Fitted curves may start at a maturity of zero, which no model prices."""
    return bool(re.search(r"(?<![\d.])0(?:\.0+)?(?![\d.])", name))


def _unreadable_siblings(table: pd.DataFrame, options: TermPremiaOptions) -> list[str]:
    """Columns named like the yields, as `y_long` is beside `y_1y`. Proposing them gets the user a message."""
    if not (families := curve_families(table, options)):
        return []
    stem = families[0][0]
    alike = re.compile(rf"{re.escape(stem)}([ _-].+|\d.*)" if stem else r"[\d.]+", re.IGNORECASE)
    others = table.columns.difference([*(options.macro or ()), *options.returns, *options.maturities])
    return [
        name
        for name in others
        if alike.fullmatch(name) and not (options.known.of(name).maturity or maturity_of(name) or _is_overnight(name))
    ]


def _unit(yields: pd.DataFrame) -> Unit | None:
    """From the longest yield. 30 may be high percent or low basis points; -0.1 is no decimal that was ever seen."""
    longest = yields.iloc[:, -1]
    unit = guess_unit(longest, _PLAUSIBLE_PERCENT)
    doubtful = (unit == "bp" and typical_size(longest) < 60) or (unit == "decimal" and yields.min().min() < -0.02)
    return None if doubtful else unit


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
    inflation = [name for name in covering if names_inflation(name)]
    activity = [name for name in covering if names_activity(name)]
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
        "yields": yields + _unreadable_siblings(table, options) if options.yields is None else options.yields,
        "macro": _macro_columns(regular, yields, options, lag) if options.macro is None else options.macro,
        "unit": options.unit or options.known.unit(yields) or (_unit(table[yields]) if yields else None),
        "yield_type": options.yield_type
        or ("par" if "par" in {options.known.of(name).curve for name in yields} else "zero"),
        "frequency": frequency,
    }


def default_ordering(macro: list[str]) -> list[str]:
    """The paper's: activity, inflation, policy, the premium, balance sheets, the yield."""
    financial = [name for name in macro if _FINANCIAL.search(name)]
    slow = sorted((name for name in macro if name not in financial), key=names_inflation)
    return [*slow, POLICY, PREMIUM, *financial, YIELD]
