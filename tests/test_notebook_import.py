import subprocess
import sys

import pandas as pd
import pytest

import estimation
import spreadwatch
from tests.support.reference import ROOT


def test_it_gives_the_released_names_and_needs_no_server():
    assert all(getattr(spreadwatch, name) is getattr(estimation, name) for name in estimation.__all__)
    program = "import spreadwatch, sys; print(*{'sqlalchemy', 'fastapi', 'dash', 'celery'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).strip() == ""


def test_a_workbook_is_read_with_its_units_and_fitted_and_updated(tmp_path):
    simulated = spreadwatch.sample("market-stress").iloc[-400:, :3].set_axis(["a", "b", "c"], axis=1)
    simulated.add_suffix(" spread (bp)").to_excel(tmp_path / "simulated.xlsx")
    table = spreadwatch.read(tmp_path / "simulated.xlsx")
    assert table.to_numpy() == pytest.approx(simulated.to_numpy(), nan_ok=True)
    result = spreadwatch.fit("market-stress", table.iloc[:-5])
    assert {each["unit"] for each in result.options["meanings"].values()} == {"bp"}
    assert spreadwatch.update(result, table).readings["date"].max() == simulated.index[-1]


def test_files_are_joined_and_an_ambiguous_one_names_the_argument_that_settles_it(tmp_path):
    (tmp_path / "one.csv").write_text("date,a\n01/02/2020,1\n")
    (tmp_path / "two.csv").write_text("date;b\n2020-02-01;2,5\n2020-02-03;3,5\n")
    with pytest.raises(spreadwatch.InputError, match=r"one\.csv.*date_order='dmy'") as caught:
        spreadwatch.read(tmp_path / "one.csv")
    assert caught.value.option == "date_order"
    (tmp_path / "one.csv").write_text("date,a\n01/02/2020,1\n03/02/2020,2\n")
    table = spreadwatch.read(str(tmp_path / "one.csv"), tmp_path / "two.csv", date_order="dmy")
    assert table.loc[pd.Timestamp("2020-02-03")].to_dict() == {"a": 2, "b": 3.5}


def test_what_is_left_out_is_a_warning_and_mistakes_are_named(tmp_path):
    (file := tmp_path / "one.csv").write_text("date,a,b\n2020-01-01,1,2\n2020-01-02,1,2\n")
    with pytest.warns(UserWarning, match="Left out as set: b"):
        assert list(spreadwatch.read(file, skip_columns=["b"])) == ["a"]
    with pytest.raises(spreadwatch.InputError, match=r"no option shet\. Choose from.*sheet"):
        spreadwatch.read(file, shet="x")
    with pytest.raises(spreadwatch.InputError, match="Check the path"):
        spreadwatch.read(tmp_path / "absent.csv")
