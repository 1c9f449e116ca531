"""What the pages and the briefing say of a reading."""

import datetime as dt

import pandas as pd
import pytest

from app.charts import monitoring
from service.monitors.views import Explained, MonitorSummary

MONITOR = MonitorSummary.model_construct(frequency="monthly", model="sovereign-regimes", market=None)


def reading(**parts):
    return Explained.model_validate(
        {
            **{"name": "p", "title": "Crisis probability", "unit": "probability", "lower": None, "upper": None},
            **{"date": dt.date(2020, 2, 29), "previous_date": dt.date(2020, 1, 31), "previous_value": 0.1},
            "value": 0.1 + sum(parts.values()),
            "change": sum(parts.values()),
            "parts": [{"cause": "new_observations", "series": name, "value": size} for name, size in parts.items()],
        }
    )


@pytest.mark.parametrize(
    ("parts", "title"),
    [
        ({"IT": 0.3, "ES": -0.1}, "The largest part of the move is new data on IT (+30.0 pp)"),
        ({"IT": 0.2, "ES": 0.2}, "2 parts of the move are equally large (+20.0 pp each)"),
        ({"IT": 0.0008, "ES": -0.0004}, "Why did it move?"),
    ],
)
def test_the_title_of_a_move_claims_no_more_than_its_parts(parts, title):
    assert monitoring.why_it_moved(MONITOR, reading(**parts)).title == title


def test_values_published_under_a_poor_verdict_are_drawn_apart():
    dates = pd.date_range("2020-01-31", periods=3, freq="ME")
    history = pd.DataFrame({"name": "p", "date": dates, "value": [0.1, 0.2, 0.3]})
    record = history.assign(origin="replay", value=[0.9, 0.8, 0.4], verdict=["caution", "caution", "ok"])
    record["withdrawn_at"] = pd.NaT
    traces = monitoring.then_and_now(MONITOR, reading(IT=0.1), history, record, []).content["data"]
    assert {trace["name"]: trace["y"] for trace in traces} == {
        "As revised today": [0.1, 0.2, 0.3],
        "As a replay published it": [None, None, 0.4],
        "As a replay published it, verdict not OK": [0.9, 0.8, None],
    }
