"""The headline numbers. The carry-overs are weighted sums of one date's loadings."""

import numpy as np
import pandas as pd

from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.maths.specifications import LoadingLayout
from estimation.models.credit_panel.options import CreditPanelOptions


def region_names(options: CreditPanelOptions) -> dict[str, str]:
    """By the name of their reading."""
    regions = dict.fromkeys((options.regions or {})[name] for name in options.spreads or [])
    return {f"regional_risk_{region}_bp": region for region in regions} if len(regions) > 1 else {}


def averaging_weights(panel: SpreadPanel, members: np.ndarray | bool = True) -> np.ndarray:
    """(date, spread): from standardised units to the average, in basis points, of the `members` quoted lately."""
    counted = panel.live() & members
    counted = np.where(counted.any(axis=1, keepdims=True), counted, members)
    return counted / counted.sum(axis=1, keepdims=True) * panel.spread_sd


def reading_weights(panel: SpreadPanel, structure: LoadingLayout, options: CreditPanelOptions) -> dict[str, np.ndarray]:
    """Each is (date, loading). A risk reading is the window's factor moves, valued at the loadings of its last date."""
    moves = pd.DataFrame(panel.factors(structure).T).rolling(options.window, min_periods=1).sum().to_numpy()
    average = averaging_weights(panel) @ structure.membership * moves
    names = np.array(structure.loadings)
    weights = {
        "common_risk_bp": average * (names == "common"),
        "common_loading": np.ones_like(moves) * (names == "common"),
    }
    if options.global_factors:
        weights["global_risk_bp"] = average * np.char.startswith(names, "global_")
    for name, region in region_names(options).items():
        own = names == f"region_{region}"
        members = np.asarray(structure.membership[:, own].any(axis=1))
        weights[name] = averaging_weights(panel, members).sum(axis=1, keepdims=True) * moves * own
    return weights
