"""From the user's table to spreads in percent on a regular calendar."""

from typing import Any, cast

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIODS_A_YEAR, Frequency, frequency_of, on_calendar
from estimation.inputs.groups import country_region
from estimation.inputs.maturities import maturity_of
from estimation.inputs.names import likely_benchmark
from estimation.inputs.plausibility import doubt, is_a_spread
from estimation.inputs.table import missing_notes, require_columns, require_usable, stale_notes, too_many
from estimation.inputs.units import TO_PERCENT, UNIT_WORDS, guess_unit, settle_unit, typical_size
from estimation.market.watched import Watched
from estimation.model import Cost
from estimation.models.sovereign_regimes.cost import climb_seconds, fit_cost
from estimation.models.sovereign_regimes.options import SovereignOptions

COMMON = "common"
LEAST_ROWS = 36
MOST_SERIES = 24
_SECONDS_FOR_STARTS = 15
_PLAUSIBLE = {"yields": (0.1, 25.0), "spreads": (0.05, 12.0)}
_STALE_REPEATS = {"daily": 15, "weekly": 8, "monthly": 6, "quarterly": 4}


def propose(table: pd.DataFrame, options: SovereignOptions) -> dict[str, Any]:
    benchmark, known = options.benchmark or None, options.known
    if benchmark is None and options.quoted_as != "spreads":
        # A safe country's CDS is a spread like the others, and nothing to subtract from them.
        rates = [name for name in table if options.quoted_as or known.kind(name) in ("rate", "unknown")]
        benchmark = likely_benchmark([name for name in rates if name not in (options.series or ())])
        if benchmark and not options.quoted_as and known.kind(benchmark) == "unknown" and is_a_spread(table, benchmark):
            benchmark = None
    quoted_as = options.quoted_as or ("yields" if benchmark else "spreads")
    unwanted = (
        {"other", "spread"} if benchmark else {"other"} | ({"rate"} if "spread" in map(known.kind, table) else set())
    )
    quoted = [name for name in table if name != benchmark and table[name].notna().any()]
    series = options.series or [name for name in quoted if known.kind(name) not in unwanted] or quoted
    present = [name for name in table if name in series or name == benchmark]
    native = frequency_of(table.index)
    averaged = native in ("daily", "weekly") and table.index.to_period("M").nunique() >= LEAST_ROWS
    return {
        "benchmark": benchmark,
        "series": series,
        "quoted_as": quoted_as,
        "unit": options.unit or known.unit(present) or guess_unit(table[present], _PLAUSIBLE[quoted_as]),
        "frequency": options.frequency or ("monthly" if averaged else None if native == "annual" else native),
    }


def columns(options: SovereignOptions) -> list[str]:
    return [*(options.series or ()), *([options.benchmark] if options.benchmark else ())]


def watched(table: pd.DataFrame, options: SovereignOptions) -> Watched:
    return Watched.over(table, options.series or [], options.benchmark, options.unit)


def essentials(options: SovereignOptions) -> dict[str, list[str]]:
    return {"the countries": options.series or []} | (
        {"the benchmark": [options.benchmark]} if options.benchmark else {}
    )


def suits(table: pd.DataFrame, options: SovereignOptions) -> bool:
    """Yields of like bonds over a benchmark, or spreads that are named after countries."""
    series = options.series or []
    if options.benchmark:
        return all(options.known.kind(name) in ("rate", "unknown") for name in columns(options))
    countries = all(country_region(name) and not maturity_of(name) for name in series)
    return countries and doubt(table[series], options.unit, options.known) is None


def _check_roles(table: pd.DataFrame, options: SovereignOptions) -> None:
    series = options.series or []
    require_columns(table, [options.benchmark] if options.benchmark else [], "benchmark")
    require_columns(table, series, "series")
    if options.quoted_as == "yields" and not options.benchmark:
        raise InputError("Yields need a benchmark to subtract. Name its column.", "benchmark")
    if options.quoted_as == "spreads" and options.benchmark:
        raise InputError("Spreads take no benchmark. Clear it, or say that the columns are yields.", "benchmark")
    if options.benchmark in series:
        raise InputError(f"'{options.benchmark}' is the benchmark, so its spread is zero. Leave it out.", "series")
    if repeated := [name for name in series if series.count(name) > 1]:
        raise InputError(f"'{repeated[0]}' is chosen twice. Choose it once.", "series")
    if COMMON in series:
        raise InputError(f"'{COMMON}' names the common factor in the results. Rename that column.", "series")
    if len(series) > MOST_SERIES:
        raise too_many(table[series], MOST_SERIES, "countries besides the benchmark", "series", 10)
    if len(series) < 2:
        raise InputError(
            f"The model takes 2 to {MOST_SERIES} countries besides the benchmark, not {len(series)}. Choose more.",
            "series",
        )


