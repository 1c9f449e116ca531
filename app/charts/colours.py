"""Colours that the colour-blind can tell apart (after Okabe and Ito, and Tol), on light and dark alike."""

from collections.abc import Mapping, Sequence
from typing import Any

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#1f7fc4", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
INDIGO, OLIVE, WINE, TEAL, BROWN = "#7565d6", "#999933", "#b5446e", "#44aa99", "#a5714b"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INDIGO, OLIVE, WINE, TEAL, BROWN)
GREY = "#a3a9b1"
INK = "#5f6b7a"  # totals and observed series; the dark theme's style sheet lightens it
RULE = "rgba(128,136,148,0.55)"
GRIDLINE = "rgba(128,136,148,0.18)"

_MEANINGS = {
    BLUE: ("calm", "liquidity", "common", "smoothed", "expected_rate", "expected_rates", "latent", "domestic"),
    VERMILION: ("crisis", "credit", "foreign"),
    ORANGE: ("own", "filtered", "term_premium", "premium", "macro", "regional"),
    GREEN: ("regressors", "global", "convexity", "intercept"),
    PURPLE: ("market",),
    GREY: ("noise", "residual", "other"),
    INK: ("total", "observed"),
}
MEANINGS = {word: colour for colour, words in _MEANINGS.items() for word in words}

SEQUENTIAL = [[0, "#f4f8fc"], [0.25, "#c0d9ee"], [0.5, "#6baed6"], [0.75, "#2575b7"], [1, "#08306b"]]
HEAT = [[0, "#fbf9f3"], [0.3, "#f7dc94"], [0.5, "#f0a04b"], [0.75, "#cf4a1c"], [1, "#7a150b"]]
DIVERGING = [[0, "#17518f"], [0.25, "#6baed6"], [0.5, "#f6f6f4"], [0.75, "#f0a061"], [1, "#a63603"]]


def assign(values: Sequence[Any], series: Sequence[str] = (), fixed: Mapping[Any, str] | None = None) -> dict[Any, str]:
    """A word with a meaning always gets its colour, and one of the run's `series` the colour of its place."""
    fixed = {value: MEANINGS.get(colour, colour) for value, colour in (fixed or {}).items()}
    placed = dict(zip(series, PALETTE, strict=False)) if len(series) <= len(PALETTE) else {}
    meanings = MEANINGS | ({"common": INK} if placed.keys() & set(values) else {})
    chosen: dict[Any, str] = {}
    for value in values:
        colour = fixed.get(value) or meanings.get(value) or placed.get(value)
        if colour and (value in fixed or colour not in chosen.values()):
            chosen[value] = colour
    free = [colour for colour in PALETTE if colour not in chosen.values()] or list(PALETTE)
    rest = [value for value in values if value not in chosen]
    return chosen | {value: free[index % len(free)] for index, value in enumerate(rest)}


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"
