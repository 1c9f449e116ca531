"""Posterior draws as NetCDF, laid out as ArviZ expects."""

import tempfile
from pathlib import Path

import numpy as np

from estimation.result import Draws


def netcdf(draws: Draws) -> bytes:
    import xarray as xr  # slow to import, and seldom needed

    chains, length, _ = draws.values.shape
    variables: dict[str, tuple[tuple[str, str], np.ndarray]] = {}
    for index, words in enumerate(draws.names):
        name = words.replace("/", " per ")  # HDF5 reads a slash as a group
        variables[f"{name} ({index})" if name in variables else name] = (("chain", "draw"), draws.values[..., index])
    posterior = xr.Dataset(variables, coords={"chain": np.arange(chains), "draw": np.arange(length)})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "draws.nc"
        posterior.to_netcdf(path, group="posterior", engine="h5netcdf")
        return path.read_bytes()
