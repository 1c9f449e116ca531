"""Expected time and memory. Nearly all the time goes into sweeps, whose cost grows with the dates."""

import pandas as pd

from estimation.model import Cost
from estimation.models.cross_country.data import modelled, per_year, yield_columns
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.models.cross_country.search import CHILDREN, SEARCHES

_USUAL_SWEEPS = 8000
# In sweeps of a chain.
_COOLED_START, _FINALS, _TAILORED_SWEEP = 170, 700, 8


def _search_sweeps(starts: float, rounds: float, patience: float) -> float:
    return SEARCHES * _COOLED_START * (starts + (CHILDREN + 1) * min(rounds, 2 * patience)) + _FINALS


def cost(table: pd.DataFrame, options: CrossCountryOptions) -> Cost:
    dates, yields = len(modelled(table, options)), len(yield_columns(options))
    a_sweep = 4e-4 + 2.5e-5 * per_year(options) + dates * (1.5e-5 + 4e-7 * yields)
    effort = options.starts, options.search_rounds, options.search_patience
    draws = options.draws or min(_USUAL_SWEEPS, options.max_sweeps)
    searched, sampled = _search_sweeps(*effort), options.chains * (options.warmup + draws)
    if options.compare_variants:
        searched += 3 * _search_sweeps(*(each / 2 for each in effort))
        sampled += 3 * options.chains * (options.warmup + options.comparison_draws) + 6 * options.bridge_draws
    sweeps = searched + sampled * (_TAILORED_SWEEP if options.sampler == "tailored" else 1)
    cells = min(options.kept_paths, options.chains * draws) * dates * (len(options.maturities) + yields)
    return Cost(0.5 + 0.8 * a_sweep * sweeps, 420 + 4e-5 * cells + 3 * options.horizon * yields / 12)
