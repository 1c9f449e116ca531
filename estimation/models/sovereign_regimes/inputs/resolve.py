"""Completing the options, and every check of the input."""

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of
from estimation.inputs.table import require_columns, require_usable, too_many
from estimation.inputs.units import settle_unit
from estimation.models.sovereign_regimes.cost import maximisation_seconds
from estimation.models.sovereign_regimes.inputs.data import (
    COMMON,
    LEAST_ROWS,
    MOST_SERIES,
    PLAUSIBLE_PERCENT,
    columns,
    spreads_of,
)
from estimation.models.sovereign_regimes.inputs.roles import propose
from estimation.models.sovereign_regimes.options import SovereignOptions

_SECONDS_FOR_STARTS = 15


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
    unit = settle_unit(table[columns(options)], options.unit, PLAUSIBLE_PERCENT[quoted_as], f"the {quoted_as}", "unit")
    options = options.model_copy(update={"unit": unit})
    spreads = spreads_of(table, options)
    require_usable(spreads, LEAST_ROWS, "series")
    affordable = int(np.clip(_SECONDS_FOR_STARTS / maximisation_seconds(*spreads.shape), 24, 96))
    return options.model_copy(update={"starts": options.starts or affordable})
