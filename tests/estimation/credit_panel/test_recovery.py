"""Simulated data at the paper's size, and the real panel."""

import numpy as np
import pytest

import estimation
from estimation.models.credit_panel.simulate import VOLATILITY_OF_LOG_VARIANCE, simulate
from tests.support.reference import reference_table

PAPER_SIZE = {"dates": 1280 + 73, "regions": 4, "global_factors": 3}
SHORT = {"chains": 2, "warmup": 100, "draws": 400}


def beside(output, truth, key):
    return output.merge(truth.rename_axis(columns=key).stack().rename("truth").reset_index())


def coverage(rows):
    return rows["truth"].between(rows["lower"], rows["upper"]).mean()


def parameter(result, name):
    return result.outputs["parameters"].query("name == @name").set_index("subject")


def test_paths_and_parameters_are_recovered_at_the_papers_size():
    # Nearly the model's random walk: quicker mean reversion would read as a lower volatility of volatility.
    truth = simulate(0, **PAPER_SIZE, persistence=0.996)
    result = estimation.fit("credit-panel", truth.table, SHORT)
    for prefix in ("", "filtered_"):
        loadings = beside(result.outputs[f"{prefix}loadings"], truth.loadings, "loading")
        assert loadings["value"].corr(loadings["truth"]) > 0.9 and 0.8 < coverage(loadings) < 0.99
        volatility = beside(result.outputs[f"{prefix}volatility"], truth.volatility / 100, "series")
        assert np.log(volatility["value"]).corr(np.log(volatility["truth"])) > 0.85
        assert 0.84 < coverage(volatility) < 0.96
    found = parameter(result, "volatility_of_log_variance")["value"]
    assert found.mean() == pytest.approx(VOLATILITY_OF_LOG_VARIANCE, abs=0.03)
    assert coverage(parameter(result, "rotation").assign(truth=truth.rotation[np.tril_indices(8, -1)])) > 0.75


def check_the_crisis(result):
    volatility = result.outputs["volatility"].pivot(index="date", columns="series", values="value")
    assert volatility.idxmax().between("2008-10-16", "2008-10-31").all()
    assert (volatility.max() / volatility.loc["2006"].mean()).min() > 9
    assert parameter(result, "volatility_of_log_variance")["value"].between(0.2, 0.4).all()
    average = parameter(result, "average_loading")["value"]
    assert average["common"] > 0 and average["global_vix_sovereign"] > average["global_vix_corporate"] > 0


@pytest.fixture(scope="module")
def crisis():
    table = reference_table("credit_panel/crisis_panel.csv")
    return table, estimation.fit("credit-panel", table, SHORT | {"global_factors": "vix,credit,ted"})


def test_the_real_panel_shows_the_crisis(crisis):
    check_the_crisis(crisis[1])


@pytest.mark.validation
def test_the_real_panel_converges_on_default_settings_and_the_seed_does_not_matter(crisis):
    table, short = crisis
    result = estimation.fit("credit-panel", table, {"global_factors": "vix,credit,ted"}, seed=1)
    assert result.verdict.status == "ok"
    check_the_crisis(result)
    ours, theirs = result.outputs["parameters"], short.outputs["parameters"]
    assert ((ours["value"] - theirs["value"]).abs() < 0.2 * (ours["upper"] - ours["lower"])).all()


@pytest.mark.validation
def test_the_long_panel_runs_without_global_factors():
    result = estimation.fit("credit-panel", reference_table("credit_panel/em_panel_daily.csv"), SHORT)
    volatility = result.outputs["volatility"].pivot(index="date", columns="series", values="value")
    assert volatility.index[-1].year == 2017 and (volatility > 0).all().all()
    assert volatility.mean(axis=1).idxmax().strftime("%Y-%m") == "2008-10"


@pytest.mark.validation
@pytest.mark.parametrize("true", ["M7", "M3"])
def test_the_true_specification_wins(true):
    table = simulate(0, **PAPER_SIZE, specification=true).table
    result = estimation.fit("credit-panel", table, SHORT | {"specification": "compare", "pilot_sweeps": 300})
    scores = result.outputs["specifications"].pivot(index="specification", columns="statistic", values="value")
    assert scores["probability"][true] > 0.8 and scores["predictive_score"].idxmax() == true


@pytest.mark.validation
def test_fourteen_issuers_with_stale_quotes_and_long_gaps_converge():
    result = estimation.fit("credit-panel", reference_table("credit_panel/em_sovereign_cds_daily.csv"))
    assert result.verdict.status == "ok", result.verdict
