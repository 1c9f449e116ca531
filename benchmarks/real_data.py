"""The real samples on which whole runs and effective draws are measured. They are not part of the project."""

import pandas as pd

from tests.support.reference import REFERENCE

DATA = REFERENCE / "data"
SAMPLES = {
    "market-stress": ("credit_panel/em_sovereign_cds_daily.csv", {}),
    "sovereign-regimes": (
        "euro_sovereign/yields_monthly.csv",
        {"benchmark": "DE", "series": "BE,FR,IT,NL,ES", "start": "1999-01", "end": "2012-04"},
    ),
    "term-premia": (
        "us_term_premia/quarterly.csv",
        {"macro": "inflation,gdp_growth,shadow_bank_growth", "start": "1972Q1", "end": "2012Q2"},
    ),
    "interbank-risk": ("interbank/bank_panel_daily.csv", {}),
    "credit-panel": ("credit_panel/crisis_panel.csv", {"global_factors": "vix,credit,ted"}),
    "credit-panel, 18 years": ("credit_panel/embi_daily.csv", {}),
    "credit-panel, 14 issuers": ("credit_panel/em_sovereign_cds_daily.csv", {}),
    "cross-country": (
        "two_country/quarterly.csv",
        {"domestic": "us", "foreign": "ca", "start": "1986Q4", "end": "2010Q2"},
    ),
    "cross-country, 30 years": ("two_country/quarterly.csv", {"domestic": "us", "foreign": "ca"}),
}


def is_present() -> bool:
    if not DATA.is_dir():
        print("Skipped what needs real data: set SPREADWATCH_REFERENCE_DATA to the folder of reference data.")
    return DATA.is_dir()


def sample(name: str) -> tuple[pd.DataFrame, dict]:
    file, options = SAMPLES[name]
    return pd.read_csv(DATA / file), options
