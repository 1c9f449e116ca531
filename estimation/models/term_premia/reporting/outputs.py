"""The paths of a fit beyond those of an update, and the effect on them of one macro series."""

import numpy as np
import pandas as pd

from estimation.models.term_premia.inputs.data import FACTOR_NAMES
from estimation.models.term_premia.maths.filtering import FilteredStates, by_maturity, summarised
from estimation.models.term_premia.options import ResolvedOptions
from estimation.result import tidy


def path_outputs(
    filtered: FilteredStates, series: pd.DataFrame, weights: np.ndarray, options: ResolvedOptions
) -> dict[str, pd.DataFrame]:
    loadings, grid, band = filtered.loadings, filtered.grid, options.band
    variables = ["constant", *FACTOR_NAMES, *options.macro]
    return {
        "observed": tidy(series, date=filtered.dates, series=series.columns),
        "forward_premium": by_maturity(filtered, "forward_premium", band),
        "excess_return": by_maturity(filtered, "excess_return", band),
        "convexity": tidy(*summarised(loadings.convexity(grid.periods)[:, :, 0], band), maturity=grid.years),
        "price_of_risk": tidy(*filtered.path(loadings.price_of_risk, band), date=filtered.dates, factor=FACTOR_NAMES),
        "risk_price_coefficients": tidy(
            *summarised(loadings.risk_drift, band), factor=FACTOR_NAMES, variable=variables
        ),
        "factor_weights": tidy(weights, factor=FACTOR_NAMES, maturity=grid.years),
    }


def effect_outputs(full: FilteredStates, reduced: FilteredStates, band: float) -> dict[str, pd.DataFrame]:
    """Differences of posterior means. Two models have no joint posterior, and so no band."""

    def means(filtered: FilteredStates) -> list[np.ndarray]:
        loadings, periods = filtered.loadings, filtered.grid.periods
        linear = (loadings.term_premium(periods), loadings.excess_return(periods), loadings.price_of_risk)
        return [*map(filtered.mean_path, linear), filtered.summary(loadings.sharpe_ratio, band)[0]]

    premium, excess, price, sharpe = map(np.subtract, means(full), means(reduced))
    return {
        "effect_on_term_premium": tidy(premium, date=full.dates, maturity=full.grid.years),
        "effect_on_excess_return": tidy(excess, date=full.dates, maturity=full.grid.years),
        "effect_on_price_of_risk": tidy(price, date=full.dates, factor=FACTOR_NAMES),
        "effect_on_sharpe_ratio": tidy(sharpe, date=full.dates),
    }
