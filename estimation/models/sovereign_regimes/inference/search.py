"""Finding the highest of the likelihood's many maxima."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from estimation.inference.bfgs import start_bfgs
from estimation.inference.threads import generators, in_threads
from estimation.model import Context
from estimation.models.sovereign_regimes.cost import evaluation_seconds
from estimation.models.sovereign_regimes.inference.coordinates import to_parameters, to_point, typical_change
from estimation.models.sovereign_regimes.maths.kim_filter import log_likelihood
from estimation.models.sovereign_regimes.maths.likelihood import Objective, ascend, log_prior, new_workspace
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named
from estimation.models.sovereign_regimes.maths.paths import FilteredPaths
from estimation.models.sovereign_regimes.maths.turbulence import quiet_episodes
from estimation.models.sovereign_regimes.options import SovereignOptions

# BFGS runs that end this close in log-likelihood count as having reached the same maximum.
AGREEMENT = 0.05
# Under the ordered estimator, what a maximum gives up in height for calling a quiet stretch a crisis.
_QUIET_CRISIS = 20.0
_MARGIN = 0.1
_REPORT_SECONDS = 0.1
_REFINEMENTS_A_ROUND = 8
_FINAL_TOLERANCE = 1e-9
_STARTS, _REFINEMENTS = range(2)


class LocalMaximum(NamedTuple):
    """The height is the log-likelihood; under the ordered estimator, with its priors."""

    height: float
    parameters: RegimeParameters
    converged: bool
    one_regime_empty: bool = False  # known under the ordered estimator only


class Search(NamedTuple):
    best: LocalMaximum
    starts: list[LocalMaximum]
    refinements: list[LocalMaximum]

    def agreeing(self, maxima: Sequence[LocalMaximum]) -> int:
        return sum(maximum.height > self.best.height - AGREEMENT for maximum in maxima)

    @property
    def confirmed(self) -> bool:
        """Refinements begin beside a maximum, so only independent starts can confirm that it is the highest."""
        return self.agreeing(self.starts) >= 2

    def distinct(self) -> list[list[LocalMaximum]]:
        """The BFGS runs, grouped by the maximum that they reached, highest first."""
        groups: list[list[LocalMaximum]] = []
        for maximum in sorted([*self.starts, *self.refinements], key=lambda each: -each.height):
            if groups and not np.isfinite(maximum.height):
                break
            if not groups or maximum.height <= groups[-1][0].height - AGREEMENT:
                groups.append([])
            groups[-1].append(maximum)
        return groups


def highest(maxima: Sequence[LocalMaximum]) -> LocalMaximum:
    return max(maxima, key=lambda each: each.height)


def random_start(spreads: np.ndarray, rng: np.random.Generator) -> RegimeParameters:
    """Takes the most turbulent stretches for the crisis, and draws the rest from wide ranges."""
    series, change = spreads.shape[1], typical_change(spreads)
    moves = np.diff(spreads, axis=0, prepend=np.nan)
    turbulence = uniform_filter1d(np.nansum(np.abs(moves) / change, axis=1), int(rng.integers(3, 13)))
    crisis = turbulence > np.quantile(turbulence, rng.uniform(0.5, 0.9))
    regimes = np.array([~crisis, crisis], dtype=float)

    def by_regime(values: np.ndarray, guess: np.ndarray) -> np.ndarray:
        # The guess counts as one date, in case a series has none in a regime.
        return (regimes @ np.nan_to_num(values) + guess) / (regimes @ np.isfinite(values) + 1)

    size = np.sqrt(by_regime(moves**2, change**2))
    # Intercepts trade off against the level of the common factor, so the starts spread along that ridge.
    level = by_regime(spreads, np.nanmedian(spreads, axis=0)) + rng.normal(0, 3) * size
    persistence, arch_share = rng.uniform(0.5, 0.98, series + 1), rng.uniform(0.1, 0.95, series + 1)
    reversion = np.exp(np.r_[rng.uniform(np.log(0.02), np.log(0.4), series), rng.uniform(np.log(0.003), np.log(0.1))])
    return RegimeParameters(
        intercept=level,
        own_loading=0.6 * size * rng.lognormal(0, 0.4, series),
        common_loading=0.7 * size * rng.lognormal(0, 0.3),
        noise_variance=0.1 * change**2 * rng.lognormal(0, 1, series),
        ar=1 - reversion,
        arch=persistence * arch_share,
        garch=persistence * (1 - arch_share),
        stay=rng.uniform(0.95, 0.995, 2),
    )


def _partly_redrawn(parameters: RegimeParameters, spreads: np.ndarray, rng: np.random.Generator) -> RegimeParameters:
    """Neighbouring maxima mostly differ in one or two factors' dynamics, so those are drawn afresh."""
    mixed, fresh = named(parameters.vector()), random_start(spreads, rng)
    factors = rng.choice(len(mixed.ar), rng.integers(1, 3), replace=False)
    for name in ("ar", "arch", "garch"):
        getattr(mixed, name)[factors] = getattr(fresh, name)[factors]
    own = factors[factors < spreads.shape[1]]
    mixed.own_loading[:, own], mixed.noise_variance[own] = fresh.own_loading[:, own], fresh.noise_variance[own]
    if len(own) < len(factors):
        mixed.intercept[:] += rng.normal(0, 6) * mixed.common_loading
    return mixed


