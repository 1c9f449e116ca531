"""Completing the options, and every check of the input."""

from typing import Any, cast

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of
from estimation.inputs.maturities import LONGEST_YEARS, maturity_label, maturity_of
from estimation.inputs.table import FOR_MANY_SERIES, listed, require_columns, require_usable
from estimation.inputs.units import TO_PERCENT, UNIT_WORDS, typical_size
from estimation.models.term_premia.inputs.data import (
    FACTOR_NAMES,
    columns,
    consecutive,
    estimated_on,
    grid_of,
    sample_of,
)
from estimation.models.term_premia.inputs.roles import (
    LEAST_YIELDS,
    POLICY,
    YIELD,
    default_ordering,
    propose,
    whole_periods,
    years_of,
)
from estimation.models.term_premia.options import ResolvedOptions, TermPremiaOptions
from estimation.models.term_premia.reporting.forecast import HEADLINES, read_paths

MOST_MACRO = 8
LEAST_RETURNS = 20
_MATURITY_REMEDY = "Rename it like y_10y or 3 Mo, set the option maturities (name:10y), or leave it out of the yields."


def resolve(table: pd.DataFrame, chosen: TermPremiaOptions) -> TermPremiaOptions:
    for role in ("yields", "macro", "returns", "maturities"):
        require_columns(table, getattr(chosen, role) or (), role)
    options = cast(ResolvedOptions, chosen.model_copy(update=propose(table, chosen)))
    _check_roles(options)
    _check_maturities(options)
    yields = sorted(options.yields, key=lambda name: years_of(name, options) or 0)
    require_usable(table[yields], _least_pairs(options), "yields")
    require_usable(table[options.macro], _least_pairs(options), "macro")
    require_usable(table[options.returns], LEAST_RETURNS, "returns")
    if not options.unit:
        raise InputError(
            f"The unit of the yields cannot be told from their typical size, {typical_size(table[yields[-1]]):.4g}. "
            "Set unit to percent, bp or decimal.",
            "unit",
        )
    options = options.model_copy(update={"yields": yields})
    _check_scale(table, options)
    _check_sample(estimated_on(table, options), options)
    options = options.model_copy(update=_settings(options))
    read_paths(options.scenario, options, options.horizon, "scenario")
    return options


def _least_pairs(options: ResolvedOptions) -> int:
    return max(24, 4 * (len(FACTOR_NAMES) + len(options.macro) + 1))


def _check_roles(options: ResolvedOptions) -> None:
    used = columns(options)
    if twice := [name for name in used if used.count(name) > 1]:
        role = next(role for role in ("returns", "macro", "yields") if twice[0] in getattr(options, role))
        raise InputError(f"Column '{twice[0]}' is chosen twice. Give it one role: yield, macro series or return.", role)
    if len(options.macro) > MOST_MACRO:
        raise InputError(f"There are {len(options.macro)} macro series. Choose at most {MOST_MACRO}.", "macro")
    for role in ("yields", "macro"):
        if taken := set(getattr(options, role)) & {*FACTOR_NAMES, *HEADLINES, POLICY, YIELD, "constant"}:
            raise InputError(f"The model names one of its own variables '{min(taken)}'. Rename that column.", role)


def _check_maturities(options: ResolvedOptions) -> None:
    for name, text in options.maturities.items():
        if not maturity_of(text):
            raise InputError(
                f"The maturity '{text}' of '{name}' cannot be read. Write it like 3m or 10y, up to {LONGEST_YEARS}y.",
                "maturities",
            )
    if forward := [name for name in options.yields if options.known.of(name).curve == "forward"]:
        raise InputError(
            f"These are forward rates, as their file says: {listed(forward, 4)}. The model needs zero-coupon (spot) or "
            "par yields. Use the publisher's spot curve; or, if the file is wrong, correct what the columns are.",
            "yields",
        )
    seen: dict[int, str] = {}
    for name in options.yields:
        if not (years := years_of(name, options)):
            raise InputError(f"The maturity of column '{name}' cannot be read. {_MATURITY_REMEDY}", "yields")
        if not (periods := whole_periods(years, options.frequency)):
            raise InputError(
                f"The maturity of '{name}', {maturity_label(years)}, is not a whole number of periods in "
                f"{options.frequency} data. Leave the column out.",
                "yields",
            )
        if periods in seen:
            raise InputError(f"'{seen[periods]}' and '{name}' have the same maturity. Leave one out.", "yields")
        seen[periods] = name
    if len(seen) < LEAST_YIELDS:
        if other := [
            name for name, each in options.meanings.items() if each.maturity and each.kind in ("cds", "spread")
        ]:
            raise InputError(f"These are spreads, not yields: {listed(other, 4)}. {FOR_MANY_SERIES}", "yields")
        found = f"there are {len(seen)}: {listed(seen.values())}" if seen else "no column's name gives a maturity"
        raise InputError(
            f"At least four maturities are needed, and {found}. Add yields named like y_10y, 3 Mo or SVENY05, "
            "or give their maturities in the option maturities (name:10y).",
            "yields",
        )


