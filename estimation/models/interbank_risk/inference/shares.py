"""The shares of each spread's variance that the factors explain."""

from collections.abc import Mapping

import numpy as np

from estimation.models.interbank_risk.inference.sampler import InterbankTarget

PARTS = ("liquidity", "credit", "regressors")
COMPONENTS = (*PARTS, "noise", "liquidity_credit", "liquidity_regressors", "credit_regressors")
Snapshots = Mapping[str, np.ndarray]


def _part_of_path(target: InterbankTarget) -> np.ndarray:
    """(part, path): 1 where the path belongs to the part."""
    design = target.design
    return np.eye(3)[:, [1] + [0] * len(design.currencies) + [2] * len(design.regressors)]


def variance_shares(target: InterbankTarget, snapshots: Snapshots) -> np.ndarray:
    """The shares (draw, spread, component) of each spread's variance over its own dates. They add up to 1.

    With the liquidity, credit and regressor parts a, b and c, the variance is Var a + Var b + Var c + the noise's
    variance + 2 Cov(a, b) + 2 Cov(a, c) + 2 Cov(b, c).
    """
    design, paths = target.design, target.paths.copy()
    spreads, width = len(design.spreads), len(paths)
    weights = target.frame[design.spreads].notna().to_numpy().T / target.panel.counts[:spreads, None]
    belongs = _part_of_path(target)
    shares = np.empty((len(snapshots["factors"]), spreads, len(COMPONENTS)))
    for draw, factors in enumerate(snapshots["factors"]):
        paths[: len(factors)] = factors
        means = weights @ paths.T
        squares = (weights @ (paths[:, None] * paths).reshape(width**2, -1).T).reshape(spreads, width, width)
        loadings = snapshots["coefficients"][draw, design.slot[:spreads]][:, None] * belongs
        parts = loadings @ (squares - means[:, :, None] * means[:, None]) @ loadings.mT
        shares[draw, :, :3] = np.diagonal(parts, axis1=1, axis2=2)
        shares[draw, :, 3] = 1 / snapshots["noise_precision"][draw, :spreads]
        shares[draw, :, 4:] = 2 * parts[:, [0, 0, 1], [1, 2, 2]]
    return shares / shares.sum(axis=2, keepdims=True)
