"""Expected time and memory of a run, from measurements on two cores."""

import pandas as pd

from estimation.model import Cost
from estimation.models.credit_panel.inputs.data import levels_of
from estimation.models.credit_panel.maths.specifications import candidates
from estimation.models.credit_panel.options import CreditPanelOptions

# Sweeps of one chain until convergence, with an exact factorisation and without.
_USUAL_SWEEPS = {True: 2500, False: 5000}
_USUAL_JUMP_SWEEPS = 1000


def cost(table: pd.DataFrame, options: CreditPanelOptions) -> Cost:
    structures = candidates(options)
    dates, spreads = len(levels_of(table, options)), len(options.spreads or [])
    loadings = max(len(structure.loadings) for structure in structures)

    def sweeps(usual: int) -> int:
        return options.chains * (options.warmup + (options.draws or min(usual, options.max_sweeps)))

    work = sweeps(_USUAL_SWEEPS[all(structure.exact for structure in structures)])
    if options.specification == "compare":
        work += len(structures) * options.pilot_sweeps + 2 * sweeps(_USUAL_JUMP_SWEEPS)
    sweep_seconds = 3e-4 + dates * spreads * (2e-7 + 6e-10 * loadings**2)
    kept = options.kept_paths * dates
    parts = len(structures[0].components) + 2
    return Cost(
        seconds=1 + work * sweep_seconds / 2 + kept * spreads * parts * 5e-8,
        megabytes=300 + (kept * (4 * loadings + 16 * spreads + 32 * parts) + 250 * dates * spreads * parts) / 1e6,
    )
