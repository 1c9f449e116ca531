"""Draws of the factors' paths, given draws of the parameters and the regimes."""

from typing import NamedTuple

import numpy as np

from estimation.models.cross_country.maths.curves import common_macro
from estimation.models.cross_country.maths.parameters import FREE, CountryPanel
from estimation.models.cross_country.maths.smoother import draw_states


class Histories(NamedTuple):
    values: np.ndarray  # (draw, parameter)
    factors: np.ndarray  # (draw, date, factor)
    regimes: np.ndarray  # (draw, date)


def draw_histories(rng: np.random.Generator, panel: CountryPanel, values: np.ndarray, regimes: np.ndarray) -> Histories:
    states = rng.standard_normal((len(values), *panel.known.shape))
    draw_states(values, panel, regimes, states)
    states[..., FREE:] -= common_macro(values, states)
    return Histories(values, states[:, 1:], regimes)
