"""The scenario that can be asked of a finished fit."""

import pandas as pd

from estimation.errors import InputError
from estimation.model import Query
from estimation.models.term_premia.description import SCENARIO
from estimation.models.term_premia.inputs.data import estimated_on
from estimation.models.term_premia.options import LONGEST_HORIZON
from estimation.models.term_premia.reporting.forecast import forecast, read_paths
from estimation.options import Settable, option
from estimation.result import Fit


class ScenarioArguments(Settable):
    variable: str = option(..., "Variable", "A yield or macro column of the run, term_premium or expected_rate.")
    path: list[float] = option(
        ...,
        "Path",
        "One value for each coming period: rates in percent, macro series in their own unit.",
        min_length=1,
        max_length=LONGEST_HORIZON,
    )
    others: dict[str, str] = option(
        {}, "Other paths", "As inflation:3 3.5 4,y_3m:5 _ 6. An underscore leaves a period free.", advanced=True
    )
    horizon: int | None = option(
        None, "Horizon", "In periods. Empty: the run's, or the longest path.", advanced=True, ge=1, le=LONGEST_HORIZON
    )


def _scenario(fitted: Fit, table: pd.DataFrame, asked: ScenarioArguments) -> pd.DataFrame:
    options = fitted.options
    if asked.variable in asked.others:
        raise InputError(f"'{asked.variable}' has two paths. Keep one.", "others")
    first = {asked.variable: " ".join(map(str, asked.path))}
    longest = max(len(text.split()) for text in (first | asked.others).values())
    horizon = asked.horizon or min(max(options.horizon, longest), LONGEST_HORIZON)
    # Read in steps, so that a complaint names the field at fault.
    read_paths({asked.variable: "0"}, options, horizon, "variable")
    read_paths(first, options, horizon, "path")
    targets = read_paths(first | asked.others, options, horizon, "others")
    return forecast(fitted, estimated_on(table, options), targets)


QUERIES = (Query(SCENARIO, ScenarioArguments, _scenario),)
