"""What every model promises, checked on its own simulated sample."""

import importlib
import json
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats

import estimation
from db.packing import pack_arrays, pack_frame, unpack_arrays, unpack_frame
from estimation import engine
from estimation.errors import Cancelled
from estimation.market.survey import survey
from estimation.registry import get_model
from tests.support.product import quick_options

HELD_BACK = 3


@pytest.fixture(scope="module", params=estimation.MODEL_NAMES)
def case(request):
    name, steps = request.param, []
    table = estimation.sample(name)
    fitted_on = table.iloc[:-HELD_BACK]

    def fit(options=None, **arguments):
        return estimation.fit(name, fitted_on, options or quick_options(name), seed=1, **arguments)

    result = fit(threads=2, on_progress=steps.append)
    return SimpleNamespace(model=get_model(name), table=table, fitted_on=fitted_on, fit=fit, result=result, steps=steps)


def values(readings):
    return readings.pivot(index="date", columns="name", values="value")


def test_outputs_are_tidy_described_and_storable(case):
    assert case.model.output("parameters").keys[0] == "name"
    assert {"parameters", "observed"} <= set(case.result.outputs)
    for output, frame in engine.described_outputs(case.result):
        keys = frame[list(output.keys)]
        assert output.title and output.explanation.endswith("."), output.name
        assert len(frame) and not keys.isna().any().any() and not keys.duplicated().any(), output.name
        assert not (frame["lower"] > frame["upper"]).any(), output.name
        assert "date" not in output.keys or frame["date"].dtype.kind == "M", output.name
        assert len(unpack_frame(pack_frame(frame))) == len(frame)
    if case.model.estimates:
        assert case.result.outputs["forecast"]["date"].min() > case.fitted_on.index[-1]
    assert case.result.finding.endswith(".") and "_" not in case.result.finding
    assert case.result.verdict.status == "ok" or case.result.verdict.reasons
    shown = [step.fraction for step in case.steps if step.fraction]
    assert shown and shown == sorted(shown) and shown[-1] <= 1


def test_resolved_options_repeat_the_result_whatever_the_thread_count(case):
    again = case.fit(json.loads(json.dumps(case.result.options)), threads=1)
    assert again.options == case.result.options
    for name, frame in case.result.outputs.items():
        pd.testing.assert_frame_equal(again.outputs[name], frame, check_exact=True, obj=name)


def test_an_update_from_the_stored_state_gives_the_fits_own_readings(case):
    stored = engine.restore(case.model, case.result.options, unpack_arrays(pack_arrays(case.result.state)))
    updated = engine.update_fit(case.model, stored, case.fitted_on)
    pd.testing.assert_frame_equal(values(updated.readings), values(case.result.readings))
    latest = {reading.name: row["date"] for reading, row in engine.latest_readings(case.result)}
    assert latest == {reading.name: case.fitted_on.index[-1] for reading in case.model.readings(stored.options)}


def test_later_rows_change_no_earlier_reading(case):
    changed = case.table.copy()
    changed.iloc[-2:] *= 1.03
    usual, shocked = (values(estimation.update(case.result, table).readings) for table in (case.table, changed))
    pd.testing.assert_frame_equal(usual.iloc[:-HELD_BACK], values(case.result.readings), rtol=1e-7, atol=1e-9)
    pd.testing.assert_frame_equal(usual.iloc[:-2], shocked.iloc[:-2], rtol=1e-7, atol=1e-9)
    assert not usual.iloc[-2].equals(shocked.iloc[-2])


def filtered_rows(frame, last):
    frame = frame[frame["kind"] == "filtered"] if "kind" in frame else frame
    return frame[frame["date"] <= last].reset_index(drop=True)


