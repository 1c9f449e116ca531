"""The model's answers that a book can be priced under: a shock to each factor of the curves, and the forecast."""

import functools

import numpy as np
import pandas as pd

from estimation.costing import Case, Finished, MarketPath, stored_forecast
from estimation.models.cross_country.inputs import data

_REMARK = (
    "The factor alone moves, by one standard deviation of its shock, and both countries are in that regime. "
    "A maturity between those that the run reports is interpolated."
)


def _shock(run: Finished, responses: pd.DataFrame, _: float | None) -> MarketPath:
    options, moves = run.fit.options, {}
    for country, names in zip(data.countries(options), data.essentials(options).values(), strict=True):
        curve = responses[responses["country"] == country].sort_values("maturity")
        for name in names if len(curve) else ():
            if curve["maturity"].min() <= (years := options.known.years(name) or 0) <= curve["maturity"].max():
                moves[name] = [np.interp(years, curve["maturity"], curve[each]) for each in ("value", "lower", "upper")]
    centre, *bounds = np.array(list(moves.values())).reshape(-1, 3).T[:, None]
    return MarketPath(list(moves), [0], centre, bounds=np.array(bounds))


def cases(run: Finished) -> dict[str, Case]:
    found = {"forecast": stored_forecast(run, data.yield_columns(run.fit.options))}
    for (regime, factor), rows in run.output("factor_response_bp").groupby(["regime", "factor"], sort=False):
        title = f"A shock to the {str(factor).replace('_', ' ')} factor" + f", {regime} regime" * (regime != "single")
        found[f"{regime}:{factor}"] = Case(title, functools.partial(_shock, run, rows), remark=_REMARK)
    return found
