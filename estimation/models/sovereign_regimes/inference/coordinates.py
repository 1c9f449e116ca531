"""Between parameters and the coordinates in which the optimiser moves."""

import numpy as np

from estimation.inputs.frequency import PERIODS_A_YEAR
from estimation.models.sovereign_regimes.maths.likelihood import CEILING, Objective, constrain
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named, parameter_count, positions
from estimation.models.sovereign_regimes.options import SovereignOptions

# The prior on persistence is worth having seen one spell of each regime, of this length.
_STAY_MONTHS = 40


def typical_change(spreads: np.ndarray) -> np.ndarray:
    """By series, the median size of the moves that are not zero."""
    changes = [np.abs(np.diff(column[~np.isnan(column)])) for column in spreads.T]
    return np.array([np.median(change[change > 0]) for change in changes])


def new_objective(
    spreads: np.ndarray, least_loading: float, regimes: int = 2, stay_weight: float | None = None
) -> Objective:
    """With a `stay_weight` w, crisis loadings are at least the calm ones, and staying has the prior Beta(w + 1, 2)."""
    series = spreads.shape[1]
    size, change = parameter_count(series), typical_change(spreads)
    offset, scale, source = np.zeros(size), np.ones(size), np.arange(size)
    offsets, scales = named(offset), named(scale)
    offsets.intercept[:], scales.intercept[:] = np.nanmedian(spreads, axis=0), 10 * change
    offsets.own_loading[:] = least_loading
    scales.own_loading[:] = scales.common_loading[:] = 0.3 * change
    scales.noise_variance[:] = 0.1 * change**2
    scales.ar[:] = CEILING
    offsets.stay[:], scales.stay[:] = 0.5, CEILING / 2
    if regimes == 1:
        for part in named(source)[:3]:
            part[1] = part[0]
    ordered = regimes == 2 and stay_weight is not None
    if ordered:
        offsets.own_loading[1] = 0.0
    stay_prior = np.array([stay_weight, 1.0] if ordered else [0.0, 0.0])
    return Objective(np.array(spreads, order="C"), offset, scale, source, ordered, stay_prior)


def objective_of(spreads: np.ndarray, options: SovereignOptions, regimes: int = 2) -> Objective:
    weight = _STAY_MONTHS * PERIODS_A_YEAR[options.frequency or "monthly"] / 12
    return new_objective(spreads, options.least_loading, regimes, weight if options.estimator == "ordered" else None)


def as_coordinates_set(objective: Objective, parameters: RegimeParameters) -> RegimeParameters:
    """Where loadings are ordered, with each crisis loading as its excess over the calm one."""
    if not objective.ordered:
        return parameters
    own, common = (np.diff(loading, axis=0, prepend=0.0) for loading in parameters[1:3])
    return parameters._replace(own_loading=own, common_loading=common)


def to_parameters(objective: Objective, point: np.ndarray) -> RegimeParameters:
    vector, slope = np.zeros((2, len(point)))
    constrain(objective, point, vector, slope)
    return named(vector)


def to_point(objective: Objective, parameters: RegimeParameters, margin: float = 0.0) -> np.ndarray:
    """The inverse of `constrain`, shaped (parameter,).

    `margin` moves a parameter off its boundary, where the gradient vanishes and BFGS could never leave.
    """
    rest = np.maximum(CEILING - parameters.arch - parameters.garch, 1e-12)
    odds = as_coordinates_set(objective, parameters)._replace(
        arch=parameters.arch / rest, garch=parameters.garch / rest
    )
    scaled = (odds.vector() - objective.offset) / objective.scale
    point = np.maximum(np.arcsinh(np.sqrt(np.maximum(scaled, 0))), margin)
    where = positions(objective.spreads.shape[1])
    point[where.intercept] = scaled[where.intercept]
    bounded, limit = np.r_[where.ar, where.stay], 1 - max(1e-3 * margin, 1e-15)
    point[bounded] = np.arctanh(np.clip(scaled[bounded], -limit, limit))
    return point
