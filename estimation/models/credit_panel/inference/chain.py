"""A sampler as `run_chains` sees it: where it starts, what it monitors, and what it keeps of a draw."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from estimation.inference.summaries import Quantity
from estimation.kernels.volatility import Volatilities
from estimation.models.credit_panel.description import VOLATILITY, readings
from estimation.models.credit_panel.inference.sampler import GibbsState, PanelTarget, Sampler, dispersed_start
from estimation.models.credit_panel.inputs.data import LONGEST_HOLIDAY, SpreadPanel
from estimation.models.credit_panel.maths.carry_overs import averaging_weights, reading_weights
from estimation.models.credit_panel.maths.dynamics import error_sd
from estimation.models.credit_panel.options import CreditPanelOptions


def suits(earlier: Mapping[str, np.ndarray] | None, panel: SpreadPanel, target: PanelTarget) -> bool:
    return (
        earlier is not None
        and list(earlier.get("columns", [])) == list(panel.levels.columns)
        and list(earlier["specification"]) == [target.structure.specification]
        and earlier["drift"].shape == target.loading_prior.scale.shape
    )


def warm_start(
    rng: np.random.Generator, panel: SpreadPanel, target: PanelTarget, earlier: Mapping[str, np.ndarray]
) -> GibbsState:
    """An earlier fit's means, scattered so that chains can still disagree. New dates start as in a cold chain."""
    state = dispersed_start(rng, target)
    dates = panel.dates.to_numpy().astype("datetime64[us]").astype(np.int64)
    _, now, then = np.intersect1d(dates, earlier["dates"], return_indices=True)
    rescaling = (earlier["change_sd"] / panel.scaling.sd)[: len(panel.spreads), None]
    log_variance = state.volatilities.log_variance
    log_variance[:, now] = earlier["log_variance"][:, then] + 2 * np.log(rescaling)
    state.volatilities = Volatilities(log_variance, earlier["step_variance"] * rng.lognormal(0, 0.4, len(rescaling)))
    state.rotation = np.ascontiguousarray(earlier["rotation"] * (rescaling / rescaling.T))
    state.factorisation = float(earlier["factorisation"][0]) * rng.lognormal(0, 0.3)
    return state


def parameter_draw(state: GibbsState) -> dict[str, np.ndarray]:
    return {
        "drift": state.drift.copy(),
        "rotation": state.rotation.copy(),
        "step_variance": state.volatilities.step_variance.copy(),
        "factorisation": np.array(state.factorisation),
    }


class Monitored(NamedTuple):
    quantities: list[Quantity]
    drift_cells: tuple[np.ndarray, ...]
    rotation_cells: tuple[np.ndarray, ...]
    loading_weights: np.ndarray  # (reading, loading), at the last date
    volatility_weights: np.ndarray


def monitored(panel: SpreadPanel, target: PanelTarget, options: CreditPanelOptions) -> Monitored:
    """The parameters and the last date's readings, in the order of `PanelChain.advance`."""
    spreads, loadings = panel.spreads, target.structure.loadings
    block = np.searchsorted(target.structure.edges, np.arange(len(loadings)), side="right")
    drift_cells = np.nonzero(np.tril(block[:, None] == block))
    rotation_cells = np.tril_indices(len(spreads), -1)

    def parameter(name: str, words: str, subject: str = "", partner: str = "") -> Quantity:
        named = words.format(subject.replace("_", " "), partner.replace("_", " "))
        return Quantity(named, {"name": name, "subject": subject, "partner": partner})

    quantities = [
        *(parameter("volatility_of_log_variance", "volatility of the log variance of {}", name) for name in spreads),
        *(parameter("average_loading", "average {} loading", name) for name in loadings),
        *(
            parameter("drift_variance", "step variance of the {} loading", loadings[row])
            if row == column
            else parameter("drift_covariance", "step covariance of {} and {}", loadings[row], loadings[column])
            for row, column in zip(*drift_cells, strict=True)
        ),
        *(
            parameter("rotation", "same-day link of {} to {}", spreads[row], spreads[column])
            for row, column in zip(*rotation_cells, strict=True)
        ),
        *([] if target.structure.exact else [parameter("factorisation_variance", "factorisation variance")]),
    ]
    weights = reading_weights(panel, target.structure, options)
    titles = {reading.name: reading.title[0].lower() + reading.title[1:] for reading in readings(options)}
    quantities += [Quantity(titles[name]) for name in (*weights, VOLATILITY)]
    last = np.array([each[-1] for each in weights.values()])
    return Monitored(quantities, drift_cells, rotation_cells, last, averaging_weights(panel)[-1])


class PanelChain:
    def __init__(self, sampler: Sampler, watched: Monitored) -> None:
        self._sampler, self._watched = sampler, watched

    def advance(self, sweeps: int, tuning: bool) -> np.ndarray:
        target, state, watched = self._sampler.target, self._sampler.state, self._watched
        rows = np.empty((sweeps, len(watched.quantities)))
        for row in rows:
            self._sampler.sweep()
            inflation = 1 + state.factorisation * target.regressor_squares[-1]
            parts = [
                np.sqrt(state.volatilities.step_variance),
                state.loadings.mean(axis=1),
                state.drift[watched.drift_cells],
                state.rotation[watched.rotation_cells],
                [] if target.structure.exact else [state.factorisation],
                watched.loading_weights @ state.loadings[:, -1],
                watched.volatility_weights
                @ error_sd(state.rotation, state.volatilities.log_variance[:, -1:], inflation),
            ]
            np.concatenate(parts, out=row)
        return rows

    def snapshot(self) -> dict[str, np.ndarray]:
        state = self._sampler.state
        return parameter_draw(state) | {
            "loadings": state.loadings.astype(np.float32),
            "log_variance": state.volatilities.log_variance.astype(np.float32),
            "last_changes": state.changes[:, -LONGEST_HOLIDAY:].copy(),
        }
