"""Expected time and memory. Nearly all the time goes into sweeps, whose cost grows with the dates."""

import math

import pandas as pd

from estimation.model import Cost
from estimation.models.cross_country.inference.search import CHILDREN, SEARCHES
from estimation.models.cross_country.inputs.data import modelled, per_year, yield_columns
from estimation.models.cross_country.options import CrossCountryOptions

_USUAL_SWEEPS = 8000
# In sweeps of a group of chains.
_COOLED_BATCH, _FINALS, _TAILORED_SWEEP = 230, 150, 10


def _search_sweeps(starts: float, rounds: float, patience: float) -> float:
    return SEARCHES * _COOLED_BATCH * (math.ceil(starts / 8) + 1.1 * CHILDREN / 8 * min(rounds, 2 * patience)) + _FINALS


def shares(options: CrossCountryOptions) -> list[float]:
    """The work of the search, of the variant shown, and of each other one that is compared, in sweeps."""
    effort = options.starts, options.search_rounds, options.search_patience
    groups = options.chains * _TAILORED_SWEEP if options.sampler == "tailored" else math.ceil(options.chains / 8)
    own = groups * (options.warmup + (options.draws or min(_USUAL_SWEEPS, options.max_sweeps)))
    if not options.compare_variants:
        return [_search_sweeps(*effort) / 2, own]
    bridge = 1.5 * groups * options.bridge_draws / options.chains
    other = (
        _search_sweeps(*(each / 2 for each in effort)) + groups * (options.warmup + options.comparison_draws) + bridge
    )
    return [_search_sweeps(*effort) / 2, (own + bridge) / 2, *[other / 2] * 3]


def cost(table: pd.DataFrame, options: CrossCountryOptions) -> Cost:
    dates, yields = len(modelled(table, options)), len(yield_columns(options))
    a_sweep = 4e-4 + 4e-5 * per_year(options) + dates * (2.8e-5 + 7e-7 * yields)
    draws = options.draws or min(_USUAL_SWEEPS, options.max_sweeps)
    cells = min(options.kept_paths, options.chains * draws) * dates * (len(options.maturities) + yields)
    return Cost(0.5 + a_sweep * sum(shares(options)), 470 + 4e-5 * cells + 3 * options.horizon * yields / 12)
