"""The models by name. Each is imported on first use, so that a run loads only its own."""

import importlib

from estimation.errors import InputError
from estimation.model import Model

MODEL_NAMES = (
    "sovereign-regimes",
    "term-premia",
    "interbank-risk",
    "credit-panel",
    "cross-country",
    "market-stress",
    "portfolio-risk",
)
# The model that takes any spreads, and so is offered first.
FIRST_LOOK = "market-stress"
PORTFOLIO = "portfolio-risk"


def get_model(name: str) -> Model:
    if name not in MODEL_NAMES:
        raise InputError(f"There is no model {name!r}. Choose from: {', '.join(MODEL_NAMES)}.", "model")
    return importlib.import_module(f"estimation.models.{name.replace('-', '_')}").MODEL
