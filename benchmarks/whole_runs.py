"""Each model on its real data, with default settings."""

import pandas as pd

from benchmarks.isolated import measure
from benchmarks.report import duration, header, row
from tests.support.reference import REFERENCE

SAMPLES = {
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
    "cross-country": (
        "two_country/quarterly.csv",
        {"domestic": "us", "foreign": "ca", "start": "1986Q4", "end": "2010Q2"},
    ),
    "market-stress": ("credit_panel/em_sovereign_cds_daily.csv", {}),
}


def main(*models: str) -> None:
    folder = REFERENCE / "data"
    if not folder.is_dir():
        print("Skipped: set SPREADWATCH_REFERENCE_DATA to the folder of reference data.")
        return
    header("model", "verdict", "time", "peak memory", "frozen update", "estimate before launch")
    for model in models or SAMPLES:
        file, options = SAMPLES[model]
        run = measure(model, pd.read_csv(folder / file), options)
        expected = f"{duration(run.expected.seconds)}, {run.expected.megabytes:.0f} MB"
        row(
            model, run.verdict, duration(run.seconds), f"{run.megabytes:.0f} MB", duration(run.update_seconds), expected
        )
