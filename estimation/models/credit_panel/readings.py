"""The headline numbers. The carry-overs are weighted sums of one date's loadings."""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIOD_WORDS
from estimation.model import SURPRISE, Reading
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.models.credit_panel.panel import Panel
from estimation.models.credit_panel.specifications import Structure

VOLATILITY, COMMON_MOVE, OWN_MOVE = "volatility_bp", "common_move_bp", "own_move_bp"


def period_word(options: CreditPanelOptions) -> str:
    return PERIOD_WORDS[options.frequency or "daily"]


def window_words(options: CreditPanelOptions) -> str:
    return period_word(options) if options.window == 1 else f"{options.window} {period_word(options)}s"


def _regions(options: CreditPanelOptions) -> dict[str, str]:
    """By the name of their reading."""
    regions = dict.fromkeys((options.regions or {})[name] for name in options.spreads or [])
    return {f"regional_risk_{region}_bp": region for region in regions} if len(regions) > 1 else {}


def readings(options: CreditPanelOptions) -> tuple[Reading, ...]:
    span = f"last {window_words(options)}"
    return (
        Reading(COMMON_MOVE, f"Shared move of the average spread, {span}", "bp"),
        Reading(OWN_MOVE, f"Own moves of the spreads, {span}", "bp"),
        Reading("common_risk_bp", f"Carry-over from earlier common moves, {span}", "bp"),
        *(
            [Reading("global_risk_bp", f"Carry-over from global factors, {span}", "bp")]
            if options.global_factors
            else []
        ),
        Reading(VOLATILITY, f"Average {options.frequency or 'daily'} volatility", "bp"),
        Reading("common_loading", "Loading on the common factor", ""),
        *(Reading(name, f"Carry-over within {region}, {span}", "bp") for name, region in _regions(options).items()),
        SURPRISE,
    )


def averaging_weights(panel: Panel, members: np.ndarray | bool = True) -> np.ndarray:
    """(date, spread): from standardised units to the average, in basis points, of the `members` quoted lately."""
    counted = panel.live() & members
    counted = np.where(counted.any(axis=1, keepdims=True), counted, members)
    return counted / counted.sum(axis=1, keepdims=True) * panel.spread_sd


def reading_weights(panel: Panel, structure: Structure, options: CreditPanelOptions) -> dict[str, np.ndarray]:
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
    for name, region in _regions(options).items():
        own = names == f"region_{region}"
        members = np.asarray(structure.membership[:, own].any(axis=1))
        weights[name] = averaging_weights(panel, members).sum(axis=1, keepdims=True) * moves * own
    return weights
