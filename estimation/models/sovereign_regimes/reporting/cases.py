"""The model's answers that a book can be priced under: shocks in either regime, and the forecast."""

import functools

import numpy as np

from estimation.costing import Case, Finished, MarketPath, stored_forecast
from estimation.inputs.names import title_of
from estimation.models.sovereign_regimes.description import REGIMES
from estimation.models.sovereign_regimes.maths.parameters import RegimeParameters, named


def _response(
    parameters: RegimeParameters, regime: int, country: int | None, steps: int, size: float | None
) -> np.ndarray:
    """(step, series) in bp: the sum over factors of loading x shock x ar^step.

    A shock to a country i is shared out as the model expects: beta_i / s to the common factor and alpha_i / s to its
    own, where s^2 = alpha_i^2 + beta_i^2. `size` is the move on impact of that country, or of the mean spread.
    """
    own, common, step = parameters.own_loading[regime], parameters.common_loading[regime], np.arange(steps + 1)
    moves = 100 * np.outer(parameters.ar[-1] ** step, common)
    if country is not None:
        total = parameters.shock_size()[regime, country]
        moves *= common[country] / total
        moves[:, country] += 100 * own[country] ** 2 / total * parameters.ar[country] ** step
    return moves if size is None else moves * size / (moves[0].mean() if country is None else moves[0, country])


def _shock(run: Finished, regime: int, country: int | None, size: float | None) -> MarketPath:
    state, steps = run.fit.state, run.fit.options.horizon
    centre, *draws = (
        _response(named(np.array(vector)), regime, country, steps, size)
        for vector in (state["parameters"], *state.get("draws", ()))
    )
    return MarketPath(state["series"].tolist(), range(steps + 1), centre, np.array(draws) if len(draws) > 1 else None)


def cases(run: Finished) -> dict[str, Case]:
    names, benchmark = run.fit.state["series"].tolist(), run.fit.options.benchmark
    still = f"Spreads move over {title_of(benchmark)}, which is held still. " if benchmark else ""
    remark = f"{still}The shock is one standard deviation unless a size is set, and the regime is taken to last."
    found = {}
    for regime, word in reversed(list(enumerate(REGIMES))):
        for country, name in [(None, "common"), *enumerate(names)]:
            title = f"A {word}-regime shock " + ("common to all" if country is None else f"to {title_of(name)}")
            found[f"{word}:{name}"] = Case(title, functools.partial(_shock, run, regime, country), True, remark)
    return found | {"forecast": stored_forecast(run, names, still.strip())}