def maximise_from(
    objective: Objective,
    start: RegimeParameters,
    options: SovereignOptions,
    report: Callable[[], None],
    margin: float = _MARGIN,
) -> LocalMaximum:
    bfgs, work = start_bfgs(to_point(objective, start, margin)), new_workspace(objective)
    at_a_time = int(np.ceil(_REPORT_SECONDS / evaluation_seconds(*objective.spreads.shape)))
    left = options.max_evaluations
    while left > 0 and not bfgs.finished:
        report()
        ascend(objective, bfgs, work, min(at_a_time, left), options.tolerance)
        left -= at_a_time
    parameters = to_parameters(objective, bfgs.point).relabelled()
    # Beside a huge outlier the covariances are nearly singular, and BFGS may end on rounding error. That shows as
    # a different value with the series in reverse order.
    reverse = np.arange(objective.spreads.shape[1])[::-1]
    again = log_likelihood(parameters.of_series(reverse).vector(), objective.spreads[:, ::-1].copy(), work.tape)
    again += log_prior(objective, parameters.stay)
    if not abs(again - bfgs.value) < AGREEMENT:
        return LocalMaximum(-np.inf, parameters, bfgs.finished)
    if not objective.ordered:
        return LocalMaximum(bfgs.value, parameters, bfgs.finished)
    crisis = FilteredPaths(parameters, objective.spreads).smoothed_crisis()
    height = bfgs.value - _QUIET_CRISIS * bool(quiet_episodes(objective.spreads, crisis))
    return LocalMaximum(height, parameters, bfgs.finished, len(set(crisis > 0.5)) == 1)


def search(
    objective: Objective, options: SovereignOptions, context: Context, stage: str, warm: RegimeParameters | None = None
) -> Search:
    """Random starts, then refinements of the best. A `warm` start that the first quarter confirms ends it early."""
    start_count = options.starts or 1
    refinement_count = int(options.refinements * start_count)
    counter, done = itertools.count(1), 0

    def report() -> None:
        context.progress(stage, min(done / (start_count + refinement_count + 1), 1.0))

    def maximise(start: RegimeParameters) -> LocalMaximum:
        nonlocal done
        maximum = maximise_from(objective, start, options, report)
        done = next(counter)
        return maximum

    def from_one(rng: np.random.Generator) -> LocalMaximum:
        """A regime that has lost all its dates has no gradient to win any back, so such a start gets another try."""
        maximum = maximise(random_start(objective.spreads, rng))
        if maximum.one_regime_empty:
            return highest([maximum, maximise_from(objective, random_start(objective.spreads, rng), options, report)])
        return maximum

    def from_random(rngs: Sequence[np.random.Generator]) -> list[LocalMaximum]:
        return in_threads(from_one, rngs, context.threads)

    # Without a warm start there is nothing to confirm, and a pause would only leave threads idle.
    rngs, first = generators(context.seed, start_count, _STARTS), start_count // (1 if warm is None else 4)
    starts = [] if warm is None else [maximise(warm)]
    starts += from_random(rngs[:first])
    so_far = Search(highest(starts), starts, []) if warm is not None else None
    if so_far and so_far.agreeing(starts[:1]) and so_far.agreeing(starts[1:]):
        refinement_count //= 4
    else:
        starts += from_random(rngs[first:])

    found = Search(highest(starts), starts, [])
    rng = generators(context.seed, 1, _REFINEMENTS)[0]
    while (left := refinement_count - len(found.refinements)) > 0:
        leaders = [group[0].parameters for group in found.distinct()[:3]]
        # Half of a round refines the best maximum, half the two runners-up.
        chosen = [leaders[(0, 1, 0, 2)[turn % 4] % len(leaders)] for turn in range(min(left, _REFINEMENTS_A_ROUND))]
        redrawn = [_partly_redrawn(leader, objective.spreads, rng) for leader in chosen]
        found.refinements.extend(in_threads(maximise, redrawn, context.threads))

    best = highest([*found.starts, *found.refinements])
    exacting = options.model_copy(update={"tolerance": _FINAL_TOLERANCE})
    polished = highest([maximise_from(objective, best.parameters, exacting, report, margin=0.0), best])
    return found._replace(best=polished._replace(converged=best.converged or polished.converged))
