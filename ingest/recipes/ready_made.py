"""Recipes that come with the product."""

import datetime as dt
from typing import Any

from pydantic import BaseModel

from ingest.recipes import schema

_EURO_COUNTRIES = ["DE", "AT", "BE", "ES", "FI", "FR", "GR", "IE", "IT", "NL", "PT"]
_US_YIELDS = {f"SVENY{years:02}": f"y_{years}y" for years in (1, 2, 3, 4, 5, 7, 10)}


class ReadyMade(BaseModel):
    title: str
    about: str
    model: str
    options: dict[str, Any]
    recipe: schema.Recipe


READY_MADE = {
    "euro-area-yields": ReadyMade(
        title="Euro-area ten-year yields",
        about="Monthly average yields of eleven countries since 1999, in percent, from the ECB.",
        model="sovereign-regimes",
        options={"benchmark": "DE"},
        recipe=schema.Recipe(
            inputs=[
                schema.EcbInput(
                    key=f"IRS.M.{'+'.join(_EURO_COUNTRIES)}.L.L40.CI.0000.EUR.N.Z",
                    start=dt.date(1999, 1, 1),
                    columns=_EURO_COUNTRIES,
                )
            ]
        ),
    ),
    "us-curve-and-macro": ReadyMade(
        title="US yield curve, inflation and growth",
        about="Quarter-end zero-coupon yields from 3 months to 10 years, with the yearly growth of real GDP and of "
        "its deflator, in percent, from the Federal Reserve and FRED.",
        model="term-premia",
        options={"macro": ["inflation", "gdp_growth"]},
        recipe=schema.Recipe(
            inputs=[
                schema.FedCurveInput(columns=list(_US_YIELDS)),
                schema.FredInput(series=["DTB3", "GDPDEF", "GDPC1"], start=dt.date(1970, 1, 1)),
            ],
            steps=[
                schema.ChangeFrequency(to="quarterly"),
                schema.BillYield(column="DTB3"),
                schema.Growth(column="GDPDEF", name="inflation"),
                schema.Growth(column="GDPC1", name="gdp_growth"),
                schema.Rename(names={"DTB3": "y_3m", **_US_YIELDS}),
                schema.Select(columns=["y_3m", *_US_YIELDS.values(), "inflation", "gdp_growth"]),
                schema.KeepDates(complete_only=True),
            ],
        ),
    ),
}
