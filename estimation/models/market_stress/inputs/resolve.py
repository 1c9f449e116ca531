"""Completing the options, and every check of the input."""

from collections import Counter

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of
from estimation.inputs.table import require_columns
from estimation.inputs.units import typical_size
from estimation.market.stress import Stress
from estimation.models.market_stress.inputs.data import watched
from estimation.models.market_stress.inputs.roles import MOST_SERIES, in_words, left_out, propose
from estimation.models.market_stress.options import MarketStressOptions


def _check_roles(table: pd.DataFrame, options: MarketStressOptions) -> None:
    series = options.series or []
    require_columns(table, [options.benchmark] if options.benchmark else [], "benchmark")
    if options.quoted_as == "yields" and not options.benchmark:
        raise InputError("Yields need a benchmark to subtract. Name its column.", "benchmark")
    if options.quoted_as == "spreads" and options.benchmark:
        raise InputError("Spreads take no benchmark. Clear it, or say that the columns are yields.", "benchmark")
    if not series:
        reasons = in_words(left_out(table, options.benchmark, None, options.known)) or "there is only the benchmark"
        raise InputError(
            f"No column looks like a spread: {reasons}. Stress is read from spreads, where higher means worse. For "
            "yields, name a benchmark to subtract. If some columns are spreads after all, choose them in series.",
            "series",
        )
    for name in ("series", "groups", "weights"):
        require_columns(table, getattr(options, name) or (), name)
    if options.benchmark in series:
        raise InputError(f"'{options.benchmark}' is the benchmark, so its spread is zero. Leave it out.", "series")
    if repeated := [name for name, count in Counter(series).items() if count > 1]:
        raise InputError(f"'{repeated[0]}' is chosen twice. Choose it once.", "series")
    if len(series) > MOST_SERIES:
        raise InputError(f"The model takes up to {MOST_SERIES:,} series, not {len(series):,}. Choose fewer.", "series")


def require_rankable(spreads: pd.DataFrame, options: MarketStressOptions) -> None:
    least = Stress(spreads.iloc[:0], options.frequency or "daily", method=options.method).least_values + 1
    if (longest := int(spreads.count().max())) < least:
        raise InputError(
            f"The table is too short to rank: its longest spread has {longest} {options.frequency} values, and at "
            f"least {least} are needed. Supply a longer history; five years or more give a rank that can be trusted."
        )


def resolve(table: pd.DataFrame, options: MarketStressOptions) -> MarketStressOptions:
    resolved = options.model_copy(update=propose(table, options))
    _check_roles(table, resolved)
    native = frequency_of(table[resolved.series].dropna(how="all").index)
    if PERIODS_A_YEAR[native] < 12:
        raise InputError(f"The data is {native}, too coarse to rank. Supply daily, weekly or monthly data.")
    if resolved.frequency != native:
        raise InputError(f"The data is {native}, and is never averaged. Clear frequency.", "frequency")
    require_rankable(watched(table, resolved).spreads_bp(), resolved)
    if resolved.unit is None:
        raise InputError(
            f"The unit of the spreads cannot be told from their typical size, "
            f"{typical_size(table[resolved.series]):.4f}. Set unit to percent, bp or decimal.",
            "unit",
        )
    return resolved
