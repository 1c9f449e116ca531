"""The time for one effective draw of the slowest quantity, against the paper's scheme on our own kernels."""

import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.timing import Comparison
from estimation.inference.diagnostics import Diagnostics, diagnose

ENOUGH = 100  # effective draws; the ratio is then good to about a fifth
MOST_SECONDS = 150
Sampler = Callable[[], np.ndarray]  # goes on for a while, and gives (chain, draw, quantity)


def _measured(sampler: Sampler, enough: int) -> tuple[float, np.ndarray, Diagnostics]:
    """Seconds, means and diagnostics. It doubles the run until there is enough, or the time is up."""
    pieces, seconds = [], 0.0
    while True:
        began = time.thread_time()
        for _ in range(len(pieces) or 4):
            pieces.append(sampler())
            if seconds + time.thread_time() - began > MOST_SECONDS:
                break
        seconds += time.thread_time() - began
        trace = np.concatenate(pieces, axis=1)
        diagnostics = diagnose(trace)
        if np.nanmin(diagnostics.ess) >= enough or seconds > MOST_SECONDS:
            return seconds, trace.mean(axis=(0, 1)), diagnostics


def effective_draws(model: str, baseline: str, ours: Sampler, theirs: Sampler) -> Comparison:
    with threadpool_limits(1):
        (seconds, mean, own), (their_seconds, their_mean, other) = (
            _measured(ours, 4 * ENOUGH),
            _measured(theirs, ENOUGH),
        )
    draws = np.nanmin(other.ess)
    agree = not np.any(np.abs(mean - their_mean) > 6 * np.hypot(own.nse, other.nse))
    assert agree or draws < ENOUGH, "the posteriors differ"
    # A run that is too short overstates its effective draws, so the true ratio is then higher.
    words = f"{baseline} ({draws:.0f} effective draws{', too few: a lower bound' * bool(draws < ENOUGH)})"
    return Comparison(
        f"{model}, an effective draw on real data", words, seconds / np.nanmin(own.ess), their_seconds / draws, 10
    )
