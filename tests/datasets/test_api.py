"""Datasets over REST: uploads, recipes, versions and refreshes."""

import io
import json

import pandas as pd
import pytest

from tests.support.inline import drain
from tests.support.inprocess import api_of
from tests.support.product import quick_options
from tests.support.reference import reference_path, reference_table
from tests.support.standin import Reply, standin_server

YIELDS = b"Yields\ndate;DE;IT\n31/01/2020;1,5;2,5\n29/02/2020;1,25;2,75\n"


@pytest.fixture
def local(open_service, tmp_path):
    """On SQLite only, for what does not depend on the database."""
    (tmp_path / "watched").mkdir()
    return open_service(watched_folder=tmp_path / "watched")


def send(api, path, content, name="data.csv", **fields):
    return api.request("POST", path, files={"file": (name, content)}, data=fields)


def stored(api, content, name="data.csv"):
    return {"kind": "file", "file_id": send(api, "/files", content, name).json()["id"]}


def rows(api, dataset_id, **query):
    return [list(row.values()) for row in api.get(f"/datasets/{dataset_id}/table", **query)["rows"]]


def test_a_datasets_life(api):
    dataset = send(api, "/datasets", YIELDS).json()
    path, (original,) = f"/datasets/{dataset['id']}", dataset["version"]["files"]
    assert api.request("GET", f"/files/{original['id']}").content == YIELDS
    assert api.request("DELETE", f"/files/{original['id']}").status_code == 409

    newer = b"date;DE;IT\n29/02/2020;1,3;\n31/03/2020;1;3\n"
    summary = "1 date added (2020-03-31), 1 value revised."
    assert send(api, f"{path}/versions", newer, preview=True).json()["changes"]["summary"] == summary
    update = send(api, f"{path}/versions", newer).json()
    assert (update["dataset"]["version"]["number"], update["changes"]["summary"]) == (2, summary)
    assert update["changes"]["revisions"] == [{"date": "2020-02-29", "column": "DE", "before": 1.25, "after": 1.3}]
    assert not send(api, f"{path}/versions", newer).json()["changed"]
    assert send(api, f"{path}/versions", b"date,other\n2020-04-30,1\n").status_code == 422
    assert rows(api, dataset["id"]) == [["2020-01-31", 1.5, 2.5], ["2020-02-29", 1.3, 2.75], ["2020-03-31", 1, 3]]
    assert rows(api, dataset["id"], version=1)[1] == ["2020-02-29", 1.25, 2.75]
    assert send(api, f"{path}/versions", newer, replace=True).json()["changes"]["removed_dates"] == 1
    assert [version["number"] for version in api.get(f"{path}/versions")["items"]] == [3, 2, 1]

    api.call("PATCH", path, json={"name": "Core 100%", "notes": "From the morning desk"})
    assert [api.get("/datasets", search=words)["total"] for words in ("DESK core", "0%", "c_re")] == [1, 1, 0]
    waiting = stored(api, YIELDS)["file_id"]
    api.call("DELETE", path)
    assert api.request("GET", path).status_code == 404
    assert [file["id"] for file in api.get("/files")["items"]] == [waiting]


def test_an_ambiguous_file_is_asked_about(local):
    api, content = api_of(local), b"date,=x\n01/02/2020,1\n02/03/2020,2\n"
    refusal = send(api, "/datasets", content).json()
    assert (refusal["status"], refusal["option"], refusal["choices"]) == (422, "date_order", ["dmy", "mdy"])
    assert send(api, "/datasets", content, options='{"date_order": "x"}').json()["option"] == "options.date_order"
    file = stored(api, content)
    assert api.post("/datasets/preview", inputs=[file])["question"]["option"] == "date_order"
    preview = api.post("/datasets/preview", inputs=[file | {"options": {"date_order": "mdy"}}])
    assert preview["sample"] == {"2020-01-02": [1], "2020-02-03": [2]}
    assert api.get("/datasets")["total"] == 0
    made = send(api, "/datasets", content, options=json.dumps({"date_order": "dmy"})).json()
    csv = api.request("GET", f"/datasets/{made['id']}/table?format=csv").text
    assert csv == "date,'=x\n2020-02-01,1.0\n2020-03-02,2.0\n"


def test_a_few_new_rows_are_read_as_the_history_was(local):
    api = api_of(local)
    history = b"date;x\n13/01/2020;1,5\n14/01/2020;2\n15/01/2020;99\n"
    dataset_id = send(api, "/datasets", history, options='{"last_row": 3}').json()["id"]
    send(api, f"/datasets/{dataset_id}/versions", b"date;x\n03/02/2020;1,234\n04/02/2020;2\n05/02/2020;3\n")
    assert rows(api, dataset_id)[2:] == [["2020-02-03", 1.234], ["2020-02-04", 2], ["2020-02-05", 3]]


