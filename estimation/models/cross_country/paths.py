"""Draws of the factors' paths, given draws of the parameters and the regimes."""

from typing import NamedTuple

import numpy as np

from estimation.models.cross_country.curves import common_macro
from estimation.models.cross_country.likelihood import empty_roots, log_likelihood
from estimation.models.cross_country.parameters import FREE, Panel
from estimation.models.cross_country.smoother import solve_states
from estimation.models.cross_country.system import build_system


class Histories(NamedTuple):
    values: np.ndarray  # (draw, parameter)
    factors: np.ndarray  # (draw, date, factor)
    regimes: np.ndarray  # (draw, date)


def draw_histories(rng: np.random.Generator, panel: Panel, values: np.ndarray, regimes: np.ndarray) -> Histories:
    states = rng.standard_normal((len(values), *panel.known.shape))
    for draw, path, own in zip(values, regimes, states, strict=True):
        roots = empty_roots(panel)
        log_likelihood(build_system(draw, panel), panel, path, roots)
        solve_states(roots, panel, own)
    states[..., FREE:] -= common_macro(values, states)
    return Histories(values, states[:, 1:], regimes)
