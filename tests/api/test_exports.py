import csv
import io
import json
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from arviz_stats import rhat

import estimation
from app.api import downloads
from app.exports import tables
from app.exports.tables import csv_text
from service.datasets.catalogue import create_dataset
from tests.support.inline import drain
from tests.support.inprocess import api_of
from tests.support.product import MODEL, quick_options, spreadwatch

FORMULAS = {"alder": "=1+1", "birch": "{=SUM(A1)}", "cedar": "@it's $(id)"}


@pytest.fixture
def service(open_service):
    return open_service()


@pytest.fixture
def api(service):
    """Run 2 is warm-started from run 1, which is gone; its series are named like formulas."""
    api = api_of(service)
    dataset = create_dataset(service, "=cmd|' /C calc'!A0", estimation.sample(MODEL).rename(columns=FORMULAS))
    first = api.launch(dataset.id)
    drain(service)
    api.launch(dataset.id, name="+name", seed=7, warm_start_run_id=first)
    api.call("DELETE", f"/runs/{first}")
    api.call("PATCH", "/runs/2", json={"notes": '=HYPERLINK("x")'})
    drain(service)
    return api


def test_a_workbook_holds_every_output_and_no_formula(api):
    book = openpyxl.load_workbook(io.BytesIO(api.request("GET", "/runs/2/export?format=xlsx").content))
    run = api.get("/runs/2")
    assert book.sheetnames == ["About", "Options", "Contents", "Data", *(each["name"] for each in run["outputs"])]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {*FORMULAS.values(), run["notes"], run["data_digest"]} <= {cell.value for cell in cells}
    values = [row["value"] for row in api.get("/runs/2/outputs/regime_probability")["rows"]]
    assert [cell.value for cell in book["regime_probability"]["C"][1:]] == pytest.approx(values, rel=1e-14)


def test_a_zip_holds_no_formula_and_its_config_repeats_the_run_exactly(api, tmp_path):
    folder = tmp_path / "export"
    zipfile.ZipFile(io.BytesIO(api.request("GET", "/runs/2/export").content)).extractall(folder)
    cells = {cell for path in folder.glob("*.csv") for row in csv.reader(path.read_text().splitlines()) for cell in row}
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]

    config = api.request("GET", "/runs/2/config").text
    assert config == (folder / "config.toml").read_text()
    done = spreadwatch(*config.splitlines()[1].split()[2:], cwd=folder)
    assert done.returncode == 0, done.stderr
    for output in api.get("/runs/2")["outputs"]:
        name = f"{output['name']}.csv"
        assert (folder / "result" / name).read_text() == (folder / name).read_text()


def test_the_curl_command_repeats_the_run_exactly(service, api):
    words = shlex.split(api.request("GET", "/runs/2/curl").text.replace("\\\n", ""))
    assert words[:2] == ["curl", "http://127.0.0.1/api/v1/runs"]
    repeated = api.post("/runs", **json.loads(words[-1]))["id"]
    drain(service)
    assert api.get(f"/runs/{repeated}/outputs/parameters") == api.get("/runs/2/outputs/parameters")


def test_draws_open_in_arviz(service, tmp_path):
    api, model = api_of(service), "term-premia"
    dataset = api.upload(csv_text(estimation.sample(model).reset_index()).encode())
    run_id = api.launch(dataset, quick_options(model, draws=200), model)
    drain(service)
    (tmp_path / "draws.nc").write_bytes(api.request("GET", f"/runs/{run_id}/draws").content)
    with xr.open_datatree(tmp_path / "draws.nc") as tree:
        assert dict(tree.posterior.sizes) == {"chain": 4, "draw": 200}
        worst = np.nanmax([float(each) for each in rhat(tree).data_vars.values()])
    assert worst == pytest.approx(api.get(f"/runs/{run_id}")["statistics"]["max_rhat"], rel=1e-4)


def test_a_long_table_is_written_and_sent_as_a_short_one_is(monkeypatch):
    names = pd.Categorical(["=SUM(A1)", 'a, "b"', "plain"] * 3)
    frame = pd.DataFrame(
        {"date": pd.date_range("2020", periods=9), "series": names, "value": [0.1 + 0.2, 2.0, None] * 3}
    )
    for rows in (frame, frame[frame["series"] == "plain"].assign(value=1.5)):
        short = tables.csv_text(rows)
        monkeypatch.setattr(tables, "_LONG", 2)
        monkeypatch.setattr(downloads, "_CELLS_A_PIECE", 6)
        long = pd.read_csv(io.BytesIO(tables.csv_bytes(rows)))
        pd.testing.assert_frame_equal(long, pd.read_csv(io.StringIO(short)), check_exact=True)
        sent = json.loads("".join(downloads._json_pieces(rows, {"unit": "bp"})))
        assert [row["series"] for row in sent["rows"]] == rows["series"].tolist()
