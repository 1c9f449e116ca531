"""Each output, reading and number in the finding, from the sampler's raw draws and a dense Kim filter."""

import itertools
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal, norm

import estimation
from estimation.models.interbank_risk import MODEL
from estimation.models.interbank_risk.simulate import simulate
from tests.support import ledger
from tests.support.ledger import cells, normal, numbers_in, over_draws

TABLE = simulate(1, banks=2, currencies=("eur",), dates=90).table.ffill().dropna()
BANKS, TERMS, FACTORS = ["alder", "birch"], ["1m", "3m", "12m"], ["credit", "liquidity_eur"]
SPREADS, LABELS = [f"{bank}_eur_{term}" for bank in BANKS for term in TERMS], [f"EUR {term}" for term in TERMS]
SERIES, RISKS = [*SPREADS, "alder_cds", "birch_cds"], ["liquidity", "credit"]
QUOTES = (TABLE[SERIES] / ([1] * 6 + [100] * 2)).to_numpy()
STATES = ["both_good", "liquidity_bad", "credit_bad", "both_bad"]
SIDES = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])  # (state, factor): 1 where it is turbulent
ELSEWHERE = {
    "variants": "test_regressors_are_recovered_in_their_own_unit_and_preferred",
    "prior_sensitivity": "test_the_second_prior_is_estimated",
    "forecast": "test_the_forecast_mean_follows_the_law_of_motion",
    "suspect_quotes": "test_a_wrong_last_quote_is_flagged_by_a_fit_and_by_an_update",
    "diagnostics": "test_the_diagnostics_table_is_that_of_the_stored_draws",
}


def kim_filter(loadings, noise, intercept, persistence, precision, transition, first_variance):
    """State probabilities, the factors' mean and variance, and each quote's one-step rank, by date."""
    means, covariances, chance, rows = np.zeros((4, 2)), np.zeros((4, 2, 2)), np.full(4, 0.25), []
    for date, quotes in enumerate(QUOTES):
        logs, pair_means, pair_covariances, rank = np.empty((4, 4)), np.empty((4, 4, 2)), np.empty((4, 4, 2, 2)), 0
        for before, now in itertools.product(range(4), repeat=2):
            level, slope, shock = (each[[0, 1], SIDES[now]] for each in (intercept, persistence, 1 / precision))
            mean, covariance = (
                level + slope * means[before],
                np.outer(slope, slope) * covariances[before] + np.diag(shock),
            )
            prior = chance[before] * transition[before, now]
            if date == 0:
                mean, covariance, prior = np.zeros(2), first_variance * np.eye(2), 1 / 16
            spread = loadings @ covariance @ loadings.T + np.diag(1 / noise)
            rank += prior * norm.cdf(quotes, loadings @ mean, np.sqrt(spread.diagonal()))
            logs[before, now] = np.log(prior) + multivariate_normal.logpdf(quotes, loadings @ mean, spread)
            gain = covariance @ loadings.T @ np.linalg.inv(spread)
            pair_means[before, now] = mean + gain @ (quotes - loadings @ mean)
            pair_covariances[before, now] = covariance - gain @ loadings @ covariance
        chance, weights = np.maximum(softmax(logs).sum(axis=0), 1e-300), softmax(logs, axis=0)
        means = np.einsum("bn,bnf->nf", weights, pair_means)
        apart = pair_means - means
        covariances = np.einsum("bn,bnfg->nfg", weights, pair_covariances + apart[..., None] * apart[..., None, :])
        variance = chance @ (np.einsum("nff->nf", covariances) + means**2) - (chance @ means) ** 2
        rows.append((chance, chance @ means, variance, rank))
    return [np.array(each) for each in zip(*rows, strict=True)]


@pytest.fixture(scope="module")
def run():
    options = {"compare_variants": False, "prior_sensitivity": False, "chains": 2, "warmup": 100, "draws": 100}
    with pytest.MonkeyPatch.context() as patch:
        calls = ledger.recording(patch, sys.modules[MODEL.fit.__module__], "run_chains")
        result = estimation.fit(MODEL.name, TABLE, options | {"spreads": SPREADS, "kept_paths": 40, "filter_draws": 4})
    (chains, *_), posterior = calls[0]
    slot, state = chains[0].target.panel.slot, result.state
    names = ("noise_precision", "intercept", "persistence", "shock_precision", "transition")
    frozen = state["coefficients"][:, slot]
    passes = [
        kim_filter(frozen[k], *(state[name][k] for name in names), result.options["first_date_variance"])
        for k in range(4)
    ]
    chances, means, variances, ranks = map(np.array, zip(*passes, strict=True))
    draws, visits = posterior.snapshots, sum(chain.visits for chain in chains)
    return SimpleNamespace(**locals(), loadings=draws["coefficients"][:, slot])


def mixed(run, weights, **axes):
    """Of weights (draw, ..., factor) times the filtered factors, as (date, ..., factor)."""
    shape = (4, len(TABLE), *[1] * (weights.ndim - 2), 2)
    mean, variance = run.means.reshape(shape) * weights[:, None], run.variances.reshape(shape) * weights[:, None] ** 2
    return normal(mean.mean(axis=0), variance.mean(axis=0) + mean.var(axis=0), date=TABLE.index, **axes)


