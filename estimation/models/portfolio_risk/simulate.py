"""Simulated spreads and a yield whose volatility comes in spells, and a simulated book that follows them."""

import numpy as np
import pandas as pd

LAST_DATE, DATES = "2025-12-31", 1800
# Each series' usual level in basis points, and its loading on the market.
_SERIES = {
    "acacia_bank_cds": (90, 0.8),
    "juniper_bank_cds": (130, 0.8),
    "laurel_energy_cds": (160, 0.7),
    "myrtle_energy_cds": (210, 0.6),
    "olive_retail_cds": (120, 0.6),
    "credit_index_cds": (75, 0.9),
    "government_yield_bp": (280, -0.3),
}
POSITIONS = [
    {"name": name, "series": series, "group": group, "pv01": pv01, "currency": "EUR"}
    for name, series, group, pv01 in (
        ("Acacia 2030", "acacia_bank_cds", "Banks", 9400.0),
        ("Juniper 2029", "juniper_bank_cds", "Banks", 6100.0),
        ("Juniper 2033", "juniper_bank_cds", "Banks", 4800.0),
        ("Laurel 2031", "laurel_energy_cds", "Energy", 5200.0),
        ("Myrtle 2028", "myrtle_energy_cds", "Energy", 2300.0),
        ("Olive 2032", "olive_retail_cds", "Retail", 3900.0),
        ("Index protection", "credit_index_cds", "Hedges", -12000.0),
        ("Government 2035", "government_yield_bp", "Rates", 8000.0),
    )
]


def sample(seed: int) -> pd.DataFrame:
    """(date, series), in basis points: log x[t, i] = a[i] + u[t, i], u[t] = 0.997 u[t-1] + s[t] e[t].

    The shocks e are Student's t with one common factor, and the log of their scale s reverts slowly to its mean.
    """
    rng, (levels, loadings) = np.random.default_rng(seed), np.array(list(_SERIES.values())).T
    draws = rng.standard_t(7, (DATES, len(levels) + 1))
    shocks = draws[:, :1] * loadings + draws[:, 1:] * np.sqrt(1 - loadings**2)
    paths, log_scale = np.zeros_like(shocks), 0.0
    for date in range(1, DATES):
        log_scale = 0.99 * log_scale + 0.04 * rng.standard_normal()
        paths[date] = 0.997 * paths[date - 1] + 0.011 * np.exp(log_scale) * shocks[date]
    dates = pd.bdate_range(end=LAST_DATE, periods=DATES, name="date")
    return pd.DataFrame((levels * np.exp(paths)).round(2), dates, list(_SERIES))
