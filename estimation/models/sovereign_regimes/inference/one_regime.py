"""The likelihood ratio against a model with one regime, and its parametric bootstrap."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from estimation.inference.threads import generators, in_threads
from estimation.model import Context
from estimation.models.sovereign_regimes.inference.coordinates import objective_of
from estimation.models.sovereign_regimes.inference.search import highest, maximise_from, random_start, search
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.simulate import simulate

_BOOTSTRAP_STREAM = 2


class OneRegimeTest(NamedTuple):
    """The fields are named as the result's statistics. The bootstrap's p-value is NaN where it was not asked for."""

    one_regime_log_likelihood: float
    likelihood_ratio: float
    chi_squared_p_value: float
    bootstrap_p_value: float


def against_one_regime(
    spreads: np.ndarray, log_likelihood: float, options: SovereignOptions, context: Context
) -> OneRegimeTest:
    """The ratio 2 (log-likelihood of two regimes - log-likelihood of one), on `spreads` (date, series).

    The chi-squared p-value has 3 N + 2 degrees of freedom. It is only a guide, because the probabilities of staying are
    not identified under one regime (Davies 1987); the bootstrap's does not have that fault.
    """
    fewer = options.model_copy(update={"starts": max((options.starts or 1) // 8, 1)})
    fitting, context = context.divided(1, options.bootstrap)
    null = search(objective_of(spreads, options, regimes=1), fewer, fitting, "Fitting one regime").best
    ratio = max(2 * (log_likelihood - null.height), 0.0)
    bootstrapped = _bootstrap(spreads, null.parameters, options, context) if options.bootstrap else np.nan
    return OneRegimeTest(null.height, ratio, float(chdtrc(3 * spreads.shape[1] + 2, ratio)), bootstrapped)


def _bootstrap(spreads: np.ndarray, null: RegimeParameters, options: SovereignOptions, context: Context) -> float:
    """The data goes through the same short search as each simulated sample: a longer one would flatter its ratio."""
    counter, done = itertools.count(1), 0

    def report() -> None:
        context.progress("Bootstrapping the test against one regime", done / (options.bootstrap + 1))

    def ratio(job: tuple[int, np.random.Generator]) -> float:
        nonlocal done
        number, rng = job
        sample = np.where(np.isnan(spreads), np.nan, simulate(null, len(spreads), rng).spreads) if number else spreads
        heights = []
        for regimes, starts in ((2, options.bootstrap_starts), (1, -(-options.bootstrap_starts // 2))):
            objective = objective_of(sample, options, regimes)
            maxima = [maximise_from(objective, random_start(sample, rng), options, report) for _ in range(starts)]
            heights.append(highest(maxima).height)
        done = next(counter)
        return 2 * (heights[0] - heights[1])

    jobs = enumerate(generators(context.seed, options.bootstrap + 1, _BOOTSTRAP_STREAM))
    ratios = np.array(in_threads(ratio, jobs, context.threads))
    return float(np.mean(~(ratios < ratios[0])))
