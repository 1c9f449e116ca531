"""Whether the columns are what the model takes them for, in the unit that it takes them to be in."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimation.inputs import plausibility
from estimation.inputs.meanings import Known
from estimation.inputs.table import listed
from estimation.market.watched import Watched
from estimation.result import Remedy, Verdict

_POSSIBLE_PERCENT = (0.01, 60.0)  # of a market's typical series
_OTHER_UNIT = 25
_DATES_COMPARED = 250


def _confirming(names: Sequence[str], confirmed: Sequence[str], label: str) -> Remedy:
    return Remedy(label, {"confirmed": [*confirmed, *names]})


def kind_verdict(watched: Watched, confirmed: Sequence[str], known: Known) -> Verdict:
    quoted = [name for name, base in watched.spreads.items() if base is None]
    names = [name for name in quoted if name not in confirmed and known.kind(name) != "spread"]
    if not (doubt := plausibility.doubt(watched.rates[names], "percent", known)):
        return Verdict()
    reason = (
        f"{doubt} They were modelled as spreads, and for the levels of rates or prices the results mean nothing. "
        "Supply the rate to subtract (a benchmark, or OIS), or leave those columns out."
    )
    return Verdict("caution", (reason,), (_confirming(names, confirmed, "They are spreads: estimate again"),))


def unit_verdict(watched: Watched, confirmed: Sequence[str]) -> Verdict:
    verdict = Verdict()
    odd = [name for family in watched.peers() for name in plausibility.in_another_unit(watched.rates[family])]
    if odd := [name for name in odd if name not in confirmed]:
        verdict = verdict.worsened(
            "caution",
            f"Some columns are so unlike the others in size that they may be in another unit: {listed(odd)}. The "
            "results would then be wrong. Put all columns in one unit, or leave those out.",
            _confirming(odd, confirmed, "The units are right: estimate again"),
        )
    rates = watched.rates.drop(columns=list(confirmed), errors="ignore")
    size = rates.iloc[:: max(len(rates) // 500, 1)].abs().quantile(0.75).median()
    if size < _POSSIBLE_PERCENT[0] or size > _POSSIBLE_PERCENT[1]:
        verdict = verdict.worsened(
            "caution",
            f"In the unit chosen the series are implausibly {'large' if size > 1 else 'small'}, so every figure in "
            "basis points may be off a hundredfold. Set the unit that the data is in.",
            _confirming(list(rates), confirmed, "The unit is right: estimate again"),
        )
    return verdict


def _sizes(table: pd.DataFrame) -> np.ndarray:
    return table.abs().mean().to_numpy()


def remembered_sizes(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """What a fit stores, so that an update can tell that the same dates now come in another unit."""
    last = table.tail(_DATES_COMPARED)
    span = last.index[[0, -1]].to_numpy().astype("datetime64[us]").astype(np.int64)
    return {"input_sizes": _sizes(last), "input_span": span}


def rescaled_verdict(table: pd.DataFrame, state: Mapping[str, np.ndarray], rates: Sequence[str]) -> Verdict:
    """Older states hold no sizes. A level that is only rebased does no harm, so other series are a lesser doubt."""
    if "input_sizes" not in state:
        return Verdict()
    first, last = (pd.Timestamp(int(each), unit="us") for each in state["input_span"])
    same = table.loc[first:last]
    with np.errstate(divide="ignore", invalid="ignore"):
        apart = np.abs(np.log(_sizes(same if len(same) else table) / state["input_sizes"])) > np.log(_OTHER_UNIT)
    if not (names := list(table.columns[apart])):
        return Verdict()
    reason = (
        f"Since the estimate, these columns seem to have changed their unit: {listed(names)}. The readings are then "
        "wrong. Restore the unit, or estimate again."
    )
    return Verdict("failed" if set(names) & set(rates) else "caution", (reason,))
