"""How far the newest data lies from a model's one-step forecast."""

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from estimation.inputs.names import title_of
from estimation.notation import number
from estimation.result import Doubt, Verdict

# The mean size of a standard normal is 0.8. The second limit, on the root mean square, notices a few wild series.
IMPOSSIBLE_MEAN, IMPOSSIBLE_ROOT_MEAN_SQUARE = 3.0, 4.0


def normal_rank(scores: np.ndarray, log_chance: np.ndarray | float, axis: int | tuple[int, ...]) -> np.ndarray:
    """z = Phi^-1(sum_k p_k Phi(s_k)): the rank of a value in a mixture of normals, as a normal quantile.

    `scores` s_k are its standardised distances from the components, which lie along `axis`; `log_chance` is log p_k.
    """
    below, above = (logsumexp(log_chance + log_ndtr(sign * scores), axis=axis) for sign in (1, -1))
    return np.sign(below - above) * -ndtri_exp(np.minimum(np.minimum(below, above), np.log(0.5)))


def surprise_of(errors: pd.DataFrame) -> pd.Series:
    """The mean of |z| over the series quoted at each date, from the standardised `errors` z (date, series).

    A right forecast gives sqrt(2 / pi), or about 0.8.
    """
    return errors.abs().mean(axis=1).dropna()


def impossible(errors: pd.DataFrame, dates: pd.Index) -> list[Doubt]:
    """`dates` are those of the readings; one without news of its own keeps the judgement of the date before."""
    errors = errors.dropna(how="all")
    beyond = (surprise_of(errors) > IMPOSSIBLE_MEAN) | (np.sqrt((errors**2).mean(axis=1)) > IMPOSSIBLE_ROOT_MEAN_SQUARE)
    if not beyond.any():
        return []
    sizes = errors[beyond].iloc[-1].abs()
    reason = (
        f"The newest data is beyond what the model thinks possible: it lies {number(sizes.mean(), digits=1)} standard "
        f"deviations from its forecast on average, and {title_of(sizes.idxmax())} lies "
        f"{number(sizes.max(), digits=0)}. The readings are an extrapolation, and their bands too narrow. Check the "
        "newest quotes; if they are right, go by the moves in basis points."
    )
    marked = beyond.reindex(dates, method="ffill", fill_value=False)
    return [Doubt(dates[marked.to_numpy(dtype=bool)], Verdict("caution", (reason,)))]
