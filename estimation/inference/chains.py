"""Running chains until they agree, in memory that does not grow with the number of sweeps."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from estimation.inference.diagnostics import Diagnostics, diagnose, rhat_and_ess
from estimation.inference.threads import in_turns
from estimation.model import Context
from estimation.options import SamplerOptions

RHAT_LIMIT = 1.01
ESS_TARGET = 400
TRACE_CAPACITY = 4096


class Chain(Protocol):
    """One chain, with its own generator and state. Its sweeps release the GIL."""

    def advance(self, sweeps: int, tuning: bool) -> np.ndarray:
        """Sweep, and return the monitored quantities as (sweep, quantity). Proposals adapt only while `tuning`."""

    def snapshot(self) -> Mapping[str, np.ndarray]:
        """Copies of what the outputs need of the current draw. It must not use the chain's generator."""


class _Thinned:
    """Evenly spaced items of a stream. When they exceed the capacity, every other one goes."""

    def __init__(self, capacity: int) -> None:
        self.items: list[Any] = []
        self.stride = 1
        self._capacity = capacity
        self._seen = 0

    @property
    def until_due(self) -> int:
        return self.stride - self._seen % self.stride

    def pass_over(self, count: int, items_at: Callable[[range], Iterable[Any]]) -> None:
        """`items_at` gives those of the next `count` items that are kept."""
        if due := range(self.until_due - 1, count, self.stride):
            self.items.extend(items_at(due))
        self._seen += count
        while len(self.items) > self._capacity:
            self.items, self.stride = self.items[1::2], 2 * self.stride


class _Recorder:
    def __init__(self, chain: Chain, paths: int, batch: int, most_batches: int) -> None:
        self.chain, self._batch, self._most_batches = chain, batch, most_batches
        self.trace = _Thinned(TRACE_CAPACITY)
        self.snapshots = _Thinned(paths)

    def advance(self, left: int, tuning: bool) -> int:
        """Make some of the sweeps that are `left`, stopping where a snapshot is due, and return how many."""
        sweeps = min(self._batch * min(self.snapshots.until_due, self._most_batches), left)
        rows = self.chain.advance(sweeps, tuning)
        if not tuning:
            if not np.isfinite(rows).all():
                raise FloatingPointError("the sampler reached a value that is not a number")
            self.trace.pass_over(sweeps, lambda due: [rows[index].copy() for index in due])
            self.snapshots.pass_over(math.ceil(sweeps / self._batch), lambda _: [dict(self.chain.snapshot())])
        return sweeps


@dataclass(frozen=True)
class Posterior:
    trace: np.ndarray  # (chain, draw, quantity), thinned
    snapshots: dict[str, np.ndarray]  # each (draw, ...): the first chain's draws, then the second's, equally many
    diagnostics: Diagnostics
    sweeps: int  # of one chain, after warm-up


def _traces(recorders: Sequence[_Recorder]) -> np.ndarray:
    return np.array([recorder.trace.items for recorder in recorders])


def _shortfall(trace: np.ndarray) -> float:
    """Roughly how many times longer the chains must be; at most 1 once they have converged."""
    rhat, ess = rhat_and_ess(trace)
    return float(np.nanmax(np.r_[0.0, (rhat - 1) / (RHAT_LIMIT - 1), ESS_TARGET / ess]))


def run_chains(
    chains: Sequence[Chain],
    options: SamplerOptions,
    context: Context,
    *,
    batch: int = 5,
    most_batches: int = 1,
    first_check: int = 500,
    stage: str = "Sampling",
) -> Posterior:
    """Warm up, then sample until converged, out of budget, or at the fixed number of draws.

    `batch` sweeps, well under a second's worth, lie between progress reports and at least between snapshots.
    Where sweeps are so quick that calling them counts, up to `most_batches` between two snapshots go in one call.
    Convergence is first checked after `first_check` sweeps. Only sweep counts, never the clock, decide when to stop.
    """
    paths = max(options.kept_paths // len(chains), 2)
    recorders = [_Recorder(chain, paths, batch, most_batches) for chain in chains]

    def advance_all(start: int, stop: int, expected: int, tuning: bool) -> None:
        done = [start] * len(chains)

        def advance(index: int) -> bool:
            done[index] += recorders[index].advance(stop - done[index], tuning)
            context.progress(f"{stage}: warm-up" if tuning else stage, sum(done) / len(done) / expected)
            return done[index] < stop

        if start < stop:
            in_turns(advance, range(len(chains)), context.threads)

    advance_all(0, options.warmup, options.warmup, tuning=True)
    budget = options.draws or options.max_sweeps
    sweeps, target = 0, options.draws or min(first_check, budget)
    expected = target if options.draws else min(2 * target, budget)
    while True:
        advance_all(sweeps, target, expected, tuning=False)
        sweeps = target
        if sweeps == budget or (shortfall := _shortfall(_traces(recorders))) <= 1:
            break
        target = min(batch * math.ceil(sweeps * np.clip(1.1 * shortfall, 1.2, 1.8) / batch), budget)
        expected = min(max(target, int(sweeps * min(shortfall, 100))), budget)

    trace = _traces(recorders)
    kept = [snapshot for recorder in recorders for snapshot in recorder.snapshots.items]
    snapshots = {name: np.stack([snapshot.pop(name) for snapshot in kept]) for name in list(kept[0])}
    return Posterior(trace, snapshots, diagnose(trace, recorders[0].trace.stride), sweeps)
