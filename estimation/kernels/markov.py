"""Hidden Markov chains. `transition[i, j]` is the probability of moving from state i to state j."""

import numpy as np

from estimation.kernels.compiler import kernel
from estimation.kernels.unrolled import pasted
from estimation.kernels.variates import draw_category


@kernel(reorder=True)
def _filter_four(likelihood: np.ndarray, transition: np.ndarray, filtered: np.ndarray) -> None:
    """The usual four states, held in registers. The prediction is made while the division is under way."""
    a, b, c, d = filtered[0, 0], filtered[0, 1], filtered[0, 2], filtered[0, 3]
    for t in range(len(likelihood)):
        a, b, c, d = a * likelihood[t, 0], b * likelihood[t, 1], c * likelihood[t, 2], d * likelihood[t, 3]
        scale = 1.0 / ((a + b) + (c + d))
        filtered[t, 0], filtered[t, 1], filtered[t, 2], filtered[t, 3] = a * scale, b * scale, c * scale, d * scale
        a, b, c, d = (
            scale * ((a * transition[0, 0] + b * transition[1, 0]) + (c * transition[2, 0] + d * transition[3, 0])),
            scale * ((a * transition[0, 1] + b * transition[1, 1]) + (c * transition[2, 1] + d * transition[3, 1])),
            scale * ((a * transition[0, 2] + b * transition[1, 2]) + (c * transition[2, 2] + d * transition[3, 2])),
            scale * ((a * transition[0, 3] + b * transition[1, 3]) + (c * transition[2, 3] + d * transition[3, 3])),
        )


@kernel(reorder=True)
def hamilton_filter(likelihood: np.ndarray, transition: np.ndarray, initial: np.ndarray, filtered: np.ndarray) -> None:
    """filtered[t] <- P(state at t | data to t), in proportion to (filtered[t-1] transition) * likelihood[t].

    Both are (date, state), and each row of `likelihood` may be scaled at will (Hamilton 1989).
    """
    states = len(initial)
    for state in range(states):
        filtered[0, state] = initial[state]
    if states == 4:
        _filter_four(likelihood, transition, filtered)
        return
    for t in range(len(likelihood)):
        total = 0.0
        for state in range(states):
            if t > 0:
                predicted = 0.0
                for before in range(states):
                    predicted += filtered[t - 1, before] * transition[before, state]
                filtered[t, state] = predicted
            filtered[t, state] *= likelihood[t, state]
            total += filtered[t, state]
        for state in range(states):
            filtered[t, state] /= total


@pasted
def _walk_back(
    rng: np.random.Generator, states: int | np.int64, filtered: np.ndarray, transition: np.ndarray, path: np.ndarray
) -> None:
    weights = filtered[-1].copy()
    path[-1] = drawn = draw_category(rng, weights)
    into, patience, survival = transition[:, drawn].copy(), rng.random(), 1.0
    for step in range(2, len(path) + 1):
        t, total = np.uint64(len(path) - step), 0.0
        for state in range(states):
            total += filtered[t, state] * into[state]
        survival *= filtered[t, np.uint64(drawn)] * into[np.uint64(drawn)] / total
        if survival <= patience:
            for state in range(states):
                weights[state] = filtered[t, state] * into[state] * (state != drawn)
            drawn, patience, survival = draw_category(rng, weights), rng.random(), 1.0
            for state in range(states):
                into[state] = transition[state, drawn]
        path[t] = drawn


@kernel(reorder=True)
def draw_backward(rng: np.random.Generator, filtered: np.ndarray, transition: np.ndarray, path: np.ndarray) -> None:
    """path (date,) <- a draw of all the states given all the data, from `filtered` (date, state).

    The last state is drawn from filtered[-1]. Then, going back, P(s[t] = i | s[t+1] = j) is in proportion to
    filtered[t, i] transition[i, j] (Chib 1996). Spells are long, so one uniform variate serves a whole spell: it ends
    where the product of the chances of staying falls below that variate.
    """
    if len(transition) == 4:  # a constant lets the compiler unroll the sums
        _walk_back(rng, np.int64(4), filtered, transition, path)
    else:
        _walk_back(rng, len(transition), filtered, transition, path)
