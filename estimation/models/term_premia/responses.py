"""Impulse responses and variance shares in the VAR rotated to expected rates, the premium and a yield."""

from typing import Any

import numpy as np
import pandas as pd

from estimation.models.term_premia.affine import Loadings
from estimation.models.term_premia.data import Grid
from estimation.models.term_premia.filtering import summarised
from estimation.models.term_premia.roles import POLICY, PREMIUM, YIELD
from estimation.result import tidy


def _rotation(loadings: Loadings, grid: Grid, options: Any) -> np.ndarray:
    """The paper's W1, (draw, ordered variable, variable)."""
    observed = loadings.observed([grid.periods_in(options.yield_maturity)])
    rows = dict(zip([YIELD, *options.macro], np.moveaxis(observed, 1, 0), strict=True))
    rows[POLICY] = loadings.expected_rate([grid.periods_in(options.policy_maturity)])[:, 0]
    rows[PREMIUM] = loadings.term_premium([grid.periods_in(options.premium_maturity)])[:, 0]
    return np.stack([rows[name][:, 1:] for name in options.ordering], axis=1)


def response_outputs(loadings: Loadings, grid: Grid, options: Any) -> dict[str, pd.DataFrame]:
    transition, root = loadings.parameters.transition, loadings.parameters.shock_root
    rotation, names, horizons = _rotation(loadings, grid, options), options.ordering, options.response_horizon + 1
    # Turning the shocks gives the rotated Cholesky factor without inverting a rotation that may be nearly singular.
    turn, upper = np.linalg.qr((rotation @ root).mT)
    own = upper.diagonal(axis1=1, axis2=2)
    moved = root @ turn * np.sign(own)[:, None]
    responses = np.empty((len(root), len(names), len(names), horizons))
    for horizon in range(horizons):
        responses[..., horizon] = (rotation @ moved).mT
        moved = transition[:, :, 1:] @ moved
    responses[..., 0] = np.triu(responses[..., 0])

    shares = np.cumsum(responses[..., :-1] ** 2, axis=-1)
    shares /= shares.sum(axis=1, keepdims=True)
    if options.shock_scale == "fixed":
        sizes = np.array(
            [options.macro_shock if name in options.macro else options.rate_shock_bp / 100 for name in names]
        )
        responses *= (sizes / np.abs(own))[:, :, None, None]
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
