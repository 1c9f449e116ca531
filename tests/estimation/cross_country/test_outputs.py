"""The reported quantities, for known parameters and states, against simulation of the paper's equations."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimation import engine
from estimation.models.cross_country import MODEL
from estimation.models.cross_country.inference.paths import Histories
from estimation.models.cross_country.inputs import data
from estimation.models.cross_country.reporting import outputs
from estimation.models.cross_country.reporting.forecast import forecast_regimes, forecast_series
from estimation.models.cross_country.simulate import simulate
from tests.estimation.cross_country.textbook import ORDER, Paper

PATHS = 300_000


@pytest.fixture(scope="module")
def known():
    """Every draw is the truth. The date is one at which the two countries' regimes differ."""
    truth = simulate(0)
    last = np.flatnonzero(truth.regimes == 1)[-1]
    table, options = engine.resolve(MODEL, truth.table.iloc[: last + 1], {"maturities": "0.5,5", "horizon": 3})
    series = data.modelled(table, options)
    panel = data.panel_of(series, options, data.centres_of(series, options))
    parts = truth.values, truth.factors[: last + 1], truth.regimes[: last + 1]
    drawn = Histories(*(np.stack([each] * options.chains) for each in parts))
    makers = outputs.correlation_outputs, outputs.premium_outputs, outputs.exposure_outputs, outputs.state_outputs
    tables = {name: frame for make in makers for name, frame in make(drawn, series, panel, options).items()}

    def value(name, **keys):
        frame = tables[name]
        frame = frame[frame["date"] == series.index[-1]] if "date" in frame else frame
        return frame.loc[(frame[list(keys)] == list(keys.values())).all(axis=1), "value"].item()

    paper, rng = Paper(truth.values, panel.short_rate, 4), np.random.default_rng(0)
    today, shocks = truth.factors[last, ORDER], rng.standard_normal((PATHS, 9))
    regimes = [(rng.random(PATHS) < paper.Pi[side][now, 1]).astype(int) for side, now in enumerate((1, 0))]
    return SimpleNamespace(**locals(), tomorrow=paper.G @ today + shocks @ paper.L.T)


@pytest.mark.parametrize("years", [0.5, 5])
def test_correlations_are_those_of_simulated_returns(known, years):
    whole, smooth, latent = [], [], []
    for side, regime in enumerate(known.regimes):
        A, B = known.paper.bond(side, int(4 * years) - 1)
        surprise = B[regime] * (known.shocks @ known.paper.L.T)
        whole.append(A[regime] + (B[regime] * known.tomorrow).sum(axis=1))
        smooth.append(surprise.sum(axis=1))
        latent.append(surprise[:, :3].sum(axis=1))
    spreads = np.std(smooth, axis=1)
    expected = {
        "correlation": np.corrcoef(smooth)[0, 1],
        "correlation_with_jumps": np.corrcoef(whole)[0, 1],
        "volatility_fall": 100 * (1 - np.mean(smooth, axis=0).std() / spreads.mean()),
    }
    for name, simulated in expected.items():
        assert known.value(name, maturity=years) == pytest.approx(simulated, rel=0.012), name
    parts = [known.value("correlation_parts", maturity=years, component=name) for name in ("latent", "macro")]
    assert parts[0] == pytest.approx(np.cov(latent)[0, 1] / spreads.prod(), abs=0.006)
    assert sum(parts) == pytest.approx(known.value("regime_correlation", maturity=years, regime="domestic_high"))


def test_expected_depreciation_is_the_mean_gap_between_the_log_pricing_kernels(known):
    paper, rates, kernels = known.paper, [], []
    for side, (now, regime) in enumerate(zip((1, 0), known.regimes, strict=True)):
        rates.append(paper.delta[side] + paper.beta[side, now] @ known.today)
        risk = paper.lam[side, regime] + paper.Phi @ known.today
        kernels.append(-rates[-1] / 400 - (risk**2).sum(axis=1) / 2)
    assert known.value("forward_premium") == pytest.approx(rates[1] - rates[0])
    assert known.value("expected_depreciation") == pytest.approx(400 * (kernels[0] - kernels[1]).mean(), abs=0.01)
    assert abs(known.value("exchange_risk_premium")) > 0.2