def resolve(table: pd.DataFrame, options: SovereignOptions) -> SovereignOptions:
    options = options.model_copy(update=propose(table, options))
    _check_roles(table, options)
    if options.benchmark and (count := table[options.benchmark].count()) < min(LEAST_ROWS, len(table)):
        raise InputError(
            f"The benchmark '{options.benchmark}' has only {count} values in the sample. Choose another.", "benchmark"
        )
    require_usable(table[options.series], LEAST_ROWS, "series")
    native = frequency_of(table.index)
    if options.frequency is None:
        raise InputError("The data is annual, too coarse to date a crisis. Supply monthly data.", "frequency")
    if PERIODS_A_YEAR[options.frequency] > PERIODS_A_YEAR[native]:
        raise InputError(f"The data is {native}, so it cannot be modelled as {options.frequency}.", "frequency")
    quoted_as = str(options.quoted_as)
    unit = settle_unit(table[columns(options)], options.unit, _PLAUSIBLE[quoted_as], f"the {quoted_as}", "unit")
    options = options.model_copy(update={"unit": unit})
    spreads = spreads_of(table, options)
    require_usable(spreads, LEAST_ROWS, "series")
    affordable = int(np.clip(_SECONDS_FOR_STARTS / climb_seconds(*spreads.shape), 24, 96))
    return options.model_copy(update={"starts": options.starts or affordable})


def cost(table: pd.DataFrame, options: SovereignOptions) -> Cost:
    dates, series = spreads_of(table, options).shape
    return fit_cost(dates, series, options)


def frequency(options: SovereignOptions) -> Frequency:
    return cast(Frequency, options.frequency)


def _used_rows(table: pd.DataFrame, options: SovereignOptions) -> pd.DataFrame:
    """The spreads in percent, from the first row with one to the last row with any value."""
    used = table[columns(options)]
    spreads = used[options.series].sub(used[options.benchmark] if options.benchmark else 0.0, axis=0)
    return spreads.loc[spreads.first_valid_index() : used.last_valid_index()] * TO_PERCENT[options.unit or "percent"]


def spreads_of(table: pd.DataFrame, options: SovereignOptions) -> pd.DataFrame:
    """In percent, one row a period."""
    spreads = _used_rows(table, options)
    regular = on_calendar(spreads, frequency(options))
    # An average is dated at its last row, so that an unfinished month is not dated in the future.
    last_rows = on_calendar(spreads.index.to_frame(), frequency(options), "last")["date"]
    regular.index = pd.DatetimeIndex(last_rows.fillna(last_rows.index.to_series()), name="date")
    # Rounding away the last bits gives every unit the same numbers, and so the same climbs.
    return regular.round(10)


def input_notes(table: pd.DataFrame, spreads: pd.DataFrame, options: SovereignOptions) -> list[str]:
    native, quoted_as = frequency_of(table.index), str(options.quoted_as)
    reading = f"yields less '{options.benchmark}'" if options.benchmark else "spreads"
    notes = [f"The columns were read as {reading}, in {UNIT_WORDS[options.unit or 'percent']}."]
    size = typical_size(table[columns(options)]) * TO_PERCENT[options.unit or "percent"]
    if not _PLAUSIBLE[quoted_as][0] <= size <= _PLAUSIBLE[quoted_as][1]:
        notes.append(f"In that unit the {quoted_as} are typically {size:.3g}%, which is unusual. Check the unit.")
    if not options.benchmark and np.all(spreads.quantile(0.75) > 2) and np.median(spreads.diff().corr()) > 0.3:
        notes.append("Every column is high and they move together, as yields do. If they are yields, set a benchmark.")
    if native != options.frequency:
        notes.append(
            f"The {native} spreads were averaged to {options.frequency}, each period over the values it has. "
            f"The last average runs to {spreads.index[-1]:%Y-%m-%d}."
        )
    if left_out := len(table) - len(_used_rows(table, options)):
        notes.append(f"Rows before the first spread or after the last value were left out: {left_out}.")
    return notes + missing_notes(spreads) + stale_notes(table[columns(options)], _STALE_REPEATS[native])
