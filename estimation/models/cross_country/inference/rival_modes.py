"""Modes that the searches passed over, though they fit about as well and give other correlations.

A search ranks modes by noisy scores, so both searches can settle on one of several rivals. The chains then agree, and
nothing else would tell the reader that the answer is one of several.
"""

from typing import NamedTuple

import numpy as np

from estimation.inference.threads import generators
from estimation.model import Context
from estimation.models.cross_country.inference.annealing import Mode, Trial, try_out
from estimation.models.cross_country.inference.names import headline_maturities
from estimation.models.cross_country.inference.search import FINAL_SWEEPS, NOTICEABLE, Found
from estimation.models.cross_country.inference.target import Target
from estimation.models.cross_country.inputs.data import market_of, periods_of
from estimation.models.cross_country.maths.returns import comovement, when_sold
from estimation.models.cross_country.options import CrossCountryOptions

_STREAM = 9
_WEIGHED_AGAIN = 8
_SAME_CORRELATION, _OTHER_CORRELATION = 0.05, 0.1


class RivalMode(NamedTuple):
    """Correlations averaged over the dates, at the maturity where they differ most."""

    years: float
    shown: float
    rival: float


def mean_correlations(target: Target, mode: Mode, options: CrossCountryOptions) -> np.ndarray:
    """At the headline maturities, over the mode's draws and dates."""
    values = target.values(mode.points)
    terms = np.array([periods_of(years, options) for years in headline_maturities(options)])
    by_regime = comovement(when_sold(values, market_of(target.panel), terms)).correlation.mean(axis=0)
    return by_regime[mode.position.regimes].mean(axis=0)


def strongest_rival(target: Target, found: Found, options: CrossCountryOptions, context: Context) -> RivalMode | None:
    """The best of the modes that disagree are weighed again, as carefully as the finalists were."""
    shown = mean_correlations(target, found.best, options)

    def disagreeing(modes: list[Mode], margin: float) -> list[Mode]:
        close = sorted(
            (mode for mode in modes if mode.score >= found.best.score - margin), key=lambda mode: -mode.score
        )
        gaps = (np.abs(mean_correlations(target, mode, options) - shown).max() for mode in close)
        return [mode for mode, gap in zip(close, gaps, strict=True) if gap > _OTHER_CORRELATION]

    suspects = disagreeing(found.tried, 2 * NOTICEABLE)[:_WEIGHED_AGAIN]
    trials = [Trial(mode.position, cooled=False, scored_sweeps=FINAL_SWEEPS) for mode in suspects]
    (rng,) = generators(context.seed, 1, _STREAM)
    weighed = try_out(target, rng, trials, context.threads, lambda _: context.progress("Weighing rival modes"))
    if not (rivals := disagreeing(weighed, NOTICEABLE)):
        return None
    return _widest(shown, mean_correlations(target, rivals[0], options), options)


def _widest(shown: np.ndarray, rival: np.ndarray, options: CrossCountryOptions) -> RivalMode:
    widest = int(np.abs(rival - shown).argmax())
    return RivalMode(list(headline_maturities(options))[widest], float(shown[widest]), float(rival[widest]))


def searches_apart(target: Target, found: Found, options: CrossCountryOptions) -> RivalMode | None:
    """Where the two searches ended in different modes, and those give different answers."""
    if found.gap <= NOTICEABLE:
        return None
    behind = min((modes[0] for modes in found.finalists), key=lambda mode: mode.score)
    rival_mode = _widest(
        mean_correlations(target, found.best, options), mean_correlations(target, behind, options), options
    )
    return rival_mode if abs(rival_mode.rival - rival_mode.shown) > _SAME_CORRELATION else None
