"""`spreadwatch inspect`, and the files that `estimate` is given."""

import numpy as np
import pandas as pd
import pytest

from app.cli.files import read_files
from ingest import IngestError
from tests.support.product import spreadwatch


def test_inspect_asks_then_explains_and_prints(tmp_path):
    file = tmp_path / "rates.csv"
    file.write_bytes("Taux\ndate;Côte\n02/03/2020;2,5\n01/02/2020;1,5\n".encode("cp1252"))
    asked = spreadwatch("inspect", file)
    assert (asked.returncode, asked.stdout) == (2, "")
    assert "--read date_order=dmy" in asked.stderr
    told = spreadwatch("inspect", file, "--read", "date_order=dmy").stdout
    assert all(words in told for words in ("encoding=cp1252", "row 1 ('Taux')", "Côte: 2 values"))
    printed = spreadwatch("inspect", file, "--csv", "--read", "date_order=dmy")
    assert printed.stdout == "date,Côte\n2020-02-01,1.5\n2020-03-02,2.5\n"


def test_several_files_are_joined_each_with_its_own_options(tmp_path):
    first, second = tmp_path / "a.csv", tmp_path / "b.csv"
    first.write_text("date,a\n01/01/2020,1\n01/02/2020,2\n")
    second.write_text("date,b\n01/01/2020,3\n02/01/2020,4\n")
    table = read_files([first, second], ["b.csv:date_order=mdy", "date_order=dmy"]).table
    assert list(table.index.strftime("%F")) == ["2020-01-01", "2020-02-01"]
    assert table.to_dict("list") == {"a": [1, 2], "b": [3, 4]}
    for wrong in ("order=dmy", "date_order=soon", "c.csv:date_order=dmy"):
        with pytest.raises(IngestError, match="--read"):
            read_files([first], [wrong])


def test_parquet_comes_back_bit_for_bit(tmp_path):
    dates = pd.bdate_range("2020-01-01", periods=50, name="date", unit="us")
    table = pd.DataFrame(np.random.default_rng(0).lognormal(0, 30, (50, 2)), dates, ["A.M.DE.X.Y", "A.M.FR.X.Y"])
    table.iloc[3] = -999.0, np.nan
    table.reset_index().to_parquet(tmp_path / "data.parquet")
    pd.testing.assert_frame_equal(
        read_files([tmp_path / "data.parquet"], []).table, table, check_exact=True, check_freq=False
    )
