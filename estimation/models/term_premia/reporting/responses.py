"""Impulse responses and variance shares in the VAR rotated to expected rates, the premium and a yield."""

import numpy as np
import pandas as pd

from estimation.models.term_premia.inputs.data import Grid
from estimation.models.term_premia.inputs.roles import POLICY, PREMIUM, YIELD
from estimation.models.term_premia.maths.affine import Loadings
from estimation.models.term_premia.maths.filtering import summarised
from estimation.models.term_premia.options import ResolvedOptions
from estimation.result import tidy


def _rotation(loadings: Loadings, grid: Grid, options: ResolvedOptions) -> np.ndarray:
    """The paper's W1, (draw, ordered variable, variable)."""
    observed = loadings.observed([grid.periods_in(options.yield_maturity)])
    rows = dict(zip([YIELD, *options.macro], np.moveaxis(observed, 1, 0), strict=True))
    rows[POLICY] = loadings.expected_rate([grid.periods_in(options.policy_maturity)])[:, 0]
    rows[PREMIUM] = loadings.term_premium([grid.periods_in(options.premium_maturity)])[:, 0]
    return np.stack([rows[name][:, 1:] for name in options.ordering], axis=1)


def state_responses(loadings: Loadings, grid: Grid, options: ResolvedOptions) -> tuple[np.ndarray, np.ndarray]:
    """The state's responses (draw, horizon, state, shock), and each shock's impact on its own variable (draw, shock).

    The responses are K1^h B, with B B' = Sigma Sigma'. W maps the state to the variables of `ordering`, and B is turned
    so that W B is lower triangular.
    """
    transition, root = loadings.parameters.transition, loadings.parameters.shock_root
    # Turning the shocks gives the rotated Cholesky factor without inverting a rotation that may be nearly singular.
    turn, upper = np.linalg.qr((_rotation(loadings, grid, options) @ root).mT)
    own = upper.diagonal(axis1=1, axis2=2)
    moved = [root @ turn * np.sign(own)[:, None]]
    for _ in range(options.response_horizon):
        moved.append(transition[:, :, 1:] @ moved[-1])
    return np.stack(moved, axis=1), np.abs(own)


def shock_sizes(own: np.ndarray, options: ResolvedOptions) -> np.ndarray:
    """In standard deviations, (draw, shock), from each shock's `own` impact."""
    sizes = [options.macro_shock if name in options.macro else options.rate_shock_bp / 100 for name in options.ordering]
    return np.array(sizes) / own if options.shock_scale == "fixed" else np.ones_like(own)


def response_outputs(loadings: Loadings, grid: Grid, options: ResolvedOptions) -> dict[str, pd.DataFrame]:
    names, horizons = options.ordering, options.response_horizon + 1
    states, own = state_responses(loadings, grid, options)
    responses = (_rotation(loadings, grid, options)[:, None] @ states).transpose(0, 3, 2, 1).copy()
    responses[..., 0] = np.triu(responses[..., 0])

    shares = np.cumsum(responses[..., :-1] ** 2, axis=-1)
    shares /= shares.sum(axis=1, keepdims=True)
    responses *= shock_sizes(own, options)[:, :, None, None]
    # Scaling divides by an impact that can be near zero, and such a ratio has a median but no mean.
    _, lower, higher = summarised(responses, options.band)
    return {
        "impulse_response": tidy(
            np.median(responses, axis=0), lower, higher, shock=names, response=names, horizon=range(horizons)
        ),
        "variance_decomposition": tidy(
            *summarised(shares, options.band), shock=names, response=names, horizon=range(1, horizons)
        ),
    }
