"""A made-up model, small enough that every number on its charts can be worked out by eye."""

import datetime as dt
import types

import numpy as np
import pandas as pd
import pytest

from app.charts.view import Page
from estimation.errors import InputError
from estimation.model import Model, Output, Query, Reading
from estimation.options import Options, Settable, option, parse_options
from estimation.result import Draws, tidy

DATES = pd.date_range("2020-01-31", periods=6, freq="ME")
SERIES = ["alder", '<a href="https://example.org">%{x}</a>']
LEVELS = np.array([[1.0, 10], [2, 20], [3, 30], [4, 40], [5, 50], [6, 60]])
CHANCES = [0.1, 0.9, 0.8, 0.2, 0.3, 0.999]


class Question(Settable):
    date: dt.date | None = option(None, "Date", "When the shock comes.")
    size: float = option(1, "Size", "Of the shock.", gt=0)


def respond(arguments):
    asked = parse_options(Question, arguments)
    if asked.size > 100:
        raise InputError("A shock that large is not plausible. Use 100 at most.", "size")
    return tidy(asked.size * asked.date.month * np.array([1, 0.5, 0.25]), horizon=[0, 1, 2])


OUTPUTS = {
    Output("observed", "Spreads", "percent", "As modelled.", ("date", "series"), "smoothed"): tidy(
        LEVELS, LEVELS - 1, LEVELS + 2, date=DATES, series=SERIES
    ),
    Output("regime", "Crisis", "probability", "Its chance.", ("date",), "filtered"): tidy(CHANCES, date=DATES),
    Output("parts", "Parts", "basis points", "They add up.", ("date", "component")): tidy(
        np.tile([5.0, -2, 1], (6, 1)), date=DATES, component=["credit", "liquidity", "noise"]
    ),
    Output("shares", "Shares", "share", "Of variance.", ("series", "maturity")): tidy(
        [[0.2, 0.1], [0.4, 0.3]], [[0.1, 0], [0.1, 0]], [[0.6, 1], [0.5, 1]], series=SERIES, maturity=[10, 0.25]
    ),
    Output("forecast", "Forecast", "percent", "Ahead.", ("date", "series")): tidy(
        [[7.0, 70]], [[6, 60]], [[8, 80]], date=[pd.Timestamp("2020-07-31")], series=SERIES
    ),
    Output("diagnostics", "Diagnostics", "", "Of chains.", ("quantity", "statistic")): tidy(
        [[1.001, 900], [1.2, 30]], quantity=["mean", "slope"], statistic=["rhat", "ess"]
    ),
}
MODEL = Model(
    name="toy",
    title="Toy",
    question="What is there to see?",
    expects="Nothing.",
    options=Options,
    outputs=(*OUTPUTS, Output("absent", "Absent", "", "This run has none.", ("date",))),
    readings=lambda _: (Reading("crisis_chance", "Chance of a crisis", "probability"),),
    columns=lambda _: SERIES,
    queries=(Query(Output("response", "Response", "percent", "To a shock.", ("horizon",)), Question, None),),
    **dict.fromkeys(["propose", "resolve", "cost", "fit", "update", "sample"]),
)


@pytest.fixture
def page():
    frames, loaded = {output.name: frame for output, frame in OUTPUTS.items()}, []
    apart = np.arange(80.0).reshape(2, 40, 1)  # the second chain lies wholly above the first
    source = types.SimpleNamespace(
        model=MODEL,
        options={},
        statistics={"max_rhat": 1.2},
        output_names=list(frames),
        loaded=loaded,
        output=lambda name: loaded.append(name) or frames[name],
        readings=lambda: tidy([CHANCES], name=["crisis_chance"], date=DATES),
        draws=lambda: Draws(["mean", "slope"], np.concatenate([-apart, apart], axis=2)),
        answer=lambda name, arguments: respond(arguments),
    )
    return Page(source)
