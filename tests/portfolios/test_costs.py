"""The models' own answers in money, against their stored outputs."""

import functools

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import engine
from estimation.costing import WHOLE_BOOK, Case, MarketPath, cost_of
from estimation.models.sovereign_regimes.maths.parameters import named
from estimation.registry import get_model
from service.datasets.catalogue import create_dataset
from tests.support.inline import drain
from tests.support.inprocess import api_of
from tests.support.product import quick_options, spreadwatch


@functools.cache
def fitted(name):
    # Cases use the frozen draws, and are compared with outputs that average all the kept ones.
    options = quick_options(name, **{"filter_draws": 64} if name == "interbank-risk" else {})
    result, model = estimation.fit(name, estimation.sample(name), options), get_model(name)
    fit = engine.restore(model, result.options, result.state)
    return result, engine.cases(model, fit, estimation.sample(name), result.outputs.__getitem__)


def whole(name, case, size=None, **pv01):
    rows = cost_of(fitted(name)[1][case], pd.Series(pv01, dtype=float), 0.9, size).rows
    return rows[rows["series"] == WHOLE_BOOK]


def test_a_band_comes_from_joint_draws_or_one_series_and_is_never_added_up():
    common = np.linspace(-1, 1, 201)[:, None, None] * [10.0, 10.0] + [5.0, 3.0]
    joint, hedged = MarketPath.of_draws(["a", "b"], common), pd.Series({"a": 2.0, "b": -2.0, "c": 4.0})
    rows, remarks = cost_of(Case("Joint", lambda _: joint), hedged, 0.9)
    assert rows.iloc[:, 2:].to_numpy() == pytest.approx(np.array([[-4, -4, -4], [-10, -28, 8], [6, -12, 24]]))
    assert "c, with 50% of the PV01" in remarks[-1]
    apart = Case("Apart", lambda _: joint._replace(draws=None, bounds=np.array([[[-4, -6]], [[14, 12]]])))
    assert (
        cost_of(apart, hedged, 0.9).rows.iloc[0, 3:].isna().all()
        and "do not add up" in cost_of(apart, hedged, 0.9).remarks[1]
    )
    assert cost_of(apart, hedged[["b"]], 0.9).rows.iloc[0, 2:].tolist() == [6, -12, 24]


@pytest.mark.parametrize("name", [name for name in estimation.MODEL_NAMES if get_model(name).cases])
def test_every_case_is_priced_and_the_forecast_is_the_stored_one(name):
    result, cases = fitted(name)
    moved = cases["forecast"].path(None).series
    for case in cases.values():
        assert np.isfinite(cost_of(case, pd.Series(1.0, moved), 0.9).rows["value"]).all(), case.title
    forecast, observed = (
        result.outputs[each].query(f"series == {moved[0]!r}").dropna(subset="value")
        for each in ("forecast", "observed")
    )
    expected = -300 * (forecast[["value", "upper", "lower"]] - observed["value"].iloc[-1])
    assert whole(name, "forecast", **{moved[0]: 3}).iloc[:, 2:].to_numpy() == pytest.approx(expected.to_numpy())


def test_a_sovereign_shock_is_the_stored_response_or_spreads_from_one_country():
    result, _ = fitted("sovereign-regimes")
    first, second = result.options["series"][:2]
    responses = (
        result.outputs["responses"].query("regime == 'crisis'").pivot(index="horizon", columns="series", values="value")
    )
    found = whole("sovereign-regimes", "crisis:common", **{first: 2, second: -1})
    assert found["value"].to_numpy() == pytest.approx(-100 * (2 * responses[first] - responses[second]))
    # The other country follows by its regression on the shocked one, under the regime's covariance of shocks.
    estimates = named(result.state["parameters"])
    covariance = np.outer(estimates.common_loading[1], estimates.common_loading[1]) + np.diag(
        estimates.own_loading[1] ** 2
    )
    found = whole("sovereign-regimes", f"crisis:{first}", 80, **{first: 2, second: -1})
    assert found["value"].iloc[0] == pytest.approx(-160 + 80 * covariance[0, 1] / covariance[0, 0])


