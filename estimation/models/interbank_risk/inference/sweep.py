"""One sweep of the sampler, and a batch of them."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.models.interbank_risk.inference.dynamics import draw_dynamics, draw_regimes
from estimation.models.interbank_risk.inference.factors import draw_factors
from estimation.models.interbank_risk.inference.loadings import draw_coefficients, draw_noise
from estimation.models.interbank_risk.inference.ridge import rescale, shear
from estimation.models.interbank_risk.maths.passes import collapse, measure
from estimation.models.interbank_risk.maths.structure import CREDIT, InterbankPrior, QuotePanel, Scheme, SweepState

DEFAULT_SCHEME = Scheme(ridge_moves=True, loading_rounds=2, regime_rounds=3)
PAPER_SCHEME = Scheme(ridge_moves=False, loading_rounds=1, regime_rounds=1)


def shears(panel: QuotePanel) -> np.ndarray:
    """The rows that `shear` takes: which path can hide in which factors."""
    factors, width = len(panel.bit), panel.slot.shape[1]
    # Credit loadings are shared by the currencies, so credit can hide only in all their factors at once.
    moves = [(CREDIT, CREDIT + 1, factors)]
    if factors == 2:
        moves.append((CREDIT + 1, CREDIT, CREDIT + 1))
    moves += [(path, factor, factor + 1) for path in range(factors, width) for factor in range(factors)]
    return np.array(moves, dtype=np.int64)


@kernel
def run_sweeps(
    rng: np.random.Generator,
    panel: QuotePanel,
    prior: InterbankPrior,
    scheme: Scheme,
    moves: np.ndarray,
    state: SweepState,
    trace: np.ndarray,
    visits: np.ndarray,
) -> None:
    """One sweep for each row of `trace`: factors, coefficients, ridge moves, noise, dynamics and regimes.

    A row receives the parameters field by field, the last date's factors and its regime probabilities. `visits` (date,
    regime) counts the regimes drawn.
    """
    parameters, bit = state.parameters, panel.bit
    normals = np.empty(len(bit) * len(state.regimes))
    latest = np.ones(len(parameters.transition))
    for row in trace:
        evidence = collapse(panel, parameters, state.paths)
        for index in range(len(normals)):
            normals[index] = rng.standard_normal()
        draw_factors(normals, evidence, bit, prior.first_variance, state)

        moments = measure(panel, state.paths)
        for _ in range(scheme.loading_rounds):
            draw_coefficients(rng, panel, prior, moments, parameters)
            if scheme.ridge_moves:
                for move in moves:
                    shear(rng, panel, prior, moments, state, move)
        if scheme.ridge_moves:
            for factor in range(len(bit)):
                rescale(rng, panel, prior, moments, state, factor)
        draw_noise(rng, panel, prior, moments, parameters)

        for factor in range(len(bit)):
            draw_dynamics(rng, prior, state, factor, bit[factor])
        if len(latest) > 1:
            draw_regimes(rng, prior, state, bit, scheme.regime_rounds, latest)

        for t in range(len(visits)):
            visits[t, state.regimes[t]] += 1
        column = 0
        for values in (
            parameters.coefficients,
            parameters.noise_precision,
            parameters.intercept.ravel(),
            parameters.persistence.ravel(),
            parameters.shock_precision.ravel(),
            parameters.transition.ravel(),
            state.paths[: len(bit), -1].copy(),
            latest,
        ):
            for value in values:
                row[column] = value
                column += 1
