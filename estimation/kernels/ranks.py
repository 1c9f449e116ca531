"""Each value's percentile rank among the values up to it."""

import numpy as np

from estimation.kernels.compiler import kernel


@kernel
def _fill_ranks(values: np.ndarray, order: np.ndarray, least: int, work: np.ndarray, ranks: np.ndarray) -> None:
    """A Fenwick tree over the distinct values counts the earlier ones below each, in log time."""
    place, ties, tree = work[0], work[1], work[2]
    distinct, previous = 0, np.nan
    for date in order:
        if values[date] != previous:
            distinct, previous = distinct + 1, values[date]
            ties[distinct] = tree[distinct] = 0
        place[date] = distinct
    for date in range(len(values)):
        below, node = 0, place[date] - 1
        while node > 0:
            below += tree[node]
            node &= node - 1  # clears the lowest set bit: the range before this one
        node = place[date]
        ties[node] += 1
        ranks[date] = (below + (ties[node] + 1) / 2) / (date + 1) if date + 1 >= least else np.nan
        while node <= distinct:
            tree[node] += 1
            node += node & -node  # adds the lowest set bit: the next range that holds this one


def expanding_rank(values: np.ndarray, least: int) -> np.ndarray:
    """r[t] = (#{s <= t: x[s] < x[t]} + (#{s <= t: x[s] = x[t]} + 1) / 2) / n[t], down each column of (date, series).

    n[t] counts the values so far. A missing value is skipped and has no rank, nor has one with n[t] < `least`.
    """
    ranks = np.full(values.shape, np.nan, order="F")
    work = np.empty((3, len(values) + 1), dtype=np.int32)
    for column, out in zip(values.T, ranks.T, strict=True):
        quoted = ~np.isnan(column)
        known = column[quoted]
        ranked = np.empty_like(known)
        _fill_ranks(known, known.argsort(), least, work, ranked)
        out[quoted] = ranked
    return ranks
