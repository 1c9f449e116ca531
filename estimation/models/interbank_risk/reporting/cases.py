"""The model's answers that a book can be priced under: a shock to a factor in either regime, and the forecast."""

import functools

import numpy as np

from estimation.costing import Case, Finished, MarketPath, stored_forecast
from estimation.models.interbank_risk.description import LABELS
from estimation.models.interbank_risk.inference.sampler import SIDES, InterbankTarget, stacked
from estimation.models.interbank_risk.inputs.data import modelled
from estimation.models.interbank_risk.maths.design import Design

_STILL = "Rates move by their spread over OIS, which is held still."


def _shock(run: Finished, factor: int, side: int, _: float | None) -> MarketPath:
    """loading[i] x sigma x persistence^step, draw by draw."""
    options, draws = run.fit.options, stacked(run.fit.state)
    target = InterbankTarget.of(Design(options), modelled(run.table, options), run.fit.state["regressor_scale"])
    loadings = draws.coefficients[:, target.panel.slot][..., factor]
    steps = np.arange(options.response_horizon + 1)
    path = draws.persistence[:, factor, side, None] ** steps / np.sqrt(draws.shock_precision[:, factor, side, None])
    moved = np.flatnonzero(loadings.any(axis=0))
    return MarketPath.of_draws(
        [target.design.series[at] for at in moved], 100 * path[..., None] * loadings[:, None, moved]
    )


def cases(run: Finished) -> dict[str, Case]:
    design, found = Design(run.fit.options), {}
    still = _STILL * bool(run.fit.options.ois)
    remark = f"{still} The shock is one standard deviation, and the regime is taken to last.".strip()
    for side in (1, 0):
        for at, factor in enumerate(design.factors):
            if side == 0 or design.bit[at]:
                regime = f" in the {LABELS[f'regime:{SIDES[side]}'].lower()} regime" * bool(design.bit[at])
                words = LABELS.get(factor, factor)
                title = f"A shock to {words[0].lower()}{words[1:]}{regime}"
                found[f"{SIDES[side]}:{factor}"] = Case(title, functools.partial(_shock, run, at, side), remark=remark)
    return found | {"forecast": stored_forecast(run, design.series, still)}