def test_later_rows_change_no_filtered_output(case):
    """The fit's own table is set against a longer one, so a smoothed path stored as filtered would differ."""
    changed = case.table.copy()
    changed.iloc[-HELD_BACK:] *= 1.03
    longer, last = estimation.update(case.result, changed).outputs, case.fitted_on.index[-1]
    paths = [name for name in longer if "date" in longer[name] and name != "latest_split"]
    assert paths
    for name in paths:
        ours, later = (filtered_rows(outputs[name], last) for outputs in (case.result.outputs, longer))
        pd.testing.assert_frame_equal(ours, later, rtol=1e-6, atol=1e-9, obj=name)


def test_the_diagnostics_table_is_that_of_the_stored_draws(case):
    assert ("diagnostics" in case.result.outputs) == (case.result.draws is not None)
    if draws := case.result.draws:
        table = case.result.outputs["diagnostics"].set_index(["statistic", "quantity"])["value"].sort_index()
        for place in (0, len(draws.names) // 2):
            chains, name = draws.values[..., place], draws.names[place]
            assert table["rhat", name] == pytest.approx(array_stats.rhat(chains, chain_axis=0, draw_axis=1), rel=1e-3)


def test_a_ragged_tail_still_gives_every_reading(case):
    fitted = engine.restore(case.model, case.result.options, case.result.state)
    ragged = case.table[case.model.columns(fitted.options)].copy()
    ragged.iloc[-2:, 2:] = np.nan
    last = values(estimation.update(case.result, ragged).readings).iloc[-1]
    assert last.name == case.table.index[-1] and np.isfinite(last).all()
    if case.model.latest:
        assert case.model.latest(fitted, ragged) == pytest.approx(last.drop("surprise").to_dict(), rel=1e-6, abs=1e-9)


def test_an_update_names_a_column_that_has_gone(case):
    gone = case.model.columns(engine.restore(case.model, case.result.options, {}).options)[-1]
    with pytest.raises(estimation.InputError, match=gone):
        estimation.update(case.result, case.table.drop(columns=gone))


def test_a_warm_start_is_used_wherever_something_is_estimated(case):
    warm = case.fit(warm_start=case.result.state)
    same = warm.outputs["parameters"].equals(case.result.outputs["parameters"])
    assert (same and warm.statistics.get("starts") == case.result.statistics.get("starts")) != case.model.estimates


def test_every_input_is_on_the_board_and_every_default_rule_names_a_reading(case):
    options = engine.restore(case.model, case.result.options, {}).options
    board = survey(case.model.watched(case.table, options)).board
    assert sorted(board["series"]) == sorted(case.model.columns(options))
    assert board["level"].notna().all()
    ruled = {rule.reading for rule in case.model.rules(options)}
    assert ruled and ruled <= {reading.name for reading in case.model.readings(options)}
    assert case.model.suits(case.table, options)


def test_a_fit_can_be_cancelled(case):
    def cancel(step):
        if step.fraction:
            raise Cancelled

    with pytest.raises(Cancelled):
        case.fit(on_progress=cancel)


@pytest.mark.parametrize("name", estimation.MODEL_NAMES)
@pytest.mark.parametrize("rows", [1, 40])
def test_a_table_of_the_wrong_kind_gets_a_message(name, rows):
    table = pd.DataFrame({"price": np.arange(rows), "empty": np.nan}, index=pd.date_range("2020", periods=rows))
    assert isinstance(engine.propose(get_model(name), table, {}), dict)
    with pytest.raises(estimation.InputError):
        estimation.fit(name, table)


@pytest.mark.parametrize("name", estimation.MODEL_NAMES)
def test_every_model_is_laid_out_alike_and_its_map_names_its_files(name):
    model, package = get_model(name), importlib.import_module(f"estimation.models.{name.replace('-', '_')}")
    homes = {"propose": "inputs.roles", "resolve": "inputs.resolve", "columns": "inputs.data", "sample": "simulate"}
    for field, home in (homes | {"cost": "cost", "fit": "fit", "update": "update"}).items():
        assert getattr(model, field).__module__ == f"{package.__name__}.{home}"
    files = {path.stem for path in Path(package.__file__).parent.glob("*/*.py")} - {"__init__"}
    assert files <= set(re.findall(r"`(\w+)`", package.__doc__))
