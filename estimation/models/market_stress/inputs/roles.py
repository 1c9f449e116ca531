"""Choosing the columns that are spreads, their benchmark, unit and groups; and refusing a table that has none."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIODS_A_YEAR, frequency_of
from estimation.inputs.groups import propose_groups
from estimation.inputs.meanings import Known
from estimation.inputs.names import Meaning, likely_benchmark, words_of
from estimation.inputs.plausibility import doubt, is_a_spread, out_of_scale
from estimation.inputs.table import listed
from estimation.inputs.units import LARGEST_YIELD, spread_unit, typical_size, yield_unit
from estimation.models.market_stress.options import MarketStressOptions

MOST_SERIES = 2000
_REASONS = {
    "rate": "named as rates or yields",
    "other": "named as prices or other things",
    "unknown": "not named as spreads",
}


def _meaning(table: pd.DataFrame, name: str, known: Known) -> Meaning:
    """A maturity and nothing else marks a rate, unless the numbers are too large for one."""
    meaning = known.kind(name)
    if meaning == "unknown" and known.years(name) and typical_size(table[name]) < LARGEST_YIELD:
        return "rate"
    return meaning


def _benchmark(table: pd.DataFrame, options: MarketStressOptions) -> str | None:
    if options.benchmark or options.quoted_as == "spreads":
        return options.benchmark or None
    names = [
        name for name in table if name not in (options.series or ()) and options.known.kind(name) in ("rate", "unknown")
    ]
    found = likely_benchmark(names)
    if found is None or options.quoted_as == "yields":
        return found
    peers = options.series or [name for name in names if name != found]
    if not peers or any(options.known.kind(name) in ("spread", "credit") for name in options.series or ()):
        return None
    unstated = options.known.kind(found) == "unknown"
    return None if unstated and is_a_spread(table.filter([*peers, found]), found) else found


def _named_otherwise(meanings: dict[str, Meaning], benchmark: str | None, quoted_as: str | None) -> list[str]:
    """The columns whose names, or company, speak against them."""
    count = Counter(meanings.values())
    named = count["spread"] + count["credit"]
    wanted: set[Meaning] = {"spread", "credit"}
    if benchmark:
        wanted = {"rate", "unknown", "credit"}
    elif quoted_as and not named:
        wanted = {"unknown", "rate"} if count["rate"] or count["unknown"] else {"other"}
    elif count["unknown"] >= max(named, 3 * (count["rate"] + count["other"])):
        wanted.add("unknown")
    # em_public belongs with em_hy.
    families = {"".join(words_of(name)[:1]) for name, meaning in meanings.items() if meaning in wanted}
    related = {name for name, each in meanings.items() if each == "unknown" and "".join(words_of(name)[:1]) in families}
    return [name for name, meaning in meanings.items() if meaning not in wanted and name not in related]


def left_out(table: pd.DataFrame, benchmark: str | None, quoted_as: str | None, known: Known) -> dict[str, str]:
    """The columns that are not proposed, each with the reason."""
    meanings = {name: _meaning(table, name, known) for name in table if name != benchmark}
    unwanted = _named_otherwise(meanings, benchmark, quoted_as)
    reasons = {name: _REASONS.get(meanings[name], "named as spreads already") for name in unwanted}
    seen: dict[bytes, str] = {}
    native = PERIODS_A_YEAR[
        frequency_of(table[[name for name in meanings if name not in reasons]].dropna(how="all").index)
    ]
    for name in [name for name in meanings if name not in reasons]:
        values = table[name].to_numpy()
        quoted = ~np.isnan(values)
        if not quoted.any():
            reasons[name] = "empty"
        elif quoted.sum() > 1 and np.ptp(values[quoted]) == 0:
            reasons[name] = "constant"
        elif PERIODS_A_YEAR[frequency_of(table.index[quoted])] < native:
            reasons[name] = "quoted less often than the others"
        elif (twin := seen.setdefault(values.tobytes(), name)) != name:
            reasons[name] = f"a copy of {twin}"
    kept = [name for name in meanings if name not in reasons]
    return reasons | dict.fromkeys(out_of_scale(table[kept]), "so unlike the others in size as to suggest another unit")


def propose(table: pd.DataFrame, options: MarketStressOptions) -> dict[str, Any]:
    """`quoted_as` stays open where the numbers may not be spreads, and the verdict then says so."""
    benchmark = _benchmark(table, options)
    series = options.series
    if not series:
        omitted = left_out(table, benchmark, options.quoted_as, options.known)
        series = [name for name in table if name != benchmark and name not in omitted]
    present = table.filter(list(dict.fromkeys(series)))
    native = frequency_of(present.dropna(how="all").index)
    unit = options.unit or options.known.unit(present) or (yield_unit if benchmark else spread_unit)(present)
    return {
        "series": series,
        "benchmark": benchmark,
        "quoted_as": options.quoted_as
        or ("yields" if benchmark else None if doubt(present, unit, options.known) else "spreads"),
        "unit": unit,
        "groups": propose_groups(list(present)) if options.groups is None else options.groups,
        "frequency": options.frequency or (native if PERIODS_A_YEAR[native] >= 12 else None),
    }


def in_words(reasons: dict[str, str]) -> str:
    names = {reason: [name for name in reasons if reasons[name] == reason] for reason in reasons.values()}
    return "; ".join(f"{listed(each, 6)} ({reason})" for reason, each in list(names.items())[:8])
