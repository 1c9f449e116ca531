"""Telling a country's two regimes apart. The posterior is the same when they trade places, so draws are relabelled.

The *high* regime is the one more exposed to the common level at the best mode: it has the higher loading on the common
latent factor or, where loadings do not switch, the lower price of that risk. Ordering every draw by that one parameter
would blur regimes that differ mainly in others, so draws are ordered by the contrast that best separates them.
"""

import numpy as np

from estimation.models.cross_country.inference.priors import switches
from estimation.models.cross_country.inference.target import ChainPosition, Target
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.maths.parameters import FACTORS


def _swap_order(target: Target, countries: int) -> np.ndarray:
    """The order of a point's coordinates that swaps the regimes of `countries`: 1 domestic, 2 foreign, 3 both."""
    source = target.prior.source
    swapped = source.copy()
    for block, width in ((at.STAY, 1), (at.LOADING, FACTORS), (at.RISK, FACTORS)):
        pairs = swapped[block : block + 4 * width].reshape(2, 2, width)
        for country in range(2):
            if countries >> country & 1:
                pairs[country] = pairs[country, ::-1].copy()
    order = np.arange(len(target.prior.mean))
    order[source[source >= 0]] = swapped[source >= 0]
    return order


def exposure_gaps(values: np.ndarray, target: Target) -> np.ndarray:
    """(..., country): how much more the second regime is exposed to the common level than the first."""
    block, sign = (at.LOADING, 1) if switches(target.variant)[at.LOADING] else (at.RISK, -1)
    exposures = sign * values[..., block : block + 4 * FACTORS : FACTORS]
    return exposures[..., 1::2] - exposures[..., ::2]


class Labelling:
    def __init__(self, target: Target, points: np.ndarray) -> None:
        """`points` are draws from around one mode."""
        self._orders = np.array([_swap_order(target, countries) for countries in range(4)])
        gaps = np.array([points - points[:, self._orders[1 << country]] for country in range(2)])
        signs = np.sign(exposure_gaps(target.values(points.mean(axis=0)), target))
        self._contrasts = signs[:, None] * gaps.mean(axis=1) / (gaps.var(axis=1) + 1e-12)

    def misordered(self, points: np.ndarray) -> np.ndarray:
        """For points shaped (..., coordinate): the countries whose regimes must trade places."""
        return (points @ self._contrasts.T < 0) @ np.array([1, 2])

    def applied(self, position: ChainPosition) -> ChainPosition:
        """It may hold several, along its first axes."""
        countries = self.misordered(position.point)
        point = np.take_along_axis(position.point, self._orders[countries], axis=-1)
        return ChainPosition(point, position.regimes ^ countries[..., None])
