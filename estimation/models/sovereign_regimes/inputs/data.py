"""From the user's table to spreads in percent on a regular calendar."""

from typing import cast

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency, frequency_of, on_calendar
from estimation.inputs.table import missing_notes, stale_notes
from estimation.inputs.units import TO_PERCENT, UNIT_WORDS, typical_size
from estimation.market.watched import Watched
from estimation.models.sovereign_regimes.options import SovereignOptions

COMMON = "common"
LEAST_ROWS = 36
MOST_SERIES = 24
PLAUSIBLE_PERCENT = {"yields": (0.1, 25.0), "spreads": (0.05, 12.0)}
_STALE_REPEATS = {"daily": 15, "weekly": 8, "monthly": 6, "quarterly": 4}


def columns(options: SovereignOptions) -> list[str]:
    return [*(options.series or ()), *([options.benchmark] if options.benchmark else ())]


def watched(table: pd.DataFrame, options: SovereignOptions) -> Watched:
    return Watched.over(table, options.series or [], options.benchmark, options.unit)


def essentials(options: SovereignOptions) -> dict[str, list[str]]:
    return {"the countries": options.series or []} | (
        {"the benchmark": [options.benchmark]} if options.benchmark else {}
    )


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
    # Rounding away the last bits gives every unit the same numbers, and so the same maxima.
    return regular.round(10)


def input_notes(table: pd.DataFrame, spreads: pd.DataFrame, options: SovereignOptions) -> list[str]:
    native, quoted_as = frequency_of(table.index), str(options.quoted_as)
    reading = f"yields less '{options.benchmark}'" if options.benchmark else "spreads"
    notes = [f"The columns were read as {reading}, in {UNIT_WORDS[options.unit or 'percent']}."]
    size = typical_size(table[columns(options)]) * TO_PERCENT[options.unit or "percent"]
    if not PLAUSIBLE_PERCENT[quoted_as][0] <= size <= PLAUSIBLE_PERCENT[quoted_as][1]:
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