def test_a_recipe_is_replayed_on_newer_rows_of_one_of_its_files(local):
    api = api_of(local)
    inputs = [stored(api, b"date,y\n2020-01-01,1\n2020-02-01,2\n2020-03-01,3\n", "de.csv")]
    inputs.append(stored(api, b"date,y\n2020-01-31,4\n2020-02-29,6\n", "it.csv"))
    steps = [{"step": "combine", "name": "spread", "add": ["it y"], "subtract": ["de y"]}]
    recipe = {"inputs": inputs, "steps": steps, "join": "common"}
    path = f"/datasets/{api.post('/datasets/build', name='Spread', recipe=recipe)['id']}"
    assert send(api, f"{path}/versions", b"date,y\n2020-03-31,9\n").json()["choices"] == ["1", "2"]
    send(api, f"{path}/versions", b"date,y\n2020-04-01,5\n", "april.csv", input=1)  # changes no value yet
    update = send(api, f"{path}/versions", b"date,y\n2020-03-31,9\n2020-04-30,7\n", "spring.csv", input=2).json()
    recipe = update["dataset"]["version"]["recipe"]
    recipe["steps"].append({"step": "select", "columns": ["spread"]})
    changed = api.call("PUT", f"{path}/recipe", json=recipe)
    assert changed["changes"]["removed_columns"] == ["de y", "it y"]
    assert [row[1] for row in rows(api, changed["dataset"]["id"])] == [3, 4, 6, 2]


def test_a_refresh_never_replaces_good_data_with_bad(local):
    api, good = api_of(local), "date,x\n2020-01-31,1\n2020-02-29,2\n"
    with standin_server() as standin:
        recipe = {"inputs": [{"kind": "url", "url": standin.serve("/x.csv", good)}]}
        dataset_id = api.post("/datasets/build", name="Live", recipe=recipe)["id"]
        refresh = f"/datasets/{dataset_id}/refresh"
        unchanged = api.post(refresh)
        assert not unchanged["changed"] and "no new value since 2020-02-29" in unchanged["stopped"][0]
        shorter = "date,x\n2020-01-31,1\n2020-03-31,3\n"
        for bad in (Reply("", 503), "", "<html>Down</html>", Reply(good, cut_after=20), "date,x\n", shorter):
            standin.serve("/x.csv", bad)
            assert api.request("POST", refresh).status_code == 422
        assert api.get(f"/datasets/{dataset_id}")["latest_version"] == 1

        api.call("PUT", f"/datasets/{dataset_id}/recipe", json=recipe | {"keep_history": True})
        standin.serve("/x.csv", "date,x\n2020-03-31,3\n2020-04-30,4\n")
        assert api.post(refresh)["changes"]["added_dates"] == 1
        assert [row[1] for row in rows(api, dataset_id)] == [1, 2, 3, 4]

        api.call("PUT", f"/datasets/{dataset_id}/recipe", json=recipe)
        standin.serve("/x.csv", good)
        assert api.request("POST", refresh).json()["option"] == "accept_loss"
        assert api.post(f"{refresh}?accept_loss=true")["changed"]


def test_the_watched_folder(local):
    api, folder = api_of(local), local.settings.watched_folder
    (folder / "cds-1.csv").write_text("date,x\n2020-01-02,1\n")
    assert api.get("/sources")["folder_files"] == ["cds-1.csv"]
    dataset_id = api.post("/datasets/build", name="CDS", recipe={"inputs": [{"kind": "folder", "pattern": "cds-*"}]})[
        "id"
    ]
    (folder / "cds-2.csv").write_text("date,x\n2020-01-03,2\n")
    assert api.post(f"/datasets/{dataset_id}/refresh")["changed"]
    assert rows(api, dataset_id) == [["2020-01-02", 1], ["2020-01-03", 2]]


def test_a_dataset_with_runs_is_deleted_only_with_them(local):
    api = api_of(local)
    dataset_id = api.upload()
    run_id = api.launch(dataset_id)
    assert "1 run uses" in api.request("DELETE", f"/datasets/{dataset_id}").json()["detail"]
    api.call("DELETE", f"/datasets/{dataset_id}?with_runs=true")
    assert api.request("GET", f"/runs/{run_id}").status_code == 404


def test_from_the_raw_ecb_export_to_crisis_regimes(local):
    api = api_of(local)
    dataset_id = api.upload(reference_path("publisher_files/ecb_portal_yields.csv").read_bytes(), "export.csv")
    countries = ["BE", "FR", "IT", "NL", "ES"]
    table = pd.read_csv(io.StringIO(api.request("GET", f"/datasets/{dataset_id}/table?format=csv").text), index_col=0)
    tidy = reference_table("euro_sovereign/yields_monthly.csv").loc[:"2012-04", ["DE", *countries]]
    assert (table.loc["1999":"2012-05", tidy.columns].to_numpy() == tidy.to_numpy()).all()
    options = quick_options(benchmark="DE", series=countries, start="1999-01-01", end="2012-04-30")
    run_id = api.launch(dataset_id, options)
    drain(local)
    api.finished(run_id)
    found = api.get(f"/runs/{run_id}/outputs/regime_probability")["rows"]
    crisis = {row["date"]: row["value"] for row in found if row["kind"] == "smoothed"}
    assert crisis["2005-06-30"] < 0.1 and crisis["2011-11-30"] > 0.9
