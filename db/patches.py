"""Storing content as its difference from earlier content.

A patch is Zstandard, with the earlier bytes as its prefix.
"""

import sys

import numpy as np
import pandas as pd

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# Patches are against the last content that was stored whole, so that reading takes one step. They therefore grow, and
# past this share of the whole the content is stored whole again.
LARGEST_SHARE = 0.1
_WINDOW_LOG = 29  # enough for two of the largest files
_SHORTEST = 64


def patch_from(base: bytes, content: bytes, whole_size: int) -> bytes | None:
    """None where a patch would not save enough."""
    if len(base) < _SHORTEST:
        return None
    window = min(max((len(base) + len(content)).bit_length(), 10), _WINDOW_LOG)
    options: dict[int, int] = {
        zstd.CompressionParameter.window_log: window,
        zstd.CompressionParameter.enable_long_distance_matching: 1,
        zstd.CompressionParameter.checksum_flag: 1,
    }
    patch = zstd.compress(content, options=options, zstd_dict=zstd.ZstdDict(base, is_raw=True).as_prefix)
    return patch if len(patch) <= LARGEST_SHARE * whole_size else None


def patched(base: bytes, patch: bytes) -> bytes:
    options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _WINDOW_LOG}
    return zstd.decompress(patch, options=options, zstd_dict=zstd.ZstdDict(base, is_raw=True).as_prefix)


def _plain_bytes(table: pd.DataFrame) -> bytes:
    """The dates, then each series. Unlike Parquet's, this layout cannot change with a library's version."""
    return table.index.as_unit("us").asi8.astype("<i8").tobytes() + table.to_numpy(dtype="<f8").tobytes(order="F")


def table_patch(base: pd.DataFrame, table: pd.DataFrame, whole_size: int) -> bytes | None:
    patch = patch_from(_plain_bytes(base), _plain_bytes(table), whole_size)
    return patch if patch and patched_table(base, patch, list(table.columns)).equals(table) else None


def patched_table(base: pd.DataFrame, patch: bytes, columns: list[str]) -> pd.DataFrame:
    cells = np.frombuffer(patched(_plain_bytes(base), patch), dtype="<f8").reshape(len(columns) + 1, -1)
    dates = pd.DatetimeIndex(cells[0].view("<M8[us]").copy(), name=base.index.name).as_unit(base.index.unit)
    return pd.DataFrame(cells[1:].T, dates, columns, copy=True)
