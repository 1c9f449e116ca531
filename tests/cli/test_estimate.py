import json
import sys

import pandas as pd
import pytest

from app.cli.main import main
from tests.support.product import MODEL, spreadwatch


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["spreadwatch", *arguments])
        with pytest.raises(SystemExit) as exited:
            main()
        return exited.value.code, capsys.readouterr().err

    run("sample", MODEL, "--out", "simulated.csv")
    return run


def test_estimate_writes_a_summary_and_tidy_outputs_without_a_database(command, tmp_path):
    (tmp_path / "config.toml").write_text(
        'starts = 9\nseed = 5\n[options]\nend = 2024-12-31\nbenchmark = "benchmark"\n'
    )
    flags = ["--config", "config.toml", "--set", "starts=4", "--set", "series=alder, birch,cedar", "--out", "result"]
    done = spreadwatch("estimate", MODEL, "simulated.csv", *flags, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "result/summary.json").read_text())
    assert (summary["model"], summary["seed"], summary["options"]["starts"]) == (MODEL, 5, 4)
    assert summary["options"]["series"] == ["alder", "birch", "cedar"]
    assert set(summary["verdict"]) == {"status", "reasons"} and "log_likelihood" in summary["statistics"]
    table = pd.read_csv(tmp_path / "result/regime_probability.csv")
    assert (list(table), table["date"].max()) == (["date", "kind", "value", "lower", "upper"], "2024-12-31")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config.toml", "result", "simulated.csv"]


def test_several_files_are_joined_on_their_dates(command, tmp_path):
    table = pd.read_csv("simulated.csv", dtype=str)
    table.iloc[:, :3].to_csv("first.csv", index=False)
    table.iloc[::-1, [0, *range(3, table.shape[1])]].to_csv("second.csv", index=False)
    assert command("estimate", MODEL, "first.csv", "second.csv", "--set", "starts=4", "--out", "joined")[0] == 0
    assert command("estimate", MODEL, "simulated.csv", "--set", "starts=4", "--out", "whole")[0] == 0
    assert (tmp_path / "joined/parameters.csv").read_text() == (tmp_path / "whole/parameters.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["oracle", "simulated.csv"], "Choose from: sovereign-regimes"),
        ([MODEL, "absent.csv"], "absent.csv"),
        ([MODEL, "simulated.csv", "--set", "starts"], "starts=VALUE"),
        ([MODEL, "simulated.csv", "--set", "starts=many"], "'starts' cannot be 'many'"),
        ([MODEL, "simulated.csv", "--set", "start=2020", "--set", "end=2019"], "swap"),
        ([MODEL, "simulated.csv", "--set", "start=2025"], "36"),
        ([MODEL, "simulated.csv", "--config", "simulated.csv"], "not TOML"),
    ],
)
def test_bad_input_exits_with_status_2_and_one_message(command, tmp_path, arguments, words):
    status, error = command("estimate", *arguments, "--out", "result")
    assert (status, error.count("\n")) == (2, 1)
    assert words in error
    assert not (tmp_path / "result").exists()


def test_a_bad_setting_is_named(command, monkeypatch):
    monkeypatch.setenv("SPREADWATCH_DATABASE_URL", "mysql://user:secret@127.0.0.1/x")
    status, error = command("migrate")
    assert (status, "SPREADWATCH_DATABASE_URL" in error, "secret" in error) == (2, True, False)
