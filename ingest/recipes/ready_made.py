"""Recipes that come with the product."""

import datetime as dt
from typing import Any

from pydantic import BaseModel

from ingest.recipes import schema

_EURO_COUNTRIES = ["DE", "AT", "BE", "ES", "FI", "FR", "GR", "IE", "IT", "NL", "PT"]
_US_YIELDS = {f"SVENY{years:02}": f"y_{years}y" for years in (1, 2, 3, 4, 5, 7, 10)}
_EURO_YIELDS = schema.Recipe(
    inputs=[
        schema.EcbInput(
            key=f"IRS.M.{'+'.join(_EURO_COUNTRIES)}.L.L40.CI.0000.EUR.N.Z",
            start=dt.date(1999, 1, 1),
            columns=_EURO_COUNTRIES,
        )
    ]
)
_MOODYS = {"AAA10Y": "Moody's Aaa spread", "BAA10Y": "Moody's Baa spread"}
_ICE_GRADE = {"BAMLC0A1CAAA": "AAA OAS", "BAMLC0A2CAA": "AA OAS", "BAMLC0A3CA": "A OAS", "BAMLC0A4CBBB": "BBB OAS"}
_ICE_YIELD = {"BAMLH0A1HYBB": "BB OAS", "BAMLH0A2HYB": "B OAS", "BAMLH0A3HYC": "CCC OAS"}
_US_SPREADS = _MOODYS | _ICE_GRADE | _ICE_YIELD
_US_GROUPS = {"Moody's": _MOODYS, "ICE BofA investment grade": _ICE_GRADE, "ICE BofA high yield": _ICE_YIELD}


class ReadyMade(BaseModel):
    title: str
    about: str
    model: str
    options: dict[str, Any]
    recipe: schema.Recipe


READY_MADE = {
    "us-corporate-stress": ReadyMade(
        title="US corporate spreads",
        about="Daily stress in Moody's Aaa and Baa spreads since 1986, and in ICE BofA's spreads by rating, from FRED. "
        "FRED has only three years of the ICE series, so Moody's two weigh just over half of the index.",
        model="market-stress",
        options={
            "unit": "percent",
            "quoted_as": "spreads",
            "groups": {name: group for group, series in _US_GROUPS.items() for name in series.values()},
            "weights": dict.fromkeys(_MOODYS.values(), 4),
        },
        recipe=schema.Recipe(
            inputs=[schema.FredInput(series=list(_US_SPREADS), start=dt.date(1986, 1, 2))],
            steps=[schema.Rename(names=_US_SPREADS)],
        ),
    ),
    "euro-area-stress": ReadyMade(
        title="Euro-area sovereign spreads",
        about="Monthly stress in ten countries' ten-year yields over Germany's since 1999, from the ECB.",
        model="market-stress",
        options={"benchmark": "DE"},
        recipe=_EURO_YIELDS,
    ),
    "euro-area-yields": ReadyMade(
        title="Euro-area ten-year yields",
        about="Monthly average yields of eleven countries since 1999, in percent, from the ECB.",
        model="sovereign-regimes",
        options={"benchmark": "DE"},
        recipe=_EURO_YIELDS,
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