def test_the_term_premium_is_the_yield_less_expected_short_rates_and_convexity(known):
    paper, term = known.paper, 20
    A, B = paper.bond(0, term)
    expected, convexity, level = 0, 0, 0
    for ahead in range(term):
        chances = np.linalg.matrix_power(paper.Pi[0], ahead)[1]
        expected += paper.delta[0] + chances @ paper.beta[0] @ np.linalg.matrix_power(paper.G, ahead) @ known.today
        level += paper.delta[0]
        # The response of all later short rates to the shock of this period.
        later = sum(
            np.linalg.matrix_power(paper.Pi[0], step) @ paper.beta[0] @ np.linalg.matrix_power(paper.G, step)
            for step in range(term - ahead)
        )
        convexity -= chances @ np.diag(later @ paper.Omega @ later.T) / 800 if ahead else 0
    ours = known.value("term_premium", country="alder", maturity=5)
    assert ours == pytest.approx((A[1] + B[1] @ known.today - expected - convexity) / term)
    at_the_mean = known.value("regime_term_premium", country="alder", regime="high", maturity=5)
    assert at_the_mean == pytest.approx((A[1] - level - convexity) / term)


def test_variance_shares_and_responses_follow_from_the_loadings(known):
    paper, keys = known.paper, {"country": "birch", "regime": "high", "maturity": 5}
    loading = paper.bond(1, 20)[1][1] / 20
    sources = {"common_latent": [0], "local_latent": [2], "common_macro": [3, 6], "local_macro": [5, 8]}
    for variance, covariance in (("level", paper.stationary), ("change", paper.Omega)):
        for source, factors in sources.items():
            own = loading[factors] @ covariance[np.ix_(factors, factors)] @ loading[factors]
            share = known.value("variance_decomposition", **keys, variance=variance, source=source)
            assert share == pytest.approx(own / (loading @ covariance @ loading))
    response = known.value("factor_response_bp", **keys, factor="common_inflation")
    assert response == pytest.approx(100 * loading[6] * np.sqrt(paper.Omega[6, 6]))


def test_the_sample_correlation_is_that_of_yield_changes(known):
    changes = np.diff(known.table[["alder_5y", "birch_5y"]], axis=0)
    assert known.value("sample_correlation", maturity=5) == pytest.approx(np.corrcoef(changes.T)[0, 1])


def test_a_forecast_has_the_mean_and_band_of_the_next_periods_simulated_values(known):
    forecast = forecast_series(np.random.default_rng(1), known.drawn, known.series, known.panel, known.options)
    first = forecast[forecast["date"] == forecast["date"].min()].set_index("series")[["value", "lower", "upper"]]
    intercept, design = known.paper.measurement(known.panel.country, known.panel.periods)
    count = 40_000
    regimes = (known.regimes[0] + 2 * known.regimes[1])[:count]
    states = np.hstack([known.tomorrow, np.tile(known.today, (PATHS, 1)), known.shocks @ known.paper.L.T])[:count]
    simulated = intercept[1, regimes] + np.take_along_axis(design[1] @ states.T, regimes[None, None], 0)[0].T
    simulated[:, :-4] += known.paper.noise * known.rng.standard_normal((count, len(known.paper.noise)))
    simulated[:, -4:] += known.series.iloc[:, -4:].mean().to_numpy()
    expected = np.column_stack([simulated.mean(axis=0), *np.quantile(simulated, [0.05, 0.95], axis=0)])
    assert_allclose((first.loc[known.series.columns] - expected) / simulated.std(axis=0)[:, None], 0, atol=0.15)


def test_the_regime_forecast_is_a_power_of_each_countrys_transition_matrix(known):
    forecast = forecast_regimes(known.truth.values[None], np.array([[0, 1.0, 0, 0]]), known.series, known.options)
    expected = [np.linalg.matrix_power(known.paper.Pi[side], 3)[now, 1] for side, now in enumerate((1, 0))]
    assert_allclose(forecast["value"].iloc[-2:], expected)
