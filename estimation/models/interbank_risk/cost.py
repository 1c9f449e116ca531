"""Expected time and memory."""

import pandas as pd

from estimation.inputs.frequency import on_calendar
from estimation.model import Cost
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.options import InterbankOptions

USUAL_SWEEPS = 3600  # a chain, to converge


def cost(table: pd.DataFrame, options: InterbankOptions) -> Cost:
    design = Design(options)
    dates = len(on_calendar(table.iloc[:, :1], options.frequency or "daily"))
    series, spreads, width = len(design.series), len(design.spreads), design.slot.shape[1]
    sweep = 1e-9 * (dates * (150 + 40 * len(design.factors) + 0.4 * series * width) + 100 * series * width**2)
    length = options.draws or min(USUAL_SWEEPS, options.max_sweeps)
    comparisons = options.compare_variants * (7 if design.regressors else 3) + options.prior_sensitivity
    sweeps = options.chains * (options.warmup + length) + comparisons * 2.7 * options.comparison_draws
    traced = options.chains * min(length, 4096) * (len(design.coefficients) + series + 50)
    summaries = 2e-8 * options.kept_paths * dates * spreads + 1.2e-6 * traced + 1e-4 * options.horizon * series
    stored = 12 * options.kept_paths * dates * (len(design.factors) + 3) + 100 * traced + 700 * dates * series
    filtered = 8 * options.filter_draws * dates * 12 * len(design.factors)
    return Cost(1.0 + sweeps * sweep / 2 + summaries, 280 + (stored + filtered) / 1e6)
