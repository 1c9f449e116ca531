"""From posterior draws to tables, a verdict and statistics."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from estimation.inference.chains import ESS_TARGET, RHAT_LIMIT, Posterior
from estimation.model import Output
from estimation.options import SamplerOptions
from estimation.result import Draws, Remedy, Status, Verdict, tidy

STORED_DRAWS = 1024
_RAISE_BUDGET, _CLEAR_DRAWS = "Raise the sweep budget (max_sweeps).", "Raise or clear the fixed number of draws."
DIAGNOSTICS = Output(
    "diagnostics",
    "Convergence diagnostics",
    "",
    "R-hat should be at most 1.01 and the effective sample size at least 400; Geweke's statistic is a z-score.",
    ("quantity", "statistic"),
)


class Quantity(NamedTuple):
    """A column of the trace: `words` name it to the user, and a parameter has its `keys` in the parameters table."""

    words: str
    keys: Mapping[str, Any] | None = None


def normal_half_width(band: float) -> float:
    """How many standard deviations a normal band reaches on either side of its mean: 1.645 for a band of 0.9."""
    return float(special.ndtri((1 + band) / 2))


def mean_and_band(draws: np.ndarray, band: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Over the first axis, with equal tails."""
    # Sorting contiguous rows is several times faster than `np.quantile` down the first axis.
    ordered = np.array(np.moveaxis(draws, 0, -1), order="C")
    ordered.sort()
    bounds = []
    for share in ((1 - band) / 2, (1 + band) / 2):
        below, weight = divmod(share * (len(draws) - 1), 1)
        above = min(int(below) + 1, len(draws) - 1)
        low = ordered[..., int(below)]
        bounds.append(low + weight * (ordered[..., above] - low))
    return draws.mean(axis=0, dtype=float), bounds[0], bounds[1]


def banded(draws: np.ndarray, band: float, /, **axes: Any) -> pd.DataFrame:
    """A tidy output from draws shaped (draw, *axes)."""
    return tidy(*mean_and_band(draws, band), **axes)


def _more_sweeps(options: SamplerOptions) -> tuple[str, Remedy]:
    if options.draws:
        return _CLEAR_DRAWS, Remedy("Sample until it settles", {"draws": None})
    return _RAISE_BUDGET, Remedy("Sample for longer", {"max_sweeps": min(4 * options.max_sweeps, 10**8)})


def convergence_verdict(posterior: Posterior, quantities: Sequence[Quantity], options: SamplerOptions) -> Verdict:
    rhat, ess = posterior.diagnostics.rhat, posterior.diagnostics.ess
    if np.isnan(rhat).all():
        reason = (
            "The numbers are only a starting guess: the chains never moved. Check the units, and any priors you set."
        )
        return Verdict("failed", (reason,))
    (advice, remedy), verdict = _more_sweeps(options), Verdict()
    worst, slowest = int(np.nanargmax(rhat)), int(np.nanargmin(ess))
    if posterior.given_up:
        reason = (
            "The estimate has not settled, so another run could give quite other numbers. The chains stayed far "
            f"apart, most on {quantities[worst].words} (R-hat {rhat[worst]:.2f}), and came no closer, so sampling was "
            "stopped early. The data may allow several answers: try fewer series, or other dates."
        )
        return Verdict("failed", (reason,))
    if rhat[worst] > RHAT_LIMIT:
        status: Status = "failed" if rhat[worst] > 1.1 else "caution"
        meaning = "could give quite other numbers" if status == "failed" else "would give slightly different numbers"
        verdict = verdict.worsened(
            status,
            f"The estimate has not settled, so another run {meaning}. The chains disagree on "
            f"{np.sum(rhat > RHAT_LIMIT)} of {len(rhat)} quantities, most on {quantities[worst].words} "
            f"(R-hat {rhat[worst]:.3f}; the limit is {RHAT_LIMIT}). {advice}",
            remedy,
        )
    if ess[slowest] < ESS_TARGET:
        verdict = verdict.worsened(
            "caution",
            f"Bands are imprecise, and their ends would shift in another run: {quantities[slowest].words} rests on "
            f"{int(ess[slowest])} effective draws, and {ESS_TARGET} are needed. {advice}",
            remedy,
        )
    return verdict


def blaming_the_input(verdict: Verdict) -> Verdict:
    """Longer chains do not mend wrong data."""
    advice = "The doubtful input is the likely cause, so see to that first."
    reasons = (each.replace(_RAISE_BUDGET, advice).replace(_CLEAR_DRAWS, advice) for each in verdict.reasons)
    return Verdict(verdict.status, tuple(reasons))


class Summary(NamedTuple):
    """The parts of a result that every sampler reports alike."""

    verdict: Verdict
    statistics: dict[str, float]
    outputs: dict[str, pd.DataFrame]  # `parameters` and `diagnostics`
    draws: Draws


def summarise(posterior: Posterior, quantities: Sequence[Quantity], options: SamplerOptions) -> Summary:
    trace, diagnostics = posterior.trace, posterior.diagnostics
    chosen = [index for index, quantity in enumerate(quantities) if quantity.keys is not None]
    value, lower, upper = mean_and_band(trace.reshape(-1, len(quantities))[:, chosen], options.band)
    parameters = pd.DataFrame([quantities[index].keys for index in chosen]).assign(
        value=value, lower=lower, upper=upper
    )
    names = [quantity.words for quantity in quantities]
    table = tidy(np.column_stack(diagnostics), quantity=names, statistic=diagnostics._fields)
    statistics = {
        "max_rhat": float(np.fmax.reduce(diagnostics.rhat)),
        "min_ess": float(np.fmin.reduce(diagnostics.ess)),
        "sweeps": float(len(trace) * (posterior.sweeps + options.warmup)),
    }
    stride = -(-trace.shape[1] // STORED_DRAWS)
    return Summary(
        convergence_verdict(posterior, quantities, options),
        statistics,
        {"parameters": parameters, "diagnostics": table},
        Draws(names, trace[:, ::stride].copy()),
    )