def _check_scale(table: pd.DataFrame, options: ResolvedOptions) -> None:
    yields = table[options.yields]
    found = frequency_of(yields.dropna(how="all").index)
    if PERIODS_A_YEAR[found] < PERIODS_A_YEAR[options.frequency]:
        remedy = "Set the frequency to quarterly." if found == "quarterly" else "Supply monthly or quarterly yields."
        raise InputError(f"The yields are {found}, too coarse for a {options.frequency} model. {remedy}", "frequency")
    # Short rates can sit near zero, so a column is in another unit only if its moves are out of line as well.
    sizes = np.array([[typical_size(column), column.std()] for _, column in yields.items()])
    with np.errstate(divide="ignore", invalid="ignore"):
        apart = np.abs(np.diff(np.log(sizes), axis=0)).min(axis=1) > np.log(25)
    if apart.any():
        at = int(np.argmax(apart))
        raise InputError(
            f"'{options.yields[at]}' is typically {sizes[at, 0]:.4g} and '{options.yields[at + 1]}' "
            f"{sizes[at + 1, 0]:.4g}: they cannot be in the same unit. Put all yields in one unit.",
            "yields",
        )
    factor = TO_PERCENT[options.unit]
    if factor * sizes[-1, 0] > 100 or factor * yields.abs().max().max() < 0.25:
        raise InputError(
            f"Yields of about {sizes[-1, 0]:.4g} are implausible in {UNIT_WORDS[options.unit]}. "
            "Set unit to the one that the data is in: percent, bp or decimal.",
            "unit",
        )


def _check_sample(series: pd.DataFrame, options: ResolvedOptions) -> None:
    if (pairs := int(consecutive(series).sum())) < _least_pairs(options):
        sparsest = series.count().idxmin()
        remedy = "Lengthen the sample, or leave out a series that starts late or ends early."
        if series[sparsest].isna().any():
            remedy = f"Leave out '{sparsest}', which has the most gaps, or set a frequency at which it has none."
        raise InputError(
            f"Only {pairs} {options.frequency} periods have every series and follow a period that has, "
            f"and at least {_least_pairs(options)} are needed. {remedy}"
        )
    require_usable(series[options.yields], 2, "yields")
    require_usable(series[options.macro], 2, "macro")
    sample = sample_of(series, options)
    spread = sample.before[:, 1:].std(axis=0)
    if spread[2] < 1e-4 * spread[0]:
        raise InputError(
            "The yields move in fewer than three independent ways, as interpolated ones do. Add quoted maturities.",
            "yields",
        )
    for position, name in enumerate(options.macro, start=1 + len(FACTOR_NAMES)):
        known, target = np.c_[sample.before, sample.after[:, :position]], sample.after[:, position]
        known = known / np.maximum(np.abs(known).max(axis=0), 1e-300)
        if np.std(target - known @ np.linalg.lstsq(known, target)[0]) <= 1e-5 * np.std(target):
            raise InputError(
                f"'{name}' is a trend, or a combination of the other series or their lags. Leave it out.", "macro"
            )


def _settings(options: ResolvedOptions) -> dict[str, Any]:
    grid, a_year = grid_of(options), PERIODS_A_YEAR[options.frequency]
    years = [float(each) for each in grid.years]
    headline = min(years, key=lambda each: abs(each - (options.headline_maturity or 10)))
    if options.headline_maturity and abs(headline - options.headline_maturity) > 0.005:
        raise InputError(
            f"No yield has a maturity of {options.headline_maturity:g} years. "
            f"Choose from: {listed((f'{each:.3g}' for each in years), 30)}.",
            "headline_maturity",
        )
    shocked = {
        "policy_maturity": options.policy_maturity or (1.0 if years[-1] > 1 else years[0]),
        "premium_maturity": options.premium_maturity or min(5.0, years[-1]),
        "yield_maturity": options.yield_maturity or min(5.0, years[-1]),
    }
    for name, maturity in shocked.items():
        least = 2 if name == "premium_maturity" else 1
        if not least <= (whole_periods(maturity, options.frequency) or 0) <= grid.periods[-1]:
            raise InputError(
                f"{name} cannot be {maturity:g} years. Use a whole number of {options.frequency} periods, "
                f"from {least / a_year:.3g} to {years[-1]:g} years.",
                name,
            )
    policy, premium, whole = (grid.periods_in(maturity) for maturity in shocked.values())
    if policy == whole and whole in (1, premium):
        raise InputError(
            "At these maturities the expected rate and the premium determine the yield, which then has no shock "
            "of its own. Choose another policy_maturity.",
            "policy_maturity",
        )
    usual = default_ordering(options.macro)
    if options.ordering and sorted(options.ordering) != sorted(usual):
        raise InputError(f"The ordering must name each of these once: {', '.join(usual)}.", "ordering")
    if options.effect_of and options.effect_of not in options.macro:
        raise InputError(f"'{options.effect_of}' is not a macro series. Add it to macro, or clear this.", "effect_of")
    return shocked | {
        "headline_maturity": headline,
        "ordering": options.ordering or usual,
        "effect_of": options.effect_of or (options.macro[-1] if options.macro else None),
        "response_horizon": options.response_horizon or 5 * a_year,
        "horizon": options.horizon or 3 * a_year,
        "error_horizons": sorted(set(options.error_horizons or [1, a_year, 2 * a_year])),
    }
