"""Hidden Markov chains. `transition[i, j]` is the probability of moving from state i to state j."""

import numpy as np

from estimation.kernels.compiler import kernel


@kernel(reorder=True, inline=True)
def _filter(states: int | np.int64, likelihood: np.ndarray, transition: np.ndarray, filtered: np.ndarray) -> None:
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


@kernel(reorder=True)
def hamilton_filter(likelihood: np.ndarray, transition: np.ndarray, initial: np.ndarray, filtered: np.ndarray) -> None:
    """filtered[t] <- P(state at t | data to t). Each row of `likelihood` (date, state) may be scaled at will."""
    for state in range(len(initial)):
        filtered[0, state] = initial[state]
    # A constant number of states lets the compiler unroll the loops.
    if len(initial) == 4:
        _filter(np.int64(4), likelihood, transition, filtered)
    else:
        _filter(len(initial), likelihood, transition, filtered)


@kernel
def draw_backward(rng: np.random.Generator, filtered: np.ndarray, transition: np.ndarray, path: np.ndarray) -> None:
    """path <- a draw of all the states given all the data."""
    dates, states = filtered.shape
    into = np.ones((states + 1, states))  # the last row serves the last date, which nothing follows
    for state in range(states):
        for following in range(states):
            into[following, state] = transition[state, following]
    drawn = states
    for step in range(dates):
        t, after, total = np.uint64(dates - 1 - step), np.uint64(drawn), 0.0
        for state in range(states):
            total += filtered[t, state] * into[after, state]
        rest, drawn = rng.random() * total, states - 1
        for state in range(states - 1):
            rest -= filtered[t, state] * into[after, state]
            if rest < 0.0:
                drawn = state
                break
        path[t] = drawn
