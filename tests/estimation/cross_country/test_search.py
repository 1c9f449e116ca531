"""When the two searches stop, and what the verdict makes of where they end. Scores are scripted, not sampled."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from estimation.model import Context
from estimation.models.cross_country.inference import rival_modes, search
from estimation.models.cross_country.inference.annealing import Mode, Trial
from estimation.models.cross_country.inference.priors import draw_from_prior, position
from estimation.models.cross_country.inference.starts import carried_over
from estimation.models.cross_country.inference.target import ChainPosition
from estimation.models.cross_country.maths import parameters as at
from estimation.models.cross_country.reporting.verdict import judged, sample_disagreement
from estimation.progress import Progress
from estimation.result import Verdict, tidy
from tests.estimation.cross_country import tiny


def searched(monkeypatch, scores, gains, rounds=10):
    """A position's score is its first coordinate, and each disturbance adds the next of `gains`."""
    gains, disturbances = itertools.chain(gains, itertools.repeat(-1)), []

    def disturbed(target, rng, parent):
        disturbances.append(parent.point[0])
        return ChainPosition(parent.point + next(gains), parent.regimes)

    monkeypatch.setattr(search, "disturbed", disturbed)
    monkeypatch.setattr(
        search, "try_out", lambda _, rng, trials, *__: [Mode(each.start.point[0], each.start, None) for each in trials]
    )
    known = [[Trial(ChainPosition(np.array([score]), None), cooled=False)] for score in scores]
    effort = search.Effort(starts=0, rounds=rounds, patience=2)
    found = search.search(None, effort, known, np.random.default_rng(0), Context(0, 1, Progress()), "")
    return found, len(disturbances) // search.CHILDREN


def test_searches_that_agree_stop_when_their_patience_ends(monkeypatch):
    found, rounds = searched(monkeypatch, [0, -2], [])
    assert (found.gap, rounds) == (2, 4)
    assert [start.point[0] for start in found.rivals] == [0, -2, -1, -3]


def test_a_search_that_is_behind_goes_on_until_it_catches_up(monkeypatch):
    found, rounds = searched(monkeypatch, [0, -20], [-1] * 7 * search.CHILDREN + [19])
    assert (found.gap, rounds) == (1, 10)


def test_one_that_never_does_starts_no_chain_and_leaves_a_gap(monkeypatch):
    found, rounds = searched(monkeypatch, [0, -20], [])
    assert (found.gap, rounds) == (20, 12)
    assert [start.point[0] for start in found.rivals] == [0, -1]


@pytest.mark.parametrize(
    ("rhat", "behind", "error", "status", "words"),
    [
        (1.0, [0.21, 0.73], 20, "ok", ""),
        (1.0, [0.4, 0.73], 20, "caution", "6-month correlation at 0.20 (the better fit, shown here) and 0.40"),
        (1.0, [0.2, 0.7], 70, "caution", "'alder_5y' is typically off by 70"),
        (1.6, [0.2, 0.7], 20, "failed", "5-year correlations run from 0.30 to 0.80"),
    ],
)
def test_the_verdict_names_what_went_wrong(monkeypatch, rhat, behind, error, status, words):
    """One search ends 20 log points behind the other, at the correlations `behind`."""
    monkeypatch.setattr(rival_modes, "mean_correlations", lambda _, mode, options: np.array(mode.position))
    options = SimpleNamespace(maturities=[0.5, 5], starts=16, search_rounds=30)
    apart = rival_modes.searches_apart(
        None, search.Found([[Mode(0, [0.2, 0.7], None)], [Mode(-20, behind, None)]], []), options
    )
    outputs = {
        "chain_correlation": tidy([[0.2, 0.3], [0.25, 0.8]], chain=[1, 2], maturity=[0.5, 5]),
        "pricing_error_bp": pd.DataFrame({"series": ["alder_1y", "alder_5y"], "value": [5, error]}),
    }
    verdict = judged(Verdict(), {"max_rhat": rhat}, outputs, options, apart=apart)
    assert verdict.status == status and words in " ".join(verdict.reasons)


@pytest.mark.parametrize(
    ("at_first", "weighed_again", "correlation", "told"),
    [(3, -2, 0.5, True), (-8, -4, 0.5, True), (3, -7, 0.5, False), (-12, 0, 0.5, False), (3, -2, 0.25, False)],
)
def test_a_passed_over_mode_is_told_if_it_is_as_good_and_disagrees(
    monkeypatch, at_first, weighed_again, correlation, told
):
    """A position holds its correlations at two maturities."""
    best, other = Mode(0, np.array([0.2, 0.7]), None), Mode(at_first, np.array([correlation, 0.75]), None)
    monkeypatch.setattr(rival_modes, "mean_correlations", lambda _, mode, options: mode.position)
    monkeypatch.setattr(
        rival_modes, "try_out", lambda _, rng, trials, *__: [Mode(weighed_again, each.start, None) for each in trials]
    )
    found, options = search.Found([[best]], [best, other]), SimpleNamespace(maturities=[0.5, 5])
    rival = rival_modes.strongest_rival(None, found, options, Context(0, 1, Progress()))
    errors = {"pricing_error_bp": pd.DataFrame({"series": ["alder_1y"], "value": [5]})}
    verdict = judged(Verdict(), {"max_rhat": 1.0}, errors, options, rival)
    assert verdict.status == ("caution" if told else "ok")
    assert ("6-month correlation at 0.50, not 0.20" in " ".join(verdict.reasons)) == told


@pytest.mark.parametrize(("sample", "words"), [(0.85, "overstate"), (0.72, None), (0.3, "understate")])
def test_a_model_far_from_the_sample_correlation_says_so(sample, words):
    model = np.array([[0.2, 0.6], [0.2, 0.7]])
    outputs = {
        "correlation": tidy(model, model - 0.1, model + 0.1, date=[1, 2], maturity=[0.5, 5]),
        "sample_correlation": tidy([0.9, sample], [0.85, sample - 0.05], [0.95, sample + 0.05], maturity=[1, 5]),
    }
    expected = f"The model may {words} the hedge: its 5-year correlation averages 0.65"
    assert [each.partition(",")[0] for each in sample_disagreement(outputs)] == ([expected] if words else [])


def test_a_mode_carried_to_a_simpler_variant_averages_over_its_regimes():
    origin, simpler = tiny.vague_target(), tiny.vague_target("loadings_switch")
    point = draw_from_prior(np.random.default_rng(0), origin.prior, 1)[0]
    carried = carried_over(origin, ChainPosition(point, np.array([1, 0, 0, 2])), simpler)
    before, after = origin.values(point), simpler.values(carried.point)
    low, high = (position(at.RISK, 0, regime, 3) for regime in range(2))
    assert after[[low, high]] == pytest.approx(0.75 * before[low] + 0.25 * before[high])
    assert after[: at.RISK] == pytest.approx(before[: at.RISK])