@pytest.fixture(scope="module")
def expected(run):
    draws, dates, loadings = run.draws, TABLE.index, run.loadings
    parts = loadings[:, :6, ::-1, None] * draws["factors"][:, None, ::-1].astype(float)  # (draw, spread, risk, date)
    noise = QUOTES.T[:6] - parts.sum(axis=2)
    covariance = np.array([[np.cov(spread, bias=True) for spread in draw] for draw in parts])
    shares = np.stack(
        [covariance[..., 0, 0], covariance[..., 1, 1], 1 / draws["noise_precision"][:, :6], 2 * covariance[..., 0, 1]],
        -1,
    )
    shares /= shares.sum(axis=-1, keepdims=True)
    components, by_bank = {"component": [*RISKS, "noise", "liquidity_credit"]}, shares.reshape(-1, 2, 3, 4)
    response = [1 / np.sqrt(draws["shock_precision"])]  # the shock itself, at horizon 0
    for _ in range(run.result.options["response_horizon"]):
        response.append(response[-1] * draws["persistence"])
    visits, turbulent = run.visits / run.visits.sum(axis=1, keepdims=True), SIDES[:, ::-1]
    by_term = mixed(run, run.frozen[:, :6].reshape(4, 2, 3, 2).mean(axis=1), term=LABELS, component=RISKS[::-1])
    first_step = np.einsum("ds,dsn->dn", run.chances[:, -1], run.state["transition"])
    readings = [
        mixed(run, np.ones((4, 2)), name=FACTORS),
        mixed(run, run.frozen[:, :6].mean(axis=1), name=["credit_part_eur", "liquidity_part_eur"]),
        over_draws(run.chances @ turbulent, date=dates, name=[f"bad_{risk}_probability" for risk in RISKS]),
    ]
    return {
        "observed": cells(QUOTES, date=dates, series=SERIES),
        "factor": over_draws(draws["factors"], factor=FACTORS, date=dates),
        "decomposition": over_draws(
            np.concatenate([parts, noise[:, :, None]], axis=2), series=SPREADS, component=[*RISKS, "noise"], date=dates
        ),
        "variance_share": over_draws(shares, series=SPREADS, **components),
        "variance_share_by_bank": over_draws(by_bank, bank=BANKS, term=LABELS, **components),
        "variance_share_by_term": over_draws(by_bank.mean(axis=1), term=LABELS, **components),
        "loading": over_draws(loadings[:, :6], bank=BANKS, term=LABELS, risk=RISKS[::-1]),
        "credit_loading": pd.concat(
            [
                over_draws(loadings[:, :6, 0], bank=BANKS, term=TERMS),
                over_draws(loadings[:, 6:, 0], bank=BANKS, term=["cds"]),
            ]
        ),
        "transition": over_draws(draws["transition"], from_state=STATES, to_state=STATES),
        "factor_response": over_draws(
            np.stack(response, axis=1), horizon=range(len(response)), factor=FACTORS, regime=["good", "bad"]
        ),
        "state_probability": cells(visits, date=dates, state=STATES),
        "bad_probability": cells(visits @ turbulent, date=dates, risk=RISKS),
        "filtered_factor": mixed(run, np.ones((4, 2)), factor=FACTORS),
        "filtered_state_probability": over_draws(run.chances, date=dates, state=STATES),
        "filtered_bad_probability": over_draws(run.chances @ turbulent, date=dates, risk=RISKS),
        "latest_split": by_term.loc[dates[-1:]],
        "forecast_state_probability": over_draws(first_step, date=[dates[-1] + pd.offsets.BDay()], state=STATES),
        "parameters": ledger.parameter_cells(run.result),
        "readings": pd.concat(readings),
    }


def test_every_output_equals_an_independent_value(run, expected):
    ledger.assert_all_accounted_for(MODEL, expected, ELSEWHERE, __file__)
    for name, values in expected.items():
        ledger.assert_holds((run.result.outputs | {"readings": run.result.readings})[name], values, name, 2e-5)


def test_the_surprise_is_close_to_that_of_the_full_mixture(run):
    """Ours takes the last date's factors as one normal, without the covariance of the two."""
    surprise = run.result.readings.query("name == 'surprise'")["value"]
    np.testing.assert_allclose(surprise, np.abs(norm.ppf(run.ranks.mean(axis=0)[1:])).mean(axis=1), rtol=0.12)


def test_the_finding(run, expected):
    spreads, cds, split, levels, regimes = run.result.finding.split(". ")[:5]
    for sentence, average in ((spreads, QUOTES[:, :6].mean(axis=1)), (cds, QUOTES[:, 6:].mean(axis=1))):
        change = 100 * (average[-1] - average[-6])
        assert ("widened" if change > 0 else "narrowed") in sentence
        assert numbers_in(sentence.partition(" by ")[2])[:2] == pytest.approx(
            [abs(change), 100 * average[-1]], abs=0.51
        )
    paths = expected["readings"]["value"].unstack()
    last = paths.iloc[-1]
    assert numbers_in(split)[2:] == pytest.approx(
        100 * last[["liquidity_part_eur", "credit_part_eur"]].to_numpy(), abs=0.51
    )
    for words, name in (("EUR liquidity", "liquidity_eur"), ("credit", "credit")):
        below = (paths[name].iloc[:-1] < last[name]).mean()
        standing = (
            f"higher than on {int(100 * below)}%"
            if below >= 0.5
            else f"lower than on {min(int(100 * (1 - below)), 99)}%"
        )
        assert f"{words} risk is {'at its highest' if below == 1 else standing}" in levels
    assert numbers_in(regimes) == pytest.approx([100 * last[f"bad_{risk}_probability"] for risk in RISKS], abs=1)
