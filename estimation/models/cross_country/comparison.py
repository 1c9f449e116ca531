"""The four variants, ranked by marginal likelihood."""

import typing
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from estimation.inference.marginal import Evidence, bridge
from estimation.inference.threads import generators, in_threads
from estimation.model import Context
from estimation.models.cross_country.annealing import Trial
from estimation.models.cross_country.description import VARIANT_WORDS
from estimation.models.cross_country.options import CrossCountryOptions, Variant
from estimation.models.cross_country.sampler import Chain, Estimate, sample_posterior
from estimation.models.cross_country.search import NOTICEABLE, Effort, search
from estimation.models.cross_country.starts import carried_over
from estimation.models.cross_country.target import build_target
from estimation.result import tidy

VARIANTS: tuple[Variant, ...] = typing.get_args(Variant)
# A marginal likelihood needs less of the chains than a band does.
_RHAT_LIMIT = 1.1
_ERROR_LIMIT = 1.0
_SLIGHT = 2.0  # lead, in log points


class Assessment(NamedTuple):
    log_marginal_likelihood: float
    numerical_error: float
    mean_log_likelihood: float
    max_rhat: float
    search_gap: float

    @property
    def settled(self) -> bool:
        return self.max_rhat <= _RHAT_LIMIT and self.search_gap <= NOTICEABLE and self.numerical_error <= _ERROR_LIMIT


def evidence(estimate: Estimate, options: CrossCountryOptions, context: Context, stage: str) -> tuple[Evidence, float]:
    """The marginal likelihood and the mean log likelihood, by a bridge to a normal fitted to the draws so far.

    The chains go on, to supply fresh draws. A particle filter's estimate can stand for the likelihood, provided that
    at a posterior draw the filter is made to keep that draw's regimes.
    """
    from scipy import stats  # takes half a second, which a refresh need not wait for

    moments = np.sum([chain.products for chain in estimate.chains], axis=0)
    mean = moments[-1, :-1] / moments[-1, -1]
    scatter = moments[:-1, :-1] - moments[-1, -1] * np.outer(mean, mean)
    # One draw's worth of the local shape keeps the covariance positive when draws are few.
    local = np.linalg.inv(estimate.target.positive(estimate.target.curvature(*estimate.chains[0].position)))
    root = np.linalg.cholesky((scatter + local) / moments[-1, -1])
    normal = stats.multivariate_normal(mean, stats.Covariance.from_cholesky(root))
    count = -(-options.bridge_draws // len(estimate.chains))
    done = dict.fromkeys(estimate.chains, 0)

    def ratios(chain: Chain) -> np.ndarray:
        target, rng, rows = chain.walker.target, chain.walker.rng, []
        for proposed in normal.rvs(count, random_state=rng):
            chain.walker.sweep(tuning=False)
            point, regimes = chain.position
            likelihood = target.log_likelihood(rng, point, options.particles, regimes)
            at_proposal = -np.inf
            if not estimate.labelling.misordered(proposed) and target.allows(proposed):
                at_proposal = target.log_likelihood(rng, proposed, options.particles) + target.log_prior(proposed)
            at_posterior = likelihood + target.log_prior(point) - normal.logpdf(point)
            rows.append((at_posterior, at_proposal - normal.logpdf(proposed), likelihood))
            done[chain] += 1
            context.progress(stage, sum(done.values()) / len(done) / count)
        return np.array(rows).T

    at_posterior, at_proposal, likelihoods = np.stack(in_threads(ratios, estimate.chains, context.threads), axis=1)
    found = bridge(at_posterior, at_proposal.ravel())
    # The draws cover one of four labellings.
    labellings = np.log(4) if estimate.target.prior.switching else 0.0
    return found._replace(log_marginal=found.log_marginal + labellings), float(likelihoods.mean())


def _estimate_beside(main: Estimate, variant: Variant, options: CrossCountryOptions, context: Context) -> Estimate:
    """Each search makes half the effort, but also starts where its main one ended. All chains start at the best."""
    target, words = build_target(main.target.panel, options, variant), VARIANT_WORDS[variant]
    searching, sampling = generators(context.seed, 2, stream=2 + VARIANTS.index(variant))
    effort = Effort(*(-(-each // 2) for each in (options.starts, options.search_rounds, options.search_patience)))
    carried = [carried_over(main.target, modes[0].position, target) for modes in main.found.finalists]
    known = [[Trial(start, cooled=True)] for start in carried]
    found = search(target, effort, known, searching, context, f"Variant where {words}: searching")
    briefly = options.model_copy(update={"draws": options.comparison_draws, "kept_paths": 32})
    stage = f"Variant where {words}: sampling"
    return sample_posterior(target, found, [found.best.position], briefly, sampling, context, stage)


def compare(main: Estimate, options: CrossCountryOptions, context: Context) -> dict[Variant, Assessment]:
    assessed = {}
    for variant in VARIANTS:
        estimate = main if variant == options.variant else _estimate_beside(main, variant, options, context)
        found, likelihood = evidence(estimate, options, context, f"Variant where {VARIANT_WORDS[variant]}: weighing")
        rhat = float(np.fmax.reduce(estimate.posterior.diagnostics.rhat))
        assessed[variant] = Assessment(*found, likelihood, rhat, estimate.found.gap)
    return assessed


def variants_output(assessed: dict[Variant, Assessment], band: float) -> pd.DataFrame:
    table = np.array([(*each, each.settled) for each in assessed.values()])
    reach = np.full(table.shape, np.nan)
    reach[:, 0] = special.ndtri((1 + band) / 2) * table[:, 1]
    return tidy(table, table - reach, table + reach, variant=list(assessed), measure=[*Assessment._fields, "settled"])


def comparison_notes(assessed: dict[Variant, Assessment], fitted: Variant) -> list[str]:
    notes = []
    best = max(assessed, key=lambda variant: np.fmax(assessed[variant].log_marginal_likelihood, -np.inf))
    if (lead := assessed[best].log_marginal_likelihood - assessed[fitted].log_marginal_likelihood) > _SLIGHT:
        notes.append(
            f"The data favour the variant where {VARIANT_WORDS[best]} over the one shown, by {lead:.1f} log points. "
            f"Set variant to {best} to see it."
        )
    if doubtful := [VARIANT_WORDS[variant] for variant, each in assessed.items() if not each.settled]:
        notes.append(
            f"The marginal likelihood is not settled where {', and where '.join(doubtful)}: it may be off by more "
            "than its numerical error. Raise search_rounds, comparison_draws and bridge_draws."
        )
    return notes
