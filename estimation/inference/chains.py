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
# Chains whose R-hat stays above this over three checks, while they grow threefold, are given up.
HOPELESS_RHAT = 1.3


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
    given_up: bool = False


def _by_chain(kept: Sequence[Sequence[np.ndarray]], grouped: bool) -> np.ndarray:
    """(chain, draw, ...), from each recorder's draws."""
    return np.concatenate([np.stack(draws, axis=1) for draws in kept]) if grouped else np.array(kept)


def _shortfall(trace: np.ndarray) -> tuple[float, float]:
    """Roughly how many times longer the chains must be, which is at most 1 once they have converged; the worst
    R-hat.
    """
    rhat, ess = rhat_and_ess(trace)
    worst = float(np.nanmax(np.r_[1.0, rhat]))
    return float(np.nanmax(np.r_[(worst - 1) / (RHAT_LIMIT - 1), ESS_TARGET / ess])), worst


def _is_hopeless(rhats: Sequence[float]) -> bool:
    """Chains that are merely slow draw together as they grow. Those in different modes do not."""
    return len(rhats) >= 3 and min(rhats[-3:]) > HOPELESS_RHAT and rhats[-1] - 1 > 0.8 * (rhats[-3] - 1)


def run_chains(
    chains: Sequence[Chain],
    options: SamplerOptions,
    context: Context,
    *,
    batch: int = 5,
    most_batches: int = 1,
    first_check: int = 500,
    usual: int = 0,
    stage: str = "Sampling",
    grouped: bool = False,
) -> Posterior:
    """Warm up, then sample until converged, hopelessly apart, out of budget, or at the fixed number of draws.

    `batch` sweeps, well under a second's worth, lie between progress reports and at least between snapshots.
    Where sweeps are so quick that calling them counts, up to `most_batches` between two snapshots go in one call.
    Convergence is first checked after `first_check` sweeps. Only sweep counts, never the clock, decide when to stop.
    Until then, progress counts on the `usual` number. With `grouped`, each of `chains` is several that sweep together:
    its rows are (sweep, chain, quantity), and its snapshots start with the chain.
    """
    paths = max(options.kept_paths // (options.chains if grouped else len(chains)), 2)
    recorders = [_Recorder(chain, paths, batch, most_batches) for chain in chains]

    def advance_all(start: int, stop: int, expected: int, tuning: bool) -> None:
        done = [start] * len(chains)

        def advance(index: int) -> bool:
            done[index] += recorders[index].advance(stop - done[index], tuning)
            made = sum(done) / len(done) + (0 if tuning else options.warmup)
            context.progress(f"{stage}: warm-up" if tuning else stage, made / (options.warmup + expected))
            return done[index] < stop

        if start < stop:
            in_turns(advance, range(len(chains)), context.threads)

    def traces() -> np.ndarray:
        return _by_chain([recorder.trace.items for recorder in recorders], grouped)

    budget = options.draws or options.max_sweeps
    sweeps, target, rhats = 0, options.draws or min(first_check, budget), list[float]()
    expected = target if options.draws else min(usual or 2 * target, budget)
    advance_all(0, options.warmup, expected, tuning=True)
    while True:
        advance_all(sweeps, target, expected, tuning=False)
        if (sweeps := target) == budget:
            break
        shortfall, worst = _shortfall(traces())
        rhats.append(worst)
        if shortfall <= 1 or _is_hopeless(rhats):
            break
        target = min(batch * math.ceil(sweeps * np.clip(1.1 * shortfall, 1.2, 1.8) / batch), budget)
        expected = min(max(target, int(sweeps * min(shortfall, 100))), budget)
    context.progress(stage, 1.0)

    trace, kept = traces(), [recorder.snapshots.items for recorder in recorders]
    snapshots = {}
    for name in list(kept[0][0]):
        draws = _by_chain([[snapshot.pop(name) for snapshot in own] for own in kept], grouped)
        snapshots[name] = draws.reshape(-1, *draws.shape[2:])
    return Posterior(
        trace, snapshots, diagnose(trace, recorders[0].trace.stride), sweeps, sweeps < budget and _is_hopeless(rhats)
    )
