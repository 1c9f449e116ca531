"""A source that drops its oldest dates, what a dataset knows of its series, and the check of sources."""

import json

import numpy as np
import pandas as pd
import pytest
from sqlalchemy import delete, select

from db import datasets
from db.packing import pack_frame
from db.tables.datasets import DatasetVersion, SourceHistory
from service.datasets.catalogue import dataset_table
from tests.support.inprocess import api_of
from tests.support.product import spreadwatch
from tests.support.standin import Reply, standin_server

DAILY = pd.Series(
    300 + np.random.default_rng(0).normal(0, 9, 900).cumsum(), pd.bdate_range("2007-01-01", periods=900), name="OAS"
).round()
MEANS = [{"step": "frequency", "to": "monthly", "how": "mean"}]
GROWTH = [*MEANS, {"step": "growth", "column": "OAS", "name": "growth", "method": "simple"}]
PUBLISHERS = ("fred_url", "ecb_url", "bank_of_canada_url", "fed_url")


@pytest.fixture
def standin():
    with standin_server() as server:
        yield server


def serve(standin, first, last, factor=1):
    standin.serve("/graph/fredgraph.csv", (factor * DAILY[first:last]).rename_axis("observation_date").to_csv())


def build(api, steps, **recipe):
    inputs = [{"kind": "fred", "series": ["OAS"], "start": "2007-01-01"}]
    return api.post("/datasets/build", name="Spreads", recipe={"inputs": inputs, "steps": steps, **recipe})


def right(last):
    means = DAILY[:last].resample("ME").mean()
    return pd.DataFrame({"OAS": means, "growth": 100 * (means / means.shift(12) - 1)})


def as_released(service, table):
    """The store as version 0.1 left it: a table after its steps, and no history."""
    with service.writing() as session:
        session.execute(delete(SourceHistory))
        version = session.scalars(select(DatasetVersion)).one()
        version.report = {name: value for name, value in version.report.items() if name not in ("edition", "meanings")}
        version.parquet, version.digest = pack_frame(table), datasets.digest_of(table)


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("keep_history", [False, True])
def test_a_moving_window_loses_and_changes_nothing(open_service, database_url, standin, released, keep_history):
    api = api_of(service := open_service(fred_url=standin.url, database_url=database_url))
    serve(standin, None, "2009-09-30")
    dataset = build(api, GROWTH, keep_history=keep_history)["id"]
    if released:
        as_released(service, dataset_table(service, dataset))
    for first, last in (("2007-01-17", "2009-09-30"), ("2008-09-18", "2009-12-31"), ("2009-02-11", "2010-04-30")):
        serve(standin, first, last)
        api.post(f"/datasets/{dataset}/refresh")
        assert dataset_table(service, dataset).to_numpy() == pytest.approx(right(last).to_numpy(), nan_ok=True)


def test_a_released_dataset_keeps_the_mean_of_its_cut_first_month(open_service, standin):
    api = api_of(service := open_service(fred_url=standin.url))
    serve(standin, "2008-09-18", "2009-09-30")
    built = build(api, MEANS)
    assert built["version"]["first_date"] == "2008-10-31"
    assert (
        "OAS: asked for from 2007-01-01, but the source has nothing before 2008-09-18."
        in built["version"]["report"]["notes"]
    )
    then = DAILY["2008-09-18":"2009-09-30"].resample("ME").mean().to_frame().rename_axis("date")
    as_released(service, then)
    serve(standin, "2008-09-25", "2009-10-30")
    api.post(f"/datasets/{built['id']}/refresh")
    assert dataset_table(service, built["id"])["OAS"].iloc[:-1].tolist() == pytest.approx(then["OAS"].tolist())


def test_history_is_not_joined_to_values_on_another_base(open_service, standin):
    api = api_of(open_service(fred_url=standin.url))
    serve(standin, None, "2009-09-30")
    dataset = build(api, [])["id"]
    serve(standin, "2008-01-01", "2009-10-30", factor=0.01)
    assert api.request("POST", f"/datasets/{dataset}/refresh").json()["option"] == "accept_loss"


