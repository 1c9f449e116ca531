"""Hundreds of tests of the service begin with the same estimate. A fit depends only on its inputs, so one will do."""

import copy
import hashlib
import json

import numpy as np

import estimation

_RESULTS = {}


def _digest(model, table, options, seed, warm_start):
    digest = hashlib.sha256(json.dumps([model, list(table), options, seed], sort_keys=True).encode())
    for array in (table.index, table, *(warm_start or {}).values()):
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.digest()


def fit(model, table, options, *, seed, warm_start, **rest):
    key = estimation.fit, _digest(model, table, options, seed, warm_start)  # a test may have replaced the function
    if key not in _RESULTS:
        _RESULTS[key] = estimation.fit(model, table, options, seed=seed, warm_start=warm_start, **rest)
    return copy.deepcopy(_RESULTS[key])