def test_a_policy_shock_moves_the_yield_as_its_stored_response_does():
    result, _ = fitted("term-premia")
    column = f"y_{result.options['yield_maturity']:g}y"
    stored = result.outputs["impulse_response"].query("shock == 'expected_policy_rate' and response == 'yield'")
    found = whole("term-premia", "expected_policy_rate", **{column: 1})
    assert found["value"].to_numpy() == pytest.approx(-100 * stored["value"].to_numpy(), abs=0.5)
    assert whole("term-premia", "expected_policy_rate", 50, **{column: 1})["value"].to_numpy() == pytest.approx(
        2 * found["value"]
    )


def test_a_credit_shock_is_the_stored_response_at_the_last_date():
    result, _ = fitted("credit-panel")
    shock, series = result.options["global_factors"][0], result.options["spreads"][1]
    stored = result.outputs["responses_bp"].query("shock == @shock and series == @series and date == date.max()")
    assert whole("credit-panel", f"rise:{shock}", **{series: 1})["value"].to_numpy() == pytest.approx(
        -stored["value"], rel=0.2, abs=0.05
    )


def test_an_interbank_shock_is_the_factors_response_times_the_loading():
    result, cases = fitted("interbank-risk")
    path, series = cases["bad:credit"].path(None), result.options["cds"][0]
    factor = result.outputs["factor_response"].query("factor == 'credit' and regime == 'bad'")["value"].to_numpy()
    table = estimation.sample("interbank-risk")
    credit = result.outputs["factor"].query("factor == 'credit'")["value"]
    loading = np.polyfit(credit, result.outputs["observed"].query("series == @series")["value"].ffill().bfill(), 1)[0]
    assert len(credit) == len(table)
    assert path.draws[..., path.series.index(series)].mean(axis=0) == pytest.approx(100 * loading * factor, rel=0.15)


def test_a_cross_country_shock_is_the_stored_response_at_that_maturity():
    result, _ = fitted("cross-country")
    column, country = result.options["domestic_yields"][-1], result.options["domestic"]
    years = float(column.rpartition("_")[2].removesuffix("y"))
    stored = result.outputs["factor_response_bp"].query(
        f"factor == 'common_latent' and regime == 'high' and country == {country!r} and maturity == {years}"
    )
    assert whole("cross-country", "high:common_latent", **{column: 1}).iloc[0, 2:].tolist() == pytest.approx(
        (-stored[["value", "upper", "lower"]].iloc[0]).tolist()
    )


def test_the_api_and_the_command_line_price_a_run(open_service, tmp_path):
    table, name = estimation.sample("sovereign-regimes"), "sovereign-regimes"
    api, held = api_of(service := open_service()), fitted(name)[0].options["series"][0]
    dataset = create_dataset(service, "Yields", table, simulated=True).id
    run, book = (
        api.launch(dataset),
        api.launch(dataset, {"positions": [{"series": held, "pv01": 30}], "currency": "EUR"}, "portfolio-risk"),
    )
    drain(service)
    choices = api.get(f"/runs/{run}/cases")
    assert [each["portfolio_run_id"] for each in choices["portfolios"]] == [book]
    cost = api.get(f"/runs/{run}/cost", portfolio_run_id=book, case=f"crisis:{held}", size_bp=100)
    assert (cost["unit"], cost["rows"][0]["value"]) == ("money (EUR)", pytest.approx(-3000))
    refused = api.request(
        "GET", f"/runs/{run}/cost", params={"portfolio_run_id": book, "case": "forecast", "size_bp": 1}
    )
    assert refused.status_code == 422 and refused.json()["option"] == "size_bp"

    table.to_csv(tmp_path / "yields.csv")
    (tmp_path / "book.csv").write_text(f"series,pv01\n{held},30\n")
    flags = [part for key, value in quick_options(name).items() for part in ("--set", f"{key}={value}")]
    done = spreadwatch("estimate", name, "yields.csv", *flags, "--price", "book.csv", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    written = pd.read_csv(tmp_path / "out/cost.csv").query("case == 'crisis:common' and series == @WHOLE_BOOK")
    assert written["value"].to_numpy() == pytest.approx(whole(name, "crisis:common", **{held: 30})["value"])