def test_a_released_dataset_keeps_its_names_and_json_comes_from_an_address(open_service, standin):
    api, text = (
        api_of(service := open_service()),
        ",KEY.D.10Y\nTime format code,P1D\n2021-03-18,2.11\n2021-03-19,2.14\n",
    )
    url = standin.serve("/yield.csv", text)
    dataset = api.post("/datasets/build", name="Yield", recipe={"inputs": [{"kind": "url", "url": url}]})["id"]
    as_released(service, dataset_table(service, dataset).set_axis(["P1D"], axis=1))
    for more in ("2021-03-22,2.2\n", "2021-03-23,2.3\n"):
        standin.serve("/yield.csv", text := text + more)
        assert api.post(f"/datasets/{dataset}/refresh")["dataset"]["version"]["columns"] == ["P1D"]
    url = standin.serve("/rates", json.dumps([{"date": "2021-03-15", "value": 1.5}]))
    assert api.post("/datasets/preview", inputs=[{"kind": "url", "url": url}])["sample"] == {"2021-03-15": [1.5]}


def test_meanings_follow_the_steps_can_be_corrected_and_reach_a_plan(open_service):
    api, frame = (
        api_of(open_service()),
        pd.DataFrame({"DE": DAILY / 100, "IT": DAILY[::-1].values / 70, "ES": DAILY**0.5 / 4}),
    )
    file = api.call("POST", "/files", files={"file": ("a.csv", "Ten-year yields, percent\n" + frame.to_csv())})
    steps = [
        {"step": "combine", "name": "gap", "add": ["IT"], "subtract": ["DE"]},
        {"step": "units", "columns": ["gap"], "current": "percent", "to": "bp"},
        {"step": "rename", "names": {"gap": "Alder"}},
    ]
    dataset = api.post(
        "/datasets/build", name="Yields", recipe={"inputs": [{"kind": "file", "file_id": file["id"]}], "steps": steps}
    )
    assert (
        dataset["version"]["report"]["meanings"]["Alder"].items()
        >= {"kind": "spread", "unit": "bp", "maturity": 10}.items()
    )

    def planned():
        options = api.post("/runs/plan", dataset_id=dataset["id"], model="sovereign-regimes")["options"]
        return options["benchmark"], options["series"]

    assert planned() == ("DE", ["IT", "ES"])
    changed = api.call(
        "PATCH", f"/datasets/{dataset['id']}/meanings", json={"*": {"kind": "cds"}, "Alder": {"kind": "other"}}
    )
    assert changed["dataset"]["version"]["digest"] == dataset["version"]["digest"] and planned() == (
        None,
        ["DE", "IT", "ES"],
    )
    api.call(
        "POST", f"/datasets/{dataset['id']}/versions", files={"file": ("b.csv", "date,DE,IT,ES\n2010-06-14,3,4,4.4\n")}
    )
    assert planned() == (None, ["DE", "IT", "ES"])


def test_the_check_says_which_sources_work_and_a_silent_fred_points_to_the_key(open_service, standin):
    standin.serve("/graph/fredgraph.csv", Reply(hang=True))
    standin.serve(
        "/valet/observations/FXUSDCAD/json",
        json.dumps({"observations": [{"d": "2026-01-05", "FXUSDCAD": {"v": "1.35"}}]}),
    )
    standin.serve("/data/yield-curve-tables/feds200628.csv", "Note\nDate,SVENY01\n" + "2020-01-02,1.5\n" * 50_000)
    settings = dict.fromkeys(PUBLISHERS, standin.url) | {"source_timeout": 0.5}
    found = {each["publisher"]: each for each in api_of(open_service(**settings)).post("/sources/check")}
    assert [each["works"] for each in found.values()] == [False, False, True, True]
    assert "SPREADWATCH_FRED_API_KEY" in found["FRED, without a key"]["detail"]
    [request] = standin.received("/graph/fredgraph.csv")
    assert request.headers["user-agent"].startswith("Spreadwatch/0.")

    done = spreadwatch("sources", "check", **settings, user_agent="Alder risk desk/1.0")
    assert done.returncode == 1 and "Bank of Canada: works" in done.stdout and "FXUSDCAD is 1.35" in done.stdout
    assert standin.requests[-1].headers["user-agent"] == "Alder risk desk/1.0"
