"""Comparing the specifications: a pilot run of each, then chains that jump between them."""

import copy
import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from estimation.inference.chains import Posterior, run_chains
from estimation.inference.summaries import Quantity, convergence_verdict, normal_half_width
from estimation.inference.threads import generators, in_threads
from estimation.model import Context
from estimation.models.credit_panel.inference.chain import parameter_draw
from estimation.models.credit_panel.inference.frozen import filtered, frozen_parameters
from estimation.models.credit_panel.inference.jumps import Destination, JumpChain, destination_from
from estimation.models.credit_panel.inference.sampler import GibbsState, PanelTarget, Sampler, dispersed_start
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.result import Verdict, tidy

# Predictive scores are divided by this before they guide the jumps, so that near rivals are tried often.
_SCORE_TEMPERATURE = 8.0


class Pilot(NamedTuple):
    destination: Destination
    state: GibbsState
    score: float


class Comparison(NamedTuple):
    winner: PanelTarget
    verdict: Verdict
    table: pd.DataFrame
    statistics: dict[str, float]


def _pilots(
    panel: SpreadPanel, targets: list[PanelTarget], options: CreditPanelOptions, context: Context
) -> list[Pilot]:
    sweeps_done = itertools.count(1)

    def pilot(job: tuple[PanelTarget, np.random.Generator]) -> Pilot:
        target, rng = job
        sampler, kept = Sampler(rng, target, dispersed_start(rng, target)), []
        stride = options.pilot_sweeps // 1000 + 1
        for sweep in range(options.pilot_sweeps):
            sampler.sweep()
            if sweep >= options.pilot_sweeps // 4 and sweep % stride == 0:
                kept.append(parameter_draw(sampler.state))
            context.progress("Pilot runs", next(sweeps_done) / options.pilot_sweeps / len(targets))
        draws = {name: np.array([draw[name] for draw in kept]) for name in kept[0]}
        score = filtered(panel, target.structure, frozen_parameters(target, draws), options).log_score.sum()
        return Pilot(destination_from(target, draws), sampler.state, float(score))

    jobs = zip(targets, generators(context.seed, len(targets), stream=1), strict=True)
    return in_threads(pilot, jobs, context.threads)


def _starts(pilots: list[Pilot]) -> list[int]:
    """Best first, exact and inexact in turn: that jump is the hardest, and chains stuck on both sides disagree."""
    ranked = sorted(range(len(pilots)), key=lambda index: -pilots[index].score)
    exact = [index for index in ranked if pilots[index].destination.target.structure.exact]
    inexact = [index for index in ranked if index not in exact]
    return [index for pair in zip(exact, inexact, strict=True) for index in pair]


def _verdict(posterior: Posterior, names: list[str], options: CreditPanelOptions) -> Verdict:
    # Chains that start apart and all settle in one specification agree, though nothing is left to diagnose.
    if posterior.trace.mean(axis=(0, 1)).max() == 1:
        return Verdict()
    return convergence_verdict(posterior, [Quantity(f"the probability of {name}") for name in names], options)


def compare(
    panel: SpreadPanel, targets: list[PanelTarget], options: CreditPanelOptions, context: Context
) -> Comparison:
    piloting, context = context.divided(1, 3)
    pilots = _pilots(panel, targets, options, piloting)
    scores = np.array([pilot.score for pilot in pilots])
    chances = 0.4 / len(pilots) + 0.6 * special.softmax(scores / _SCORE_TEMPERATURE)
    destinations = [pilot.destination for pilot in pilots]
    chains = [
        JumpChain(rng, destinations, chances, first, copy.deepcopy(pilots[first].state))
        for rng, first in zip(generators(context.seed, options.chains, stream=2), itertools.cycle(_starts(pilots)))
    ]
    # The pilots have done most of the warming up.
    shorter = options.model_copy(update={"warmup": options.warmup // 3})
    posterior = run_chains(chains, shorter, context, stage="Comparing specifications")

    names = [target.structure.specification for target in targets]
    probability = posterior.trace.mean(axis=(0, 1))
    error = normal_half_width(options.band) * posterior.diagnostics.nse
    tried, accepted = sum(chain.tried for chain in chains), sum(chain.accepted for chain in chains)
    none = np.full(len(names), np.nan)
    table = tidy(
        np.column_stack([probability, accepted / np.where(tried, tried, np.nan), scores]),
        np.column_stack([np.clip(probability - error, 0, 1), none, none]),
        np.column_stack([np.clip(probability + error, 0, 1), none, none]),
        specification=names,
        statistic=["probability", "acceptance_rate", "predictive_score"],
    )
    statistics = {
        "specification_probability": float(probability.max()),
        "jump_acceptance_rate": float(np.sum(accepted) / np.sum(tried)),
        "jump_sweeps": float(options.chains * (posterior.sweeps + shorter.warmup)),
    }
    return Comparison(targets[int(probability.argmax())], _verdict(posterior, names, options), table, statistics)
