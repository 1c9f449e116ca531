"""The result: an update on the whole table, with any scenario that the options ask for."""

import pandas as pd

from estimation.model import Context
from estimation.models.portfolio_risk.inputs.data import columns
from estimation.models.portfolio_risk.options import PortfolioOptions
from estimation.models.portfolio_risk.reporting.queries import priced
from estimation.models.portfolio_risk.reporting.verdict import sign_verdict
from estimation.models.portfolio_risk.update import update
from estimation.result import Fit, Result


def fit(table: pd.DataFrame, options: PortfolioOptions, context: Context) -> Result:
    context.progress("Simulating and backtesting", 0.1)
    updated = update(Fit(options, {}), table)
    context.progress("Simulating and backtesting", 0.9)
    outputs = updated.outputs
    if options.shocks:
        outputs["scenario"] = priced(table, options, options.shocks, options.others)
    tests = outputs["backtest"].set_index("horizon").loc[[1]].set_index("statistic")["value"]
    statistics = {"positions": float(len(options.positions)), "series": float(len(columns(options)))}
    statistics |= tests.filter(["breach_share", "kupiec_p_value", "christoffersen_p_value", "basel_zone"]).to_dict()
    finding = " ".join([*updated.summary, "Default, carry, convexity and currency risk are left out."])
    return Result(
        sign_verdict(options), finding, statistics, outputs, updated.readings, {}, updated.notes, update=updated
    )
