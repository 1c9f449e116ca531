"""Would a monitor of euro-area spreads have called the crisis, and how often would it have cried wolf?

`python -m benchmarks replay:YIELDS.csv` takes a file of monthly ten-year yields in percent under DE, BE, FR, IT, NL
and ES, such as the ECB Data Portal's export. Without a file it looks in SPREADWATCH_REFERENCE_DATA.
"""

import datetime as dt
import sys
from pathlib import Path

import pandas as pd

from ingest import read_table
from service.monitors.replay import replay
from service.monitors.views import ReplayRequest
from tests.support.reference import REFERENCE

COUNTRIES = ["BE", "FR", "IT", "NL", "ES"]
START = dt.date(2005, 1, 1)
TRAILING_MONTHS = 36
REFERENCE_FILE = "data/euro_sovereign/yields_monthly.csv"


def spells(alarm: pd.Series) -> str:
    runs = alarm[alarm].index.to_series().groupby((~alarm).cumsum()[alarm]).agg(["first", "last"])
    words = [f"{first:%Y-%m}" + f" to {last:%Y-%m}" * (last > first) for first, last in runs.itertuples(index=False)]
    return f"{alarm.sum()} of {len(alarm)} months: {', '.join(words)}"


def simple_rule(spreads: pd.DataFrame) -> pd.DataFrame:
    """Above the mean of the months before, plus three of their standard deviations."""
    trailing = spreads.shift().rolling(TRAILING_MONTHS)
    return (spreads > trailing.mean() + 3 * trailing.std()).loc[str(START) :]


def main(file: str | None = None) -> None:
    path = Path(file or REFERENCE / REFERENCE_FILE)
    if not path.is_file():
        print("Skipped: it needs real yields. Name their file, as in replay:YIELDS.csv.")
        return
    yields = read_table(path.read_bytes(), path.name).table.loc["1999":]
    options = {"benchmark": "DE", "series": COUNTRIES}
    request = ReplayRequest(start=START)
    record = replay(
        "sovereign-regimes", yields, options, request, listener=lambda step: print(step.stage, file=sys.stderr)
    )
    crisis = record[record["name"] == "crisis_probability"].set_index("date")
    spreads = yields[COUNTRIES].sub(yields["DE"], axis=0)
    print("Crisis probability above one half,", spells(crisis["value"] > 0.5))
    surprise = record[record["name"] == "surprise"].set_index("date")
    print("No crisis probability given,", spells(~surprise.index.to_series().isin(crisis.index)))
    print("Crisis probability above one half and ok,", spells((crisis["value"] > 0.5) & (crisis["verdict"] == "ok")))
    print("Surprise above 3,", spells(surprise["value"] > 3))
    print("Verdict other than ok,", spells(surprise["verdict"] != "ok"))
    print("Simple rule on the average spread,", spells(simple_rule(spreads.mean(axis=1).to_frame()).any(axis=1)))
    print("Simple rule on any country's spread,", spells(simple_rule(spreads).any(axis=1)))
