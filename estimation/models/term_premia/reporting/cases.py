"""The model's answers that a book can be priced under: each shock's effect on the whole curve, and the forecasts."""

import functools
from collections.abc import Mapping

from estimation.costing import Case, Finished, MarketPath, last_levels
from estimation.inputs.names import title_of
from estimation.models.term_premia.inputs.data import estimated_on
from estimation.models.term_premia.inputs.roles import POLICY, PREMIUM, YIELD
from estimation.models.term_premia.maths.affine import AffineParameters
from estimation.models.term_premia.maths.filtering import filter_states, since_complete
from estimation.models.term_premia.reporting.forecast import forecast_paths, read_paths
from estimation.models.term_premia.reporting.responses import shock_sizes, state_responses

_DRAWS = 400
_SHOCKS = {POLICY: "A policy shock", PREMIUM: "A shock to the term premium", YIELD: "A shock to the yield"}


def _shock(run: Finished, name: str, size: float | None) -> MarketPath:
    options, parameters = run.fit.options, AffineParameters.stored_in(run.fit.state).thinned(_DRAWS)
    filtered = filter_states(run.fit, since_complete(estimated_on(run.table, options)), parameters)
    states, own = state_responses(filtered.loadings, filtered.grid, options)
    at = options.ordering.index(name)
    scale = shock_sizes(own, options)[:, at] if size is None else size / 100 / own[:, at]
    curve = filtered.loadings.observed(filtered.grid.periods)[:, : len(options.yields), 1:]
    moves = 100 * scale[:, None, None] * (states[..., at] @ curve.mT)
    return MarketPath.of_draws(options.yields, moves)


def _forecast(run: Finished, paths: Mapping[str, str], _: float | None) -> MarketPath:
    options = run.fit.options
    targets = read_paths(paths, options, options.horizon, "scenario")
    levels = forecast_paths(run.fit, estimated_on(run.table, options), targets)[..., : len(options.yields)]
    moves = 100 * (levels - last_levels(run, options.yields))
    return MarketPath.of_draws(options.yields, moves, 1)._replace(centre=moves.mean(axis=0))


def cases(run: Finished) -> dict[str, Case]:
    options, found = run.fit.options, {}
    zero = " The model's yields are zero-coupon ones." * (options.yield_type == "par")
    for name in sorted(options.ordering, key=lambda name: name != POLICY):
        fixed = f"{options.macro_shock:g} in its own unit" if name in options.macro else f"{options.rate_shock_bp:g} bp"
        size = fixed if options.shock_scale == "fixed" else "one standard deviation"
        remark = f"The shock is {size}{' unless a size is set' * (name in _SHOCKS)}.{zero}"
        title = _SHOCKS.get(name, f"A shock to {title_of(name)}")
        found[name] = Case(title, functools.partial(_shock, run, name), name in _SHOCKS, remark)
    if options.scenario:
        found["scenario"] = Case("The run's scenario", functools.partial(_forecast, run, options.scenario), remark=zero)
    return found | {"forecast": Case("The forecast", functools.partial(_forecast, run, {}), remark=zero.strip())}
