"""Each output, reading and number in the finding, from the sampler's raw draws and the filter's raw moments."""

import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import estimation
from estimation.models.credit_panel import MODEL
from estimation.models.credit_panel.simulate import simulate
from tests.support import ledger
from tests.support.ledger import cells, normal, numbers_in, over_draws

TABLE = simulate(1, dates=170, regions=2, global_factors=1).table.ffill().dropna()
SPREADS, DATES = list(TABLE)[:4], TABLE.index[73:]
LOADINGS = ["common", "region_alder", "region_birch", "global_fear_sovereign", "global_fear_corporate"]
APPLIES = np.array([[1, 1, 0, 1, 0], [1, 1, 0, 0, 1], [1, 0, 1, 1, 0], [1, 0, 1, 0, 1]])  # (spread, loading)
SUMS = np.array(
    [[1, 1, 1, 1, 0], [1, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 1], [0, 0, 0, 0, 1]]
)  # (loading, series)
CHANGES = TABLE.diff()
MEAN, SD = CHANGES.mean().to_numpy()[:4], CHANGES.std().to_numpy()[:4]
STANDARD = (CHANGES - CHANGES.mean()) / CHANGES.std()
FACTORS, NEWS = STANDARD.shift().loc[DATES].to_numpy() @ SUMS.T, STANDARD.loc[DATES, SPREADS].to_numpy()
ELSEWHERE = {
    "correlations": "test_correlations_are_those_of_monthly_sums_with_monthly_changes",
    "forecast": "test_the_forecast_starts_from_the_last_quote_with_the_last_volatility",
    "specifications": "test_a_comparison_reports_on_all_eight_and_goes_on_with_the_winner",
    "filtered_volatility": "test_filtered_volatilities_and_the_surprise_equal_a_large_simulation",
    "diagnostics": "test_the_diagnostics_table_is_that_of_the_stored_draws",
}


def covariance_of(rotation, log_variance):
    return np.linalg.inv(rotation.T @ np.diag(np.exp(-log_variance.astype(float))) @ rotation)


def implied_by_the_others(loadings, rotation, log_variance, mean=0):
    """(date, spread): each residual regressed on the other three, at that date's covariance."""
    residuals, implied = NEWS + mean - (loadings * FACTORS) @ APPLIES.T, np.empty(NEWS.shape)
    for date, spread in np.ndindex(NEWS.shape):
        covariance, others = covariance_of(rotation, log_variance[date]), np.arange(4) != spread
        slopes = np.linalg.solve(covariance[others][:, others], covariance[others, spread])
        implied[date, spread] = slopes @ residuals[date, others]
    return implied


@pytest.fixture(scope="module")
def run():
    with pytest.MonkeyPatch.context() as patch:
        sampled = ledger.recording(patch, sys.modules[MODEL.fit.__module__], "run_chains")
        filtered = ledger.recording(patch, sys.modules[MODEL.update.__module__], "filtered")
        result = estimation.fit(MODEL.name, TABLE, {"warmup": 30, "draws": 60, "chains": 2, "horizon": 3})
    draws = {name: values.astype(float) for name, values in sampled[0][1].snapshots.items()}
    return SimpleNamespace(result=result, draws=draws, paths=filtered[0][1], rotation=draws["rotation"].mean(axis=0))


@pytest.fixture(scope="module")
def readings(run):
    loadings, moves = run.paths.mean, CHANGES.loc[DATES, SPREADS].rolling(21, 1).sum()
    pushes = (loadings * FACTORS)[:, [0, 3, 4]] @ APPLIES.T[[0, 3, 4]]
    pushes += implied_by_the_others(loadings, run.rotation, run.paths.log_variance, MEAN / SD)
    shared = (
        pd.DataFrame(pushes * SD, DATES, SPREADS).rolling(21, 1).sum().clip(moves.clip(upper=0), moves.clip(lower=0))
    )
    carried = loadings * pd.DataFrame(FACTORS).rolling(21, 1).sum().to_numpy()
    found = {
        "common_move_bp": shared.mean(axis=1),
        "own_move_bp": (moves - shared).mean(axis=1),
        "common_risk_bp": carried[:, 0] * SD.mean(),
        "global_risk_bp": carried[:, 3:] @ (SD @ APPLIES[:, 3:]) / 4,
        "regional_risk_birch_bp": carried[:, 2] * SD[2:].mean(),
        "common_loading": loadings[:, 0],
    }
    return pd.DataFrame(found, DATES)


def transmission(draws):
    """Responses (draw, shock, spread, horizon) and spillovers (draw, spread, source), by powers of the VAR's matrix."""
    responses, spillovers = [], []
    for loadings, rotation, log_variance in zip(
        draws["loadings"][..., -1], draws["rotation"], draws["log_variance"][..., -1], strict=True
    ):
        slopes, impact = np.r_[APPLIES * loadings @ SUMS, np.zeros((1, 5))], np.eye(5)
        impact[:4, :4], covariance = np.linalg.inv(rotation), covariance_of(rotation, log_variance)
        powers = np.array([np.linalg.matrix_power(slopes, horizon)[:4] for horizon in range(4)])
        responses.append((np.cumsum(powers @ impact, axis=0) * SD[:, None]).T)
        squares = ((powers[:3, :, :4] @ covariance) ** 2).sum(axis=0) / covariance.diagonal()
        spillovers.append(squares / squares.sum(axis=1, keepdims=True))
    return responses, spillovers


