"""Filtered paths and readings with the parameters frozen."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from estimation.inputs.table import missing_notes
from estimation.models.sovereign_regimes.data import COMMON, spreads_of
from estimation.models.sovereign_regimes.description import PARTS, READINGS
from estimation.models.sovereign_regimes.parameters import named
from estimation.models.sovereign_regimes.paths import Moments, Paths
from estimation.result import Fit, Update, tidy


def _with_band(moments: Moments, band: float, **axes: object) -> pd.DataFrame:
    reach = ndtri((1 + band) / 2) * np.sqrt(moments.variance)
    return tidy(moments.mean, moments.mean - reach, moments.mean + reach, **axes)


def filtered(paths: Paths, spreads: pd.DataFrame, band: float) -> Update:
    dates, names = spreads.index, list(spreads.columns)
    own, common = paths.premium(common=False), paths.premium(common=True)
    variances = np.stack([paths.premium_variance(common=False), paths.premium_variance(common=True)], axis=-1)
    outputs = {
        "observed": tidy(spreads, date=dates, series=names),
        "regime_probability": tidy(paths.crisis[:, None], date=dates, kind=["filtered"]),
        "factors": _with_band(paths.factors(), band, date=dates, series=[*names, COMMON]),
        "factor_variance": tidy(paths.shock_variance(), date=dates, series=[*names, COMMON]),
        "premia": _with_band(Moments(*np.stack([own, common], axis=-1)), band, date=dates, series=names, part=PARTS),
        "premium_variance": tidy(variances, date=dates, series=names, part=PARTS),
    }
    readings = [paths.crisis, common.mean.mean(axis=1), own.mean.mean(axis=1)]
    return Update(tidy(readings, name=[reading.name for reading in READINGS], date=dates), outputs)


def update(fitted: Fit, table: pd.DataFrame) -> Update:
    spreads = spreads_of(table, fitted.options)
    paths = Paths(named(np.asarray(fitted.state["parameters"], dtype=float)), spreads.to_numpy())
    updated = filtered(paths, spreads, fitted.options.band)
    updated.notes = missing_notes(spreads)
    if not fitted.state["crisis_is_material"]:
        updated.notes.append(
            "The estimate found no real crisis regime, so a high probability does not signal a crisis."
        )
    return updated
