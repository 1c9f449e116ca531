"""How much the spreads move in each regime, and in each crisis episode."""

from typing import NamedTuple

import numpy as np


class Contrast(NamedTuple):
    """How the data differs between the regimes, as (calm, crisis)."""

    dates: np.ndarray
    move: np.ndarray  # the root mean square change of the spreads, in percentage points a period
    episodes: int


def episodes(crisis: np.ndarray) -> np.ndarray:
    """(episode, 2): the first and last position of each run above one half."""
    edges = np.flatnonzero(np.diff(np.r_[0, crisis > 0.5, 0])).reshape(-1, 2)
    return edges - [0, 1]


def contrast(spreads: np.ndarray, crisis: np.ndarray) -> Contrast:
    """The dates and the moves of each regime, from `spreads` (date, series) and the probability `crisis` (date,).

    A regime's move is sqrt(sum of w change^2 / sum of w). For the crisis, w is the larger of the probabilities at the
    two ends of a change; for calm it is the rest.
    """
    weights, moves = np.array([1 - crisis, crisis]), np.diff(spreads, axis=0)
    # A move across a change of regime is the crisis's doing.
    turbulent = np.maximum(crisis[1:], crisis[:-1])
    shares = np.array([1 - turbulent, turbulent])
    squares = shares @ np.nansum(moves**2, axis=1) / np.maximum(shares @ np.isfinite(moves).sum(axis=1), 1e-300)
    return Contrast(weights.sum(axis=1), np.sqrt(squares), len(episodes(crisis)))


def on_the_way(own: float, other: float, share: float) -> float:
    """The rate of moves that lies this `share` of the way from one regime's to the other's, in logs."""
    return own ** (1 - share) * other**share


def quiet_episodes(spreads: np.ndarray, crisis: np.ndarray) -> list[tuple[int, int]]:
    """Those in which spreads moved as in calm. The filter then uses the crisis intercepts to fit a shift of level."""
    calm_move, crisis_move = contrast(spreads, crisis).move
    limit, squares = on_the_way(crisis_move, calm_move, 2 / 3) ** 2, np.diff(spreads, axis=0) ** 2

    def is_quiet(moves: np.ndarray) -> bool:
        return bool(np.nansum(moves) < limit * np.isfinite(moves).sum())

    return [
        (first, last) for first, last in episodes(crisis).tolist() if is_quiet(squares[max(first - 1, 0) : last + 1])
    ]
