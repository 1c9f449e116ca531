"""Units of rates and spreads. Models work in percent."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.errors import InputError
from estimation.inputs.names import words_of

Unit = Literal["percent", "bp", "decimal"]
TO_PERCENT: dict[Unit, float] = {"percent": 1.0, "bp": 0.01, "decimal": 100.0}
UNIT_WORDS: dict[Unit, str] = {"percent": "percent", "bp": "basis points", "decimal": "decimals"}
PLAUSIBLE_SPREADS = (0.05, 12.0)  # in percent
LARGEST_YIELD = 25.0  # in percent; a typical size above it is in basis points
_NEVER_TINY = {"hy", "high", "corporate", "embi", "cembi", "oas"}


def typical_size(values: ArrayLike) -> float:
    """The upper quartile of the absolute values: unmoved by spikes, and by years spent near zero."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes)]
    return float(np.quantile(sizes, 0.75)) if sizes.size else np.nan


def guess_unit(values: ArrayLike, plausible: tuple[float, float]) -> Unit | None:
    """The only unit that puts the typical size in the `plausible` range of percent, if there is just one."""
    size = typical_size(values)
    fitting = [unit for unit, factor in TO_PERCENT.items() if plausible[0] <= size * factor <= plausible[1]]
    return fitting[0] if len(fitting) == 1 else None


def settle_unit(values: ArrayLike, chosen: Unit | None, plausible: tuple[float, float], what: str, option: str) -> Unit:
    return require_unit(chosen or guess_unit(values, plausible), values, what, option)


def require_unit(unit: Unit | None, values: ArrayLike, what: str, option: str) -> Unit:
    if unit:
        return unit
    raise InputError(
        f"The unit of {what} cannot be told from their typical size, {typical_size(values):.4g}. "
        f"Set {option} to percent, bp or decimal.",
        option,
    )


def spread_unit(table: pd.DataFrame, surely_bp: float = PLAUSIBLE_SPREADS[1]) -> Unit | None:
    """By the median series, so that one in distress does not decide it. A size above `surely_bp` is in basis points.

    A size of 5 to 12 is a high-yield spread in percent, or a quiet bank's CDS in basis points. Names may settle it.
    """
    sizes = [size for _, column in table.items() if np.isfinite(size := typical_size(column))]
    if not sizes:
        return None
    size, words = float(np.median(sizes)), [set(words_of(name)) for name in table]
    shared = set.intersection(*words)
    if shared & {"bp", "bps"} or size > surely_bp or ("cds" in shared and size > PLAUSIBLE_SPREADS[0] * 100):
        return "bp"
    if set.union(*words) & _NEVER_TINY and size <= PLAUSIBLE_SPREADS[1]:
        return guess_unit([size], (0.25, PLAUSIBLE_SPREADS[1])) or guess_unit([size], PLAUSIBLE_SPREADS)
    return guess_unit([size], PLAUSIBLE_SPREADS) if size <= PLAUSIBLE_SPREADS[1] else None


def yield_unit(table: pd.DataFrame) -> Unit | None:
    """By the median series."""
    if not (sizes := [size for _, column in table.items() if np.isfinite(size := typical_size(column))]):
        return None
    size = float(np.median(sizes))
    return guess_unit([size], (0.3, LARGEST_YIELD)) or ("percent" if size < LARGEST_YIELD else "bp")


def named_unit(name: str) -> Unit | None:
    words = set(words_of(name))
    return "bp" if words & {"bp", "bps"} else "percent" if words & {"percent", "pct"} or "%" in name else None
