"""Units of rates and spreads. Models work in percent."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import InputError

Unit = Literal["percent", "bp", "decimal"]
TO_PERCENT: dict[Unit, float] = {"percent": 1.0, "bp": 0.01, "decimal": 100.0}
UNIT_WORDS: dict[Unit, str] = {"percent": "percent", "bp": "basis points", "decimal": "decimals"}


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
    if unit := chosen or guess_unit(values, plausible):
        return unit
    raise InputError(
        f"The unit of {what} cannot be told from their typical size, {typical_size(values):.4g}. "
        f"Set {option} to percent, bp or decimal.",
        option,
    )
