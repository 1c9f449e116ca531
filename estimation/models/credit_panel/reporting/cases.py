"""The model's answers that a book can be priced under: a shock to any series at today's loadings, and the forecast."""

import functools

import numpy as np

from estimation.costing import Case, Finished, MarketPath, stored_forecast
from estimation.inputs.names import title_of
from estimation.models.credit_panel.reporting.queries import response_draws


def _shock(run: Finished, name: str, size: float | None) -> MarketPath:
    panel, _, paths = response_draws(run.fit, run.table, name, None, size)
    live = np.flatnonzero(panel.live()[-1])
    draws = paths[:, 0, live].mT
    return MarketPath.of_draws([panel.spreads[at] for at in live], draws)._replace(centre=draws.mean(axis=0))


def cases(run: Finished) -> dict[str, Case]:
    options, remark = run.fit.options, "The rise is one standard deviation of its changes unless a size is set."
    shocks = {
        f"rise:{name}": Case(
            f"A lasting rise in {title_of(name)}", functools.partial(_shock, run, name), name in options.spreads, remark
        )
        for name in [*(options.global_factors or ()), *options.spreads]
    }
    return shocks | {"forecast": stored_forecast(run, options.spreads)}
