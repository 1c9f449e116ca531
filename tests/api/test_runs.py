import io
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import estimation
from tests.support.inline import drain
from tests.support.inprocess import api_of
from tests.support.product import MODEL, quick_options


def request_for(dataset_id, **changes):
    return {"dataset_id": dataset_id, "model": MODEL, "options": quick_options(), "seed": 3} | changes


def test_a_run_over_rest_equals_the_engines_own_result(service, api):
    accepted = api.request("POST", "/runs", json=request_for(api.upload()))
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    assert api.request("GET", "/runs/1/outputs/parameters").status_code == 409
    drain(service)
    run = api.client.get(accepted.headers["Location"]).json()
    expected = estimation.fit(MODEL, estimation.sample(MODEL), quick_options(), seed=3)
    assert (run["options"], run["seed"], run["finding"]) == (expected.options, 3, expected.finding)
    assert run["engine_version"].startswith("0.") and len(run["data_digest"]) == 64

    wanted = expected.outputs["regime_probability"]
    reply = api.get("/runs/1/outputs/regime_probability")
    assert reply["keys"] == ["date", "kind"]
    assert [row["value"] for row in reply["rows"]] == wanted["value"].tolist()
    assert reply["rows"][0]["date"] == f"{wanted['date'].iloc[0]:%Y-%m-%d}"
    text = api.request("GET", "/runs/1/outputs/regime_probability?format=csv").text
    table = pd.read_csv(io.StringIO(text))
    assert list(table) == ["date", "kind", "value", "lower", "upper"]
    assert table["value"].tolist() == wanted["value"].tolist()
    assert "regime_probability" in api.request("GET", "/runs/1/outputs/nothing").json()["detail"]
    assert api.request("POST", "/runs/1/cancel").status_code == 409


def test_bad_requests_get_one_shape_that_names_the_cause(api):
    dataset = api.upload()
    for changes, status, option, words in [
        ({"dataset_id": 99}, 404, None, "no dataset 99"),
        ({"dataset_version": 2}, 404, None, "no version 2"),
        ({"model": "oracle"}, 422, "model", "sovereign-regimes"),
        ({"seed": -1}, 422, "seed", "greater than or equal to 0"),
        ({"options": {"benchmrk": "x"}}, 422, "benchmrk", "Did you mean 'benchmark'"),
        ({"options": {"benchmark": "oak"}}, 422, "benchmark", "oak"),
        ({"options": {"start": "2190"}}, 422, "start", "the data runs from"),
    ]:
        reply = api.request("POST", "/runs", json=request_for(dataset) | changes)
        problem = reply.json()
        assert reply.headers["content-type"] == "application/problem+json"
        assert (reply.status_code, problem["status"], problem.get("option")) == (status, status, option)
        assert words in problem["detail"]
    assert api.get("/runs")["total"] == 0
    assert api.request("GET", "/nowhere").json()["status"] == 404
    assert api.request("PUT", "/runs").json()["status"] == 405


def test_an_idempotency_key_launches_once_even_in_a_race(api):
    body, key = request_for(api.upload()), {"Idempotency-Key": "morning"}
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda _: api.call("POST", "/runs", json=body, headers=key)["id"], range(6)))
    assert (len(ids), api.get("/runs")["total"]) == (1, 1)
    assert api.request("POST", "/runs", json=body | {"seed": 4}, headers=key).status_code == 409


def test_runs_are_named_searched_paged_and_deleted(api):
    dataset = api.upload()
    ids = [api.launch(dataset, name=name) for name in ("100% Émile", "100 others", "a_b")]
    api.call("PATCH", f"/runs/{ids[2]}", json={"notes": "'; DROP TABLE runs; -- \0"})

    def found(**query):
        return [run["id"] for run in api.get("/runs", **query)["items"]]

    assert found(search="100%") == found(search="éMILE") == [ids[0]]
    assert found(search="drop table") == found(search="_") == [ids[2]]
    assert found(limit=1, offset=1) == [ids[1]]
    assert api.request("DELETE", f"/runs/{ids[2]}").status_code == 409
    api.post(f"/runs/{ids[2]}/cancel")
    assert found(status="cancelled") == [ids[2]]
    api.call("DELETE", f"/runs/{ids[2]}")
    assert api.launch(dataset) > ids[2]


def test_each_word_of_a_search_may_be_in_the_model_the_dataset_or_the_name(api):
    north, south = (api.upload(filename=name) for name in ("North.csv", "South.csv"))
    ids = [api.launch(dataset, name=name) for dataset, name in ((north, "early"), (south, "early"), (south, "late"))]

    def found(search, **paging):
        page = api.get("/runs", search=search, **paging)
        return [run["id"] for run in page["items"]], page["total"]

    assert found("REGIMES south") == ([ids[2], ids[1]], 2)
    assert found("early north") == ([ids[0]], 1)
    assert found("credit") == ([], 0)
    assert found("sovereign", limit=1, offset=1) == ([ids[1]], 3)
    assert found("sovereign", offset=9) == ([], 3)


def test_a_dataset_in_use_is_deleted_only_when_asked_explicitly(service, api):
    dataset = api.upload()
    run_id = api.launch(dataset)
    drain(service)
    assert "with_runs" in api.request("DELETE", f"/datasets/{dataset}").json()["detail"]
    assert api.get(f"/runs/{run_id}")["status"] == "succeeded"
    api.call("DELETE", f"/datasets/{dataset}?with_runs=true")
    assert api.request("GET", f"/runs/{run_id}").status_code == 404
    actions = [entry["action"] for entry in api.get("/audit")["items"]]
    assert actions == ["deleted dataset", "launched run", "created dataset"]


def test_two_runs_are_compared_by_what_differs(api):
    dataset = api.upload()
    first, second = api.launch(dataset, quick_options(starts=4)), api.launch(dataset, quick_options(starts=5), seed=1)
    compared = api.get(f"/runs/{first}/compare/{second}")
    assert compared["options"] == [{"name": "starts", "first": 4, "second": 5}]
    assert compared["inputs"] == [{"name": "seed", "first": 0, "second": 1}]


@pytest.mark.parametrize("limit", ["run_memory_limit_mb", "run_time_limit_seconds"])
def test_a_run_that_cannot_fit_is_refused_before_launch(open_service, limit):
    api = api_of(open_service(**{limit: 20}))
    body = request_for(api.upload(), options={"starts": 20_000})
    plan = api.post("/runs/plan", **body)
    assert plan["seconds"] > 20 and plan["megabytes"] > 20
    assert limit.upper() in plan["problem"]["message"]
    assert api.request("POST", "/runs", json=body).json()["detail"] == plan["problem"]["message"]


def test_every_model_describes_its_options_and_outputs(open_service):
    api = api_of(open_service())
    models = api.get("/models")["items"]
    assert [model["name"] for model in models] == list(estimation.MODEL_NAMES)
    for model in models:
        assert all(option["title"] and option["description"] for option in model["options"]["properties"].values())
        assert next(each for each in model["outputs"] if each["name"] == "parameters")["keys"][0] == "name"
        assert api.request("GET", f"/models/{model['name']}/sample").text.startswith("date,")
