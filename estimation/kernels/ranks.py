"""Each value's percentile rank among the values up to it."""

import numpy as np

from estimation.kernels.compiler import kernel

_BLOCK = 64
_DIGIT_BITS, _DIGITS = 11, 3
_BASE = 1 << _DIGIT_BITS


@kernel
def _sort(values: np.ndarray, bits: np.ndarray, order: np.ndarray, spare: np.ndarray, starts: np.ndarray) -> None:
    """Fills `order` as `argsort` would, in under half its time. `bits` are the values' own, as integers.

    The bits of a positive float, read as an integer, are in the order of the floats. `key >> 63` is all ones for a
    negative number, so the exclusive-or with it reverses the order of the negatives, and flipping the sign bit puts
    them first. Three counting passes of 11 bits then sort by the top 33 bits. That leaves only values within a
    millionth of each other for an insertion sort.
    """
    for date in range(len(values)):
        spare[date] = date
    source, target = spare, order
    for digit in range(_DIGITS):
        shift, sign = 64 - _DIGIT_BITS * (_DIGITS - digit), (digit == _DIGITS - 1) * (_BASE // 2)
        for bucket in range(_BASE + 1):
            starts[bucket] = 0
        # Flipping a negative number's other bits, and every sign bit, puts the bits in the order of the values.
        for key in bits:
            starts[((((key ^ ((key >> 63) & (2**63 - 1))) >> shift) & (_BASE - 1)) ^ sign) + 1] += 1
        for bucket in range(_BASE):
            starts[bucket + 1] += starts[bucket]
        for date in source:
            key = bits[date]
            bucket = (((key ^ ((key >> 63) & (2**63 - 1))) >> shift) & (_BASE - 1)) ^ sign
            target[starts[bucket]] = date
            starts[bucket] += 1
        source, target = target, source
    for position in range(1, len(order)):
        date, slot = order[position], position
        while slot and values[order[slot - 1]] > values[date]:
            order[slot], slot = order[slot - 1], slot - 1
        order[slot] = date


@kernel
def _fill_ranks(values: np.ndarray, order: np.ndarray, least: int, work: np.ndarray, ranks: np.ndarray) -> None:
    """The distinct values are numbered in order, and cut into blocks. The earlier values below one are those in lower
    blocks, plus those below it within its block; both are kept as running counts. `work` starts as zeros.

    Adding to a row of counts has no branch and vectorises, which makes it twice as fast as a Fenwick tree.
    """
    places, ties, within, in_lower_blocks = work[0], work[1], work[2], work[3]
    distinct, previous = -1, np.nan
    for date in order:
        distinct += values[date] != previous
        places[date], previous = distinct, values[date]
    blocks = (distinct // (16 * _BLOCK) + 1) * 16  # whole vectors
    for date in range(len(values)):
        place = places[date]
        block, offset = np.int32(place // _BLOCK), np.int32(place % _BLOCK)
        ties[place] += 1
        below = in_lower_blocks[block] + within[place]
        ranks[date] = (below + (ties[place] + 1) / 2) / (date + 1) if date + 1 >= least else np.nan
        for other in range(blocks):
            in_lower_blocks[other] += np.int32(other) > block
        first = np.uint64(place - offset)  # an unsigned index needs no test for wrapping around
        for other in range(_BLOCK):
            within[first + np.uint64(other)] += np.int32(other) > offset


def expanding_rank(values: np.ndarray, least: int) -> np.ndarray:
    """r[t] = (#{s <= t: x[s] < x[t]} + (#{s <= t: x[s] = x[t]} + 1) / 2) / n[t], down each column of (date, series).

    n[t] counts the values so far. A missing value is skipped and has no rank, nor has one with n[t] < `least`.
    """
    ranks = np.full(values.shape, np.nan, order="F")
    starts = np.empty(_BASE + 1, dtype=np.uint32)
    for column, out in zip(values.T, ranks.T, strict=True):
        quoted = ~np.isnan(column)
        known = column[quoted].astype(np.float64, copy=False)
        ranked, (order, spare) = np.empty_like(known), np.empty((2, len(known)), dtype=np.uint32)
        _sort(known, known.view(np.int64), order, spare, starts)
        _fill_ranks(known, order, least, np.zeros((4, len(known) + _BLOCK), dtype=np.int32), ranked)
        out[quoted] = ranked
    return ranks
