"""Expected time and memory of a run, from measurements on two cores."""

import pandas as pd

from estimation.model import Cost
from estimation.models.credit_panel.inputs.data import levels_of
from estimation.models.credit_panel.maths.specifications import candidates
from estimation.models.credit_panel.options import CreditPanelOptions

_USUAL_JUMP_SWEEPS = 1000


def usual_sweeps(spreads: int, exact: bool) -> int:
    """Of one chain until convergence. The slowest of many same-day links takes longer than the slowest of a few."""
    return int((1100 if exact else 2200) * max(spreads / 7, 1) ** 1.45)


def cost(table: pd.DataFrame, options: CreditPanelOptions) -> Cost:
    structures = candidates(options)
    dates, spreads = len(levels_of(table, options)), len(options.spreads or [])
    loadings = max(len(structure.loadings) for structure in structures)

    def sweeps(usual: int) -> int:
        return options.chains * (options.warmup + (options.draws or min(usual, options.max_sweeps)))

    work = sweeps(usual_sweeps(spreads, all(structure.exact for structure in structures)))
    if options.specification == "compare":
        work += len(structures) * options.pilot_sweeps + 2 * sweeps(_USUAL_JUMP_SWEEPS)
    sweep_seconds = 5e-4 + dates * spreads * (2.2e-7 + 7e-10 * loadings**2)
    kept = options.kept_paths * dates
    parts = len(structures[0].components) + 2
    return Cost(
        seconds=1 + work * sweep_seconds / 2 + kept * spreads * parts * 5e-8,
        megabytes=300 + (kept * (4 * loadings + 16 * spreads + 32 * parts) + 250 * dates * spreads * parts) / 1e6,
    )
