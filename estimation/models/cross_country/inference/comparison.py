"""The four variants, ranked by marginal likelihood."""

import typing
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.inference.marginal import Evidence, bridge
from estimation.inference.summaries import normal_half_width
from estimation.inference.threads import generators, in_threads
from estimation.model import Context
from estimation.models.cross_country.description import VARIANT_WORDS
from estimation.models.cross_country.inference.annealing import Trial
from estimation.models.cross_country.inference.sampler import ChainGroup, VariantPosterior, sample_posterior
from estimation.models.cross_country.inference.search import NOTICEABLE, Effort, Found, search
from estimation.models.cross_country.inference.starts import carried_over
from estimation.models.cross_country.inference.target import Target, build_target
from estimation.models.cross_country.options import CrossCountryOptions, Variant
from estimation.result import tidy

VARIANTS: tuple[Variant, ...] = typing.get_args(Variant)
# A marginal likelihood needs less of the chains than a band does.
_RHAT_LIMIT = 1.1
_ERROR_LIMIT = 1.0
_SWEEPS_AT_ONCE = 40
_COMPARING = "Comparing the variants"
_SLIGHT = 2.0  # lead, in log points


class VariantEvidence(NamedTuple):
    log_marginal_likelihood: float
    numerical_error: float
    mean_log_likelihood: float
    max_rhat: float
    search_gap: float

    @property
    def settled(self) -> bool:
        return self.max_rhat <= _RHAT_LIMIT and self.search_gap <= NOTICEABLE and self.numerical_error <= _ERROR_LIMIT


def evidence(
    estimate: VariantPosterior, options: CrossCountryOptions, context: Context, stage: str
) -> tuple[Evidence, float]:
    """The marginal likelihood, by bridge sampling, and the mean log likelihood.

    The proposal is a normal distribution with the mean and covariance of the draws so far. The chains go on, to supply
    fresh draws. A particle filter's estimate can stand for the likelihood, provided that at a posterior draw the filter
    is made to keep that draw's regimes.
    """
    target, groups = estimate.target, estimate.groups
    moments = np.sum([group.products for group in groups], axis=0)
    mean = moments[-1, :-1] / moments[-1, -1]
    scatter = moments[:-1, :-1] - moments[-1, -1] * np.outer(mean, mean)
    # One draw's worth of the local shape keeps the covariance positive when draws are few.
    local = np.linalg.inv(target.positive(target.hessian(*(each[0] for each in groups[0].positions))))
    root = np.linalg.cholesky((scatter + local) / moments[-1, -1])
    whitening, constant = np.linalg.inv(root), -np.log(np.sqrt(2 * np.pi) * np.diag(root)).sum()
    sweeps = -(-options.bridge_draws // options.chains)

    def log_ratio(points: np.ndarray, likelihood: np.ndarray) -> np.ndarray:
        """log of likelihood times prior over the normal's density."""
        return (
            likelihood
            + target.log_prior(points)
            - constant
            + 0.5 * np.square((points - mean) @ whitening.T).sum(axis=1)
        )

    def ratios(group: ChainGroup) -> np.ndarray:
        rng, rows = group.kernel.rng, []
        for done in range(0, sweeps, _SWEEPS_AT_ONCE):
            context.progress(stage, done / sweeps)
            points, regimes = (
                each.reshape(-1, each.shape[-1]) for each in group.draw(min(_SWEEPS_AT_ONCE, sweeps - done))
            )
            likelihood = target.log_likelihood(rng, points, options.particles, regimes)
            proposed = mean + rng.standard_normal(points.shape) @ root.T
            at_proposed = np.full(len(points), -np.inf)
            if (ordered := estimate.labelling.misordered(proposed) == 0).any():
                at_proposed[ordered] = target.log_likelihood(rng, proposed[ordered], options.particles)
            rows.append([log_ratio(points, likelihood), log_ratio(proposed, at_proposed), likelihood])
        return np.concatenate(rows, axis=1).reshape(3, sweeps, -1).mT

    at_posterior, at_proposal, likelihoods = np.concatenate(in_threads(ratios, groups, context.threads), axis=1)
    found = bridge(at_posterior, at_proposal.ravel())
    # The draws cover one of four labellings.
    labellings = np.log(4) if estimate.target.prior.switching else 0.0
    return found._replace(log_marginal=found.log_marginal + labellings), float(likelihoods.mean())


def assess(estimate: VariantPosterior, options: CrossCountryOptions, context: Context) -> VariantEvidence:
    found, likelihood = evidence(estimate, options, context, _COMPARING)
    rhat = float(np.fmax.reduce(estimate.posterior.diagnostics.rhat))
    return VariantEvidence(*found, likelihood, rhat, estimate.found.gap)


def assess_beside(
    main: Target, modes: Found, variant: Variant, options: CrossCountryOptions, context: Context
) -> VariantEvidence:
    """Each search makes half the effort, but also starts where its main one ended. All chains start at the best."""
    target, parts = build_target(main.panel, options, variant), context.divided(5, 3, 2)
    searching, sampling = generators(context.seed, 2, stream=2 + VARIANTS.index(variant))
    effort = Effort(*(-(-each // 2) for each in (options.starts, options.search_rounds, options.search_patience)))
    known = [[Trial(carried_over(main, each[0].position, target), cooled=True)] for each in modes.finalists]
    # The carried mode takes the lane of one random start.
    found = search(target, effort._replace(starts=max(effort.starts - 1, 1)), known, searching, parts[0], _COMPARING)
    briefly = options.model_copy(update={"draws": options.comparison_draws, "kept_paths": 32})
    estimate = sample_posterior(target, found, [found.best.position], briefly, sampling, parts[1], _COMPARING)
    return assess(estimate, options, parts[2])


def variants_output(assessed: dict[Variant, VariantEvidence], band: float) -> pd.DataFrame:
    table = np.array([(*each, each.settled) for each in assessed.values()])
    reach = np.full(table.shape, np.nan)
    reach[:, 0] = normal_half_width(band) * table[:, 1]
    return tidy(
        table, table - reach, table + reach, variant=list(assessed), measure=[*VariantEvidence._fields, "settled"]
    )


def comparison_notes(assessed: dict[Variant, VariantEvidence], fitted: Variant) -> list[str]:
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
