"""Expected time and memory. Sweeps do not depend on the dates; summarising paths does."""

import pandas as pd

from estimation.model import Cost
from estimation.models.term_premia.inference.sweep import trace_width
from estimation.models.term_premia.inputs.data import grid_of, modelled
from estimation.models.term_premia.maths.pricing import FACTORS
from estimation.models.term_premia.options import ResolvedOptions

_USUAL_SWEEPS = 2000


def cost(table: pd.DataFrame, options: ResolvedOptions) -> Cost:
    dates, yields, size = len(modelled(table, options)), len(options.yields), FACTORS + len(options.macro)
    longest, models = int(grid_of(options).periods[-1]), 1 + min(len(options.macro), 2)
    seconds, megabytes, draws = 0.15 + 0.15 * models, 300 + 6e-4 * dates * yields, 1
    if options.method == "bayes":
        sweeps = options.draws or min(_USUAL_SWEEPS, options.max_sweeps)
        draws = min(options.kept_paths, options.chains * sweeps // 10)
        traced = options.chains * min(sweeps, 4096) * trace_width(size)
        a_sweep = 1.5e-5 + 2e-9 * longest * size**2
        seconds += models * (options.chains * (options.warmup + sweeps) * a_sweep + 5e-7 * traced)
        megabytes += 1e-4 * traced
    responses = draws * size**2 * options.response_horizon
    seconds += 1e-8 * draws * dates * (5 * yields + 12) + 1e-7 * responses
    return Cost(seconds, megabytes + 4e-5 * responses + 8e-5 * draws * longest * size)
