"""Short fits off the beaten path, and the result page of each."""

import numpy as np
import pytest

import estimation
from app.charts.pages import tabs_of
from app.charts.source import ResultSource
from app.charts.view import Page
from estimation import engine
from estimation.models.cross_country import MODEL
from estimation.models.cross_country.simulate import simulate
from estimation.models.cross_country.update import _mixture_summary

TABLE = simulate(0, 32).table
BRIEF = {**MODEL.quick_options, "chains": 2, "warmup": 20, "draws": 20, "kept_paths": 32}


def fit(table=TABLE, **options):
    return estimation.fit("cross-country", table, BRIEF | options, threads=1)


def drawn_tabs(result, table):
    page = Page(ResultSource(result, table))
    tabs = {tab.title: [panel.draw(page) for panel in tab.panels] for tab in tabs_of(page)}
    for drawn in (panel for panels in tabs.values() for panel in panels):
        assert not drawn.problem and not isinstance(drawn.content, str), drawn.title
    return {title: [panel.title for panel in panels] for title, panels in tabs.items()}


@pytest.fixture(scope="module")
def compared():
    return fit(compare_variants=True, comparison_draws=20, bridge_draws=40, order_risk_prices=True, band=0.8)


def test_a_short_comparison_ranks_four_variants_and_admits_that_it_is_unsettled(compared):
    table = compared.outputs["variants"].pivot(index="variant", columns="measure", values="value")
    assert len(table) == 4 and np.isfinite(table["log_marginal_likelihood"]).all()
    assert table.loc["both_switch", "log_marginal_likelihood"] == compared.statistics["log_marginal_likelihood"]
    assert not table["settled"].any() and "not settled" in " ".join(compared.notes)
    assert compared.verdict.status == "failed"
    tabs = drawn_tabs(compared, TABLE)
    assert "not all figures are settled" in tabs["Variants"][0] and "have not agreed" in tabs["Overview"][1]


def test_the_second_ordering_holds_in_every_draw(compared):
    def rise(name, country):
        low, high = (f"{name} ({country}, {regime}, common latent)" for regime in ("low", "high"))
        return np.diff(compared.draws.values[..., [compared.draws.names.index(each) for each in (low, high)]])

    for country in ("alder", "birch"):
        assert (rise("loading", country) * rise("price of risk", country) < 0).all()
    assert (np.diff(compared.draws.values[..., 0]) != 0).mean() > 0.5


def test_the_readings_are_the_filtered_paths(compared):
    curve = compared.outputs["filtered_correlation"].query("maturity == 5")["value"]
    high = compared.outputs["filtered_regime_probability"].query("country == 'birch'")["value"]
    readings = compared.readings.groupby("name")["value"]
    assert list(readings.get_group("correlation_5y")) == list(curve)
    assert list(readings.get_group("foreign_high_regime")) == pytest.approx(list(high))


def test_a_filtered_band_covers_the_doubt_on_the_regime():
    chances = np.array([[[0.97, 0.03, 0, 0], [0.7, 0.3, 0, 0]]])
    mean, lower, upper = _mixture_summary(np.array([[0.2, 0.8, -1, 1]]), chances, 0.9)
    assert list(mean) == pytest.approx([0.218, 0.38])
    assert (list(lower), list(upper)) == ([0.2, 0.2], [0.2, 0.8])


def test_a_row_that_overflows_is_named(compared):
    wild = TABLE.copy()
    wild.iloc[-2, 0] = 1e200
    with pytest.raises(estimation.InputError, match="2025 Q3"):
        estimation.update(compared, wild)


def test_monthly_data_with_gaps_unlike_maturities_and_no_exchange_rate():
    table = simulate(0, 36, per_year=12).table.drop(columns=["birch_per_alder", "alder_6m", "birch_2y", "birch_10y"])
    table.iloc[5:8, 1] = table.iloc[-1, -4:] = np.nan
    result = fit(table, variant="risk_prices_switch", maturities="7,1", horizon=3, particles=4, path_length=2)
    notes = " ".join(result.notes)
    assert "No exchange rate was found" in notes and "December 2025 is inferred without alder_real_gdp" in notes
    assert "exchange_risk_premium" not in result.outputs and "Currency" not in drawn_tabs(result, table)
    assert "exchange_noise_sd" not in set(result.outputs["parameters"]["name"])
    assert list(result.outputs["sample_correlation"]["maturity"]) == [0.25, 1, 5]
    assert result.outputs["forecast"].groupby("series").size().to_dict() == dict.fromkeys(table, 3)
    # Loadings that do not switch give one correlation for all dates.
    assert result.outputs["correlation"].groupby("maturity")["value"].std().max() < 1e-12


def test_without_switching_no_regime_is_reported_and_the_tailored_sampler_moves():
    result = fit(variant="no_switching", sampler="tailored", block_size=12, use_exchange_rate=False)
    assert [reading.name for reading, _ in engine.latest_readings(result)] == [
        f"correlation_{maturity}" for maturity in ("6m", "5y", "20y")
    ] + ["surprise"]
    assert "Regimes" not in drawn_tabs(result, TABLE) and "exchange rate is turned off" in " ".join(result.notes)
    moved = (np.diff(result.draws.values, axis=1) != 0).mean(axis=2)
    assert 0.3 < np.median(moved) < 1, "a sweep moves some blocks and not others"