def test_every_output_equals_an_independent_value(run, readings):
    draws, by_series = run.draws, {"date": DATES, "series": SPREADS}
    loadings = draws["loadings"].transpose(0, 2, 1)
    indicators, changes = loadings * FACTORS, CHANGES.loc[DATES, SPREADS].to_numpy()
    parts = [indicators[..., own] @ APPLIES.T[own] * SD for own in ([0], [1, 2], [3, 4])]
    same_day = implied_by_the_others(loadings.mean(axis=0), run.rotation, draws["log_variance"].mean(axis=0).T)
    parts += [MEAN + 0 * parts[0], same_day * SD + 0 * parts[0]]
    parts = np.stack([*parts, changes - sum(parts)], axis=-1)
    components = {"component": ["common", "regional", "global_fear", "mean", "same_day_common", "residual"]}
    variances = [
        [covariance_of(rotation, each).diagonal() for each in path.T]
        for rotation, path in zip(draws["rotation"], draws["log_variance"], strict=True)
    ]
    responses, spillovers = transmission(draws)
    expected = {
        "observed": cells(TABLE[SPREADS] / 100, date=TABLE.index, series=SPREADS),
        "changes_bp": cells(changes, **by_series),
        "loadings": over_draws(loadings, date=DATES, loading=LOADINGS),
        "indicators": over_draws(indicators, date=DATES, indicator=LOADINGS),
        "cumulated_indicators": over_draws(indicators.cumsum(axis=1), date=DATES, indicator=LOADINGS),
        "contributions_bp": over_draws(parts, **by_series, **components),
        "cumulated_contributions_bp": over_draws(parts.cumsum(axis=1), **by_series, **components),
        "volatility": over_draws(np.sqrt(variances) * SD / 100, np.median, **by_series),
        "responses_bp": over_draws(responses, date=DATES[-1:], shock=list(TABLE), series=SPREADS, horizon=range(4)),
        "spillovers": over_draws(spillovers, date=DATES[-1:], series=SPREADS, source=SPREADS),
        "filtered_loadings": normal(
            run.paths.mean, np.einsum("tkk->tk", run.paths.covariance), date=DATES, loading=LOADINGS
        ),
        "parameters": ledger.parameter_cells(run.result),
        "readings": cells(readings, date=DATES, name=list(readings)),
    }
    ledger.assert_all_accounted_for(MODEL, expected, ELSEWHERE, __file__)
    for name, values in expected.items():
        ledger.assert_holds((run.result.outputs | {"readings": run.result.readings})[name], values, name, 2e-4)


def test_filtered_volatilities_and_the_surprise_equal_a_large_simulation(run):
    paths, state, rng = run.paths, run.result.state, np.random.default_rng(0)
    ours = run.result.readings.pivot(index="date", columns="name", values="value")
    stored = run.result.outputs["filtered_volatility"].pivot(index="date", columns="series", values="value")[SPREADS]
    mixing = np.linalg.inv(run.rotation)
    for date in (20, 50, len(DATES) - 1):
        now, before = (
            rng.normal(paths.log_variance[at], paths.log_variance_sd[at], (100_000, 4)) for at in (date, date - 1)
        )
        sd = np.sqrt(np.exp(now) @ mixing.T**2) * SD
        np.testing.assert_allclose(100 * stored.iloc[date], np.median(sd, axis=0), rtol=0.03)
        assert ours["volatility_bp"].iloc[date] == pytest.approx(np.median(sd.mean(axis=1)), rel=0.03)
        loadings = rng.multivariate_normal(paths.mean[date - 1], paths.covariance[date - 1] + state["drift"], len(now))
        shocks = rng.normal(0, np.exp(rng.normal(before, np.sqrt(state["step_variance"])) / 2)) @ mixing.T
        ranks = ((loadings * FACTORS[date]) @ APPLIES.T + shocks < NEWS[date]).mean(axis=0)
        assert ours["surprise"].iloc[date] == pytest.approx(np.abs(norm.ppf(ranks)).mean(), rel=0.04)


def test_the_finding(run, readings):
    moves, (_, whole, split, volatility) = TABLE[SPREADS].diff(21).iloc[-1], run.result.finding.split(". ")
    together = (moves > 0).all() or (moves < 0).all()
    ends = [4, moves.abs().min(), moves.abs().max()] if together else [moves.min(), moves.max()]
    assert numbers_in(whole) == pytest.approx([21, moves.mean(), *ends], abs=0.51)
    assert numbers_in(split) == pytest.approx(list(readings.iloc[-1, :2]), abs=0.51)
    assert numbers_in(volatility) == pytest.approx(
        list(run.result.readings.query("name == 'volatility_bp'")["value"])[-1:], abs=0.51
    )
