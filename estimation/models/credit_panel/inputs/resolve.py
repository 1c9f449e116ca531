"""Completing the options, and every check of the input."""

from collections import Counter

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.table import listed, require_columns, require_usable, too_many
from estimation.inputs.units import require_unit
from estimation.models.credit_panel.inference.priors import LEAST_TRAINING_CHANGES
from estimation.models.credit_panel.inputs.data import (
    LONGEST_HOLIDAY,
    SpreadPanel,
    levels_of,
    panel_of,
    rows_before_results,
)
from estimation.models.credit_panel.inputs.roles import EVERY, MOST_PROPOSED_ISSUERS, propose, training_changes
from estimation.models.credit_panel.maths.specifications import candidates
from estimation.models.credit_panel.options import CreditPanelOptions

LEAST_CHANGES = 60


def resolve(table: pd.DataFrame, options: CreditPanelOptions) -> CreditPanelOptions:
    for name in ("spreads", "global_factors", "correlates", "regions", "markets"):
        chosen = list(getattr(options, name) or [])
        require_columns(table, chosen, name)
        if repeated := [column for column, count in Counter(chosen).items() if count > 1]:
            raise InputError(f"Column '{repeated[0]}' is listed twice in {name}. List it once.", name)
    resolved = options.model_copy(update=propose(table, options))
    if (
        not options.spreads
        and set((resolved.regions or {}).values()) == {EVERY}
        and len(resolved.spreads or ()) > MOST_PROPOSED_ISSUERS
    ):
        raise too_many(table[resolved.spreads], MOST_PROPOSED_ISSUERS, "issuers unasked", "spreads", 12)
    _check_roles(table, resolved)
    _check_lengths(table, resolved)
    unit = require_unit(resolved.unit, table[resolved.spreads], "the spreads", "unit")
    resolved = resolved.model_copy(update={"unit": unit})
    panel = panel_of(table, resolved)
    _check_training(panel)
    _check_independence(panel)
    for date in resolved.response_dates:
        panel.position(date, "response_dates")
    widest = max(int(np.diff(structure.edges).max()) for structure in candidates(resolved))
    if (resolved.drift_prior_freedom or resolved.training) <= widest + 1:
        raise InputError(
            f"The drift prior needs more than {widest + 1} degrees of freedom for {widest} loadings that drift "
            "together. Raise drift_prior_freedom.",
            "drift_prior_freedom",
        )
    return resolved


def _check_roles(table: pd.DataFrame, options: CreditPanelOptions) -> None:
    spreads = options.spreads or []
    if len(spreads) < 2:
        raise InputError(
            "At least two spreads are needed. Supply a column for each issuer, or for each region and market (such "
            f"as asia_sovereign), or choose them as spreads=A,B. The columns are: {listed(table.columns)}.",
            "spreads",
        )
    for name in spreads:
        if name in (options.global_factors or []):
            raise InputError(f"Column '{name}' is both a spread and a global factor. Choose one.", "global_factors")
        if name not in (options.regions or {}):
            raise InputError(
                f"The region and market of '{name}' cannot be told. Name it region_market, such as "
                f"asia_sovereign, or set both regions={name}:REGION and markets={name}:MARKET.",
                "spreads",
            )


def _check_lengths(table: pd.DataFrame, options: CreditPanelOptions) -> None:
    require_usable(table[options.spreads], 2, "spreads")
    levels, first = levels_of(table, options), rows_before_results(options)
    if len(levels) < first + LEAST_CHANGES:
        raise InputError(
            f"The spreads {listed(options.spreads or [])} have {len(levels)} rows, and at least "
            f"{first + LEAST_CHANGES} are needed, since the first {first} only set the priors. Lengthen the sample, "
            "or lower training."
        )
    require_usable(levels, 2)
    for name, column in levels.items():
        role = "spreads" if name in (options.spreads or []) else "global_factors"
        last = column.last_valid_index()
        if role == "global_factors" and len(column.loc[last:]) - 1 > LONGEST_HOLIDAY:
            raise InputError(
                f"The global factor '{name}' ends on {last:%Y-%m-%d}, but the spreads run to "
                f"{levels.index[-1]:%Y-%m-%d}. Extend it, leave it out, or set end to {last:%Y-%m-%d}.",
                role,
            )
        changes = column.diff().iloc[first:].dropna()
        if len(changes) < LEAST_CHANGES // 2:
            raise InputError(
                f"Column '{name}' has {len(changes)} changes between consecutive rows after the training stretch, "
                f"and at least {LEAST_CHANGES // 2} are needed. Leave it out, or choose a lower frequency.",
                role,
            )
        if np.ptp(changes) <= 1e-9 * column.abs().max():
            raise InputError(
                f"Column '{name}' is flat, or moves by one fixed step, from {changes.index[0]:%Y-%m-%d} on. "
                "Leave it out.",
                role,
            )


def _check_training(panel: SpreadPanel) -> None:
    changes = training_changes(panel)
    stretch = f"the training stretch, {changes.index[0]:%Y-%m-%d} to {changes.index[-1]:%Y-%m-%d}"
    if changes[panel.spreads].count().max() < LEAST_TRAINING_CHANGES:
        raise InputError(f"The spreads have too few values in {stretch}. Choose a later start.", "start")
    for name, column in changes.items():
        if column.count() >= LEAST_TRAINING_CHANGES and column.max() - column.min() < 1e-9:
            raise InputError(
                f"Column '{name}' is flat in {stretch}, so it cannot set a prior. Choose a later start, lengthen "
                "training, or empty the stale cells.",
                "start",
            )


def _check_independence(panel: SpreadPanel) -> None:
    """A copy in another unit, or an average of the others, would have a shock of no variance."""
    complete = panel.standardised[:, np.isfinite(panel.standardised).all(axis=0)].T
    if len(complete) <= 2 * complete.shape[1]:
        return
    centred = complete - complete.mean(axis=0)
    own_part = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    for name in panel.levels.columns[own_part < 1e-4 * np.linalg.norm(centred, axis=0)]:
        raise InputError(f"Column '{name}' only repeats a mix of the columns before it. Leave it out.")
