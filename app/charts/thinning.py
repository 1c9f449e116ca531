"""Fewer points for drawing, with every peak and trough kept."""

import numpy as np

MOST_POINTS = 1600


def kept_rows(values: np.ndarray, most: int = MOST_POINTS) -> np.ndarray:
    """Of `values` (row, column): the first and last rows, each column's extremes in every stretch, and gaps."""
    count, width = values.shape
    if count <= most:
        return np.arange(count)
    size = -(-count // max(most // (2 * width), 1))
    stretches = -(-count // size)
    padded = np.pad(values, ((0, stretches * size - count), (0, 0)), mode="edge").reshape(stretches, size, width)
    missing = np.isnan(padded)
    starts = np.arange(stretches)[:, None] * size
    lows = starts + np.where(missing, np.inf, padded).argmin(axis=1)
    highs = starts + np.where(missing, -np.inf, padded).argmax(axis=1)
    return np.unique(np.concatenate([[0, count - 1], lows.ravel(), highs.ravel()]).clip(max=count - 1))


def extreme_columns(values: np.ndarray, most: int) -> np.ndarray:
    """Of a heat map's cells (row, column): in every stretch of columns, the one furthest from the rows' medians."""
    count = values.shape[1]
    if count <= most:
        return np.arange(count)
    filled = np.nan_to_num(values)
    distance = np.abs(filled - np.median(filled, axis=1, keepdims=True)).max(axis=0)
    kept = [stretch[distance[stretch].argmax()] for stretch in np.array_split(np.arange(count), most)]
    return np.unique([0, *kept, count - 1])
