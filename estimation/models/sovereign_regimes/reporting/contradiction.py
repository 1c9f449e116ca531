"""Dates at which the spreads' recent moves do not fit the regime that the filter is in.

A regime also sets the spreads' level and how they move together, so the filter can stay in "crisis" long after the
market has gone quiet. The label then misleads.
"""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIOD_WORDS, PERIODS_A_YEAR, Frequency
from estimation.models.sovereign_regimes.maths.turbulence import on_the_way
from estimation.notation import SPREADS
from estimation.result import Doubt, Verdict

# The months looked at, and how far their rate must be towards the other regime's. A lull within a crisis is common, so
# it must last a year. A burst within calm counts sooner, and so must be clearer.
_TESTS = {"calm": (3, 2 / 3), "crisis": (12, 1 / 2)}


def contradiction(
    spreads: pd.DataFrame, crisis: np.ndarray, typical_moves: np.ndarray, frequency: Frequency
) -> tuple[list[Doubt], list[str]]:
    """The doubts, and the last date's caveat. `typical_moves` are root mean square changes, as (calm, crisis)."""
    squares, label = (spreads.diff() ** 2).mean(axis=1), pd.Series(crisis > 0.5, spreads.index)
    doubts, caveats = [], []
    for in_crisis, (regime, (months, share)) in enumerate(_TESTS.items()):
        periods, (own, other) = max(months * PERIODS_A_YEAR[frequency] // 12, 1), np.roll(typical_moves, in_crisis)
        # The move into a regime belongs to neither.
        within = squares.where((label == in_crisis) & (label.shift() == in_crisis))
        recent = np.sqrt(within.rolling(periods, min_periods=-(-3 * periods // 4) if in_crisis else 1).mean())
        limit = on_the_way(own, other, share)
        against = ((recent < limit) if in_crisis else (recent > limit)) & (label == in_crisis)
        if not against.any():
            continue
        rate, unlike = SPREADS.level(100 * recent[against].iloc[-1]), "calm" if in_crisis else "crisis"
        reason = (
            f"The label '{regime}' does not fit recent moves, which are more like those of the {unlike} regime. Go by "
            "the volatility and the moves in basis points, not by the crisis probability."
        )
        doubts.append(Doubt(spreads.index[against], Verdict("caution", (reason,))))
        if against.iloc[-1]:
            span = "the last year" if in_crisis else "the last three months"
            caveats.append(
                f"Recent moves contradict the label '{regime}': in {span} spreads moved {rate} a "
                f"{PERIOD_WORDS[frequency]}, nearer the {unlike} rate ({SPREADS.level(100 * other)}) than the "
                f"{regime} one ({SPREADS.level(100 * own)})."
            )
    return doubts, caveats
