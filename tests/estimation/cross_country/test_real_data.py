"""The United States and Canada, over the paper's sample."""

import numpy as np
import pytest

import estimation
from estimation.inference.threads import in_threads
from tests.support.reference import reference_table

pytestmark = [pytest.mark.validation, pytest.mark.timeout(3600)]
PAPER = {"domestic": "us", "foreign": "ca", "start": "1986Q4", "end": "2010Q2"}


@pytest.fixture(scope="module")
def quarterly():
    return reference_table("two_country/quarterly.csv")


@pytest.fixture(scope="module")
def paper(quarterly):
    return estimation.fit("cross-country", quarterly, PAPER)


def mean_curve(result):
    return result.outputs["correlation"].groupby("maturity")["value"].mean()


def test_the_default_fit_is_ok_and_mixes_better_than_the_papers(paper):
    assert paper.verdict.status == "ok", paper.verdict
    assert paper.statistics["median_inefficiency"] < 20 and paper.statistics["max_inefficiency"] < 100


def test_the_correlation_rises_with_maturity(paper):
    assert mean_curve(paper)[[0.5, 5, 20]].is_monotonic_increasing
    sample = paper.outputs["sample_correlation"].set_index("maturity")["value"]
    assert list(sample[[0.5, 10]]) == pytest.approx([0.61, 0.85], abs=0.01)


def test_yields_are_priced_closely_and_the_exchange_rate_is_mostly_noise(paper):
    assert paper.outputs["pricing_error_bp"]["value"].max() < 30
    noise = paper.outputs["parameters"].query("name == 'exchange_noise_sd'").iloc[0]
    assert noise["lower"] < 3.3 < noise["upper"]


def test_as_in_the_paper_the_variant_without_regimes_ranks_last(paper):
    evidence = paper.outputs["variants"].query("measure == 'log_marginal_likelihood'").set_index("variant")
    assert evidence["value"].idxmin() == "no_switching"


def test_a_frozen_fit_reads_the_next_five_years(paper, quarterly):
    readings = estimation.update(paper, quarterly).readings
    assert readings["date"].max() == quarterly.index[-1]
    assert readings.loc[readings["name"] != "surprise", "value"].between(-1, 1).all()


def test_with_one_regime_every_chain_rises_and_rival_modes_are_reported(quarterly):
    options = PAPER | {"variant": "no_switching", "compare_variants": False, "max_sweeps": 1000}
    results = [estimation.fit("cross-country", quarterly, options, seed=seed) for seed in range(3)]
    for result in results:
        curves = result.outputs["chain_correlation"].pivot(index="maturity", columns="chain", values="value")
        assert (curves.diff().iloc[1:] > 0).all(axis=None)
        apart = (curves.max(axis=1) - curves.min(axis=1)).max() > 0.03
        assert not apart or "different modes" in " ".join(result.verdict.reasons)
    trusted = [mean_curve(result) for result in results if result.verdict.status == "ok"]
    assert all((one - other).abs().max() < 0.05 for one in trusted for other in trusted), "two answers got `ok`"


@pytest.mark.parametrize("dates", [PAPER, {"domestic": "us", "foreign": "ca"}], ids=["paper", "all"])
def test_five_seeds_are_ok_and_agree(quarterly, dates):
    def fitted(seed):
        return estimation.fit("cross-country", quarterly, dates | {"compare_variants": False}, seed=seed, threads=1)

    results = in_threads(fitted, range(5), 2)
    assert [result.verdict.status for result in results] == ["ok"] * 5
    assert np.ptp([mean_curve(result) for result in results], axis=0).max() < 0.03
