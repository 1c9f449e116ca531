"""Looking for the posterior's highest mode before sampling, since a chain hardly ever leaves the one that it starts in.

Two searches run independently. Each cools random starts, then keeps disturbing its best modes until that finds nothing
better. One that ends behind the other goes on. Their agreeing is the evidence that no better mode was missed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from estimation.model import Context
from estimation.models.cross_country.inference.annealing import Mode, Trial, try_out
from estimation.models.cross_country.inference.starts import disturbed, fresh
from estimation.models.cross_country.inference.target import ChainPosition, Target

SEARCHES = 2
CHILDREN = 8
# Scores are noisy: modes closer than this, in log points, count as equally good.
NOTICEABLE = 5.0
_PARENTS = 4
_FINALISTS = 2
FINAL_SWEEPS = 160


class Effort(NamedTuple):
    starts: int
    rounds: int
    patience: int


class Found(NamedTuple):
    finalists: list[list[Mode]]  # of each search, the best first
    tried: list[Mode]  # all that either search came across

    @property
    def best(self) -> Mode:
        return max((modes[0] for modes in self.finalists), key=lambda mode: mode.score)

    @property
    def gap(self) -> float:
        return self.best.score - min(modes[0].score for modes in self.finalists)

    @property
    def rivals(self) -> list[ChainPosition]:
        """Every finalist that is as good as the best, from the searches in turn."""
        in_turn = [modes[rank] for rank in range(_FINALISTS) for modes in self.finalists if rank < len(modes)]
        return [mode.position for mode in in_turn if mode.score >= self.best.score - NOTICEABLE]


class _Search:
    def __init__(self, target: Target, rng: np.random.Generator, trials: list[Trial]) -> None:
        self.target, self.rng, self.trials = target, rng, trials
        self.modes: list[Mode] = []
        self.tried: list[Mode] = []
        self.record, self.stalled = -np.inf, 0

    def take(self, modes: list[Mode]) -> None:
        self.tried += modes
        self.modes = sorted(modes, key=lambda mode: -mode.score)[:_PARENTS]

    def plan_round(self) -> None:
        parents = [mode.position for mode in self.modes]
        children = [disturbed(self.target, self.rng, parents[index % len(parents)]) for index in range(CHILDREN)]
        self.trials = [*(Trial(each, cooled=False) for each in parents), *(Trial(each, True) for each in children)]

    def plan_final(self) -> None:
        self.trials = [Trial(mode.position, False, FINAL_SWEEPS) for mode in self.modes[:_FINALISTS]]

    def judge_round(self) -> None:
        self.stalled += 1
        if self.modes[0].score > self.record + NOTICEABLE:
            self.record, self.stalled = self.modes[0].score, 0


def _run(searches: Sequence[_Search], threads: int, report: Callable[[float], None]) -> None:
    trials = [trial for each in searches for trial in each.trials]
    modes = iter(try_out(searches[0].target, searches[0].rng, trials, threads, report))
    for each in searches:
        each.take([next(modes) for _ in each.trials])


def search(
    target: Target,
    effort: Effort,
    known: Sequence[Sequence[Trial]],
    rng: np.random.Generator,
    context: Context,
    stage: str,
) -> Found:
    """`known` holds, for each search, what to try beside its random starts."""
    searches = [
        _Search(target, own, [*trials, *(Trial(fresh(target, own), cooled=True) for _ in range(effort.starts))])
        for own, trials in zip(rng.spawn(SEARCHES), known, strict=True)
    ]
    active, rounds, furthest = searches, 0, 0.0

    def report(share: float) -> None:
        nonlocal furthest
        quiet = min(each.stalled for each in searches)
        expected = min(max(rounds + effort.patience - quiet, 2 * effort.patience), effort.rounds)
        furthest = max(furthest, (rounds + share) / (max(expected, rounds) + 2))
        context.progress(stage, furthest)

    while True:
        _run(active, context.threads, report)
        for each in active:
            each.judge_round()
        active = [each for each in searches if each.stalled < effort.patience and rounds < effort.rounds]
        if not active:
            for each in searches:
                each.plan_final()
            _run(searches, context.threads, report)
            found = Found([each.modes for each in searches], [mode for each in searches for mode in each.tried])
            if not np.isfinite(found.best.score):
                raise FloatingPointError("no start reached a finite likelihood")
            if found.gap <= NOTICEABLE or rounds == effort.rounds:
                return found
            active = [min(searches, key=lambda each: each.modes[0].score)]
            active[0].stalled = 0
        for each in active:
            each.plan_round()
        rounds += 1
