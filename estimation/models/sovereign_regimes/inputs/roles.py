"""Proposing the part that each column plays, from its name and values."""

from typing import Any

import pandas as pd

from estimation.inputs.frequency import frequency_of
from estimation.inputs.groups import country_region
from estimation.inputs.maturities import maturity_of
from estimation.inputs.names import likely_benchmark
from estimation.inputs.plausibility import doubt, is_a_spread
from estimation.inputs.units import guess_unit
from estimation.models.sovereign_regimes.inputs.data import LEAST_ROWS, PLAUSIBLE_PERCENT, columns
from estimation.models.sovereign_regimes.options import SovereignOptions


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
        "unit": options.unit or known.unit(present) or guess_unit(table[present], PLAUSIBLE_PERCENT[quoted_as]),
        "frequency": options.frequency or ("monthly" if averaged else None if native == "annual" else native),
    }


def suits(table: pd.DataFrame, options: SovereignOptions) -> bool:
    """Yields of like bonds over a benchmark, or spreads that are named after countries."""
    series = options.series or []
    if options.benchmark:
        return all(options.known.kind(name) in ("rate", "unknown") for name in columns(options))
    countries = all(country_region(name) and not maturity_of(name) for name in series)
    return countries and doubt(table[series], options.unit, options.known) is None
