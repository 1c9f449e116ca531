"""Every output and reading against a plain calculation, and for look-ahead."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal, assert_series_equal

import estimation
from estimation import engine
from estimation.attribution import Standpoint, split_move
from estimation.kernels.ranks import expanding_rank
from estimation.models.market_stress.simulate import simulate
from estimation.registry import get_model
from tests.estimation.market_stress import plain

MODEL = "market-stress"
LOOSE = {"check_names": False, "check_freq": False, "check_index_type": False}


def wide(result, name, key="series", **where):
    rows = result.outputs[name]
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows.pivot(index="date", columns=key, values="value")


def same(found, expected):
    expected = expected.dropna(how="all")
    assert_frame_equal(found.reindex(columns=expected.columns), expected, check_column_type=False, **LOOSE)


def reading(result, name):
    return result.readings[result.readings["name"] == name].set_index("date")["value"]


@settings(deadline=None)
@given(st.lists(st.floats(allow_infinity=False) | st.sampled_from([0.0, -0.0, 1.0, 1 + 2**-50, -1 - 2**-50, -1.0])))
def test_ranks_count_the_values_below_and_half_of_the_ties(values):
    known, expected = [], []
    for value in values:
        known += [value] * (value == value)
        below, equal = sum(each < value for each in known), known.count(value)
        expected.append((below + (equal + 1) / 2) / len(known) if value == value and len(known) >= 3 else np.nan)
    np.testing.assert_allclose(expanding_rank(np.array(values, dtype=float)[:, None], 3)[:, 0], expected)


def test_ranks_of_a_long_series_equal_those_of_pandas():
    values = np.random.default_rng(1).standard_t(2, (9000, 2))
    values[:, 1] = values[:, 1].round(1)
    np.testing.assert_allclose(expanding_rank(values, 12), pd.DataFrame(values).expanding(12).rank(pct=True))


def test_scores_index_groups_and_episodes(ragged, result):
    scores = plain.scores(ragged)
    index = scores.mean(axis=1).dropna()
    same(wide(result, "series_stress"), scores)
    same(wide(result, "observed"), ragged / 100)
    assert_series_equal(result.outputs["stress"].set_index("date")["value"], index, **LOOSE)
    by_sector = {
        word: scores.filter(like=word).sum(axis=1) / scores.count(axis=1) for word in ("bank", "energy", "retail")
    }
    same(wide(result, "contributions", "group"), pd.DataFrame(by_sector))
    expected = plain.episodes(index)
    assert expected and result.outputs["episodes"].iloc[:, :2].to_numpy().tolist() == [each[:2] for each in expected]
    assert result.outputs["episodes"]["value"].tolist() == pytest.approx([each[2] for each in expected])
    assert_series_equal(reading(result, "stress"), index, **LOOSE)
    assert_series_equal(
        reading(result, "breadth"), ((scores >= 50).sum(axis=1) / scores.count(axis=1)).dropna(), **LOOSE
    )
    assert_series_equal(reading(result, "average_spread_bp"), ragged.ffill(limit=5).mean(axis=1)[index.index], **LOOSE)


@pytest.fixture(scope="module")
def split(ragged):
    return plain.split(ragged)


def test_the_same_day_split_and_the_largest_surprise(split, result):
    changes, volatility, common = split
    same(wide(result, "change_parts_bp", part="common"), common)
    same(wide(result, "change_parts_bp", part="own"), changes - common)
    surprises = (changes / volatility).dropna(how="all")
    largest = result.outputs["largest_surprise"].set_index("date")
    assert largest["series"].tolist() == surprises.abs().idxmax(axis=1).tolist()
    assert largest["value"].tolist() == pytest.approx([surprises.at[each] for each in largest["series"].items()])
    assert reading(result, "largest_surprise").iloc[-1] == pytest.approx(surprises.iloc[-1].abs().max())
    assert result.subjects == {"largest_surprise": surprises.iloc[-1].abs().idxmax()}


@pytest.mark.parametrize(
    ("span", "back"),
    [
        ("day", {"days": 1}),
        ("week", {"days": 7}),
        ("month", {"months": 1}),
        ("quarter", {"months": 3}),
        ("year", {"years": 1}),
    ],
)
def test_movers(ragged, split, result, span, back):
    _, volatility, common = split
    movers = result.outputs["movers"].set_index(["series", "measure"])["value"]
    for name in ragged.columns[[0, 3, 5]]:
        quotes = ragged[name].dropna()
        starts = [ragged.index[ragged.index <= date - pd.DateOffset(**back)].max() for date in quotes.index]
        changes = quotes - ragged[name].ffill().reindex(starts).to_numpy()
        sizes = (changes / volatility[name].shift(-1).reindex(starts).to_numpy()).abs().dropna().round(9)
        assert movers[name, "level_bp"] == quotes.iloc[-1]
        assert movers[name, f"change_{span}_bp"] == changes.iloc[-1]
        assert movers[name, f"rank_{span}"] == pytest.approx((sizes.rank().iloc[-1] - 1) / (len(sizes) - 1))
        if span in ("day", "week"):
            together = common[name][common.index > starts[-1]].sum()
            assert movers[name, f"common_{span}_bp"] == pytest.approx(together)
            assert movers[name, f"own_{span}_bp"] == pytest.approx(changes.iloc[-1] - together)


@pytest.mark.parametrize(
    ("rule", "year", "half_life", "span", "periods"), [("W-FRI", 52, 2, "week", 1), ("ME", 12, 1.5, "quarter", 3)]
)
def test_weekly_and_monthly_data_are_ranked_as_they_come(rule, year, half_life, span, periods):
    table = estimation.sample(MODEL).resample(rule).last().iloc[:-11].copy()
    table.iloc[50:52, 0] = np.nan
    result = estimation.fit(MODEL, table)
    same(wide(result, "series_stress"), plain.scores(table, year, half_life, 1))
    changes = result.outputs["movers"].query(f"measure == 'change_{span}_bp'")["value"]
    assert changes.tolist() == pytest.approx(table.diff(periods).iloc[-1].tolist())


def test_every_option_runs_off_its_default(ragged):
    weights = {ragged.columns[0]: 3.0, ragged.columns[4]: 0.5}
    options = {"weights": weights, "groups": {ragged.columns[0]: "first"}, "half_life": 4, "widening_years": 1}
    options |= {"least_years": 0.5, "carry": 0, "episode_start": 40, "episode_end": 15, "clip": 2, "beta_weight": 0.05}
    result, scores = estimation.fit(MODEL, ragged, options), plain.scores(ragged, 126, 4, 0, "365D")
    weighed = scores.notna() * pd.Series(weights).reindex(ragged.columns, fill_value=1)
    parts = (scores * weighed).div(weighed.sum(axis=1), axis=0).dropna(how="all")
    same(
        wide(result, "contributions", "group"),
        pd.DataFrame({"first": parts.iloc[:, 0].fillna(0), "other": parts.iloc[:, 1:].sum(axis=1)}),
    )
    assert result.outputs["episodes"]["first_date"].tolist() == [
        each[0] for each in plain.episodes(parts.sum(axis=1), 40, 15)
    ]
    same(wide(result, "change_parts_bp", part="common"), plain.split(ragged, 2, 0.05)[2])


@pytest.mark.parametrize("rows", [300, 560, 690])
def test_no_output_looks_ahead(ragged, result, rows):
    early = estimation.fit(MODEL, ragged.iloc[:rows], result.options)
    last = ragged.index[rows - 1]
    for name, frame in (early.outputs | {"readings": early.readings}).items():
        if "date" in frame:
            later = result.readings if name == "readings" else result.outputs[name]
            assert_frame_equal(frame, later[later["date"] <= last].reset_index(drop=True), rtol=1e-12, obj=name)
    begun = result.outputs["episodes"].query("first_date <= @last")
    assert early.outputs["episodes"]["first_date"].tolist() == begun["first_date"].tolist()
    shocked = ragged.mul(np.where(ragged.index > last, 9, 1), axis=0)
    for name, frame in estimation.fit(MODEL, shocked, result.options | {"end": last.date()}).outputs.items():
        assert_frame_equal(frame, early.outputs[name], obj=name)


def test_unit_benchmark_and_column_order_change_nothing(ragged, result):
    bund = pd.Series(3 + np.sin(np.arange(len(ragged)) / 50), ragged.index).round(3)
    yields = (ragged / 100).add(bund, axis=0).assign(base=bund)
    for table, options in [
        (ragged / 100, {}),
        (ragged.iloc[:, ::-1] / 1e4, {}),
        (yields, {"benchmark": "base", "series": list(ragged)}),
    ]:
        other = estimation.fit(MODEL, table, options)
        for name in ("stress", "average_spread_bp", "largest_surprise"):
            assert_series_equal(reading(other, name), reading(result, name), rtol=1e-9)


def test_a_series_that_joins_or_leaves_has_a_part_of_its_own(ragged, result):
    scores, parts = plain.scores(ragged), result.outputs["stress_change"].query("span == 'month'")
    before, after = scores.loc["2025-11-28"].dropna(), scores.iloc[-1].dropna()
    [joined], [left] = after.index.difference(before.index), before.index.difference(after.index)
    expected = {(name, "score"): (after[name] - before[name]) / len(after) for name in after.index.drop(joined)}
    expected[joined, "membership"] = (after[joined] - before.mean()) / len(after)
    expected[left, "membership"] = (before.mean() - before[left]) / len(after)
    assert parts.set_index(["series", "cause"])["value"].to_dict() == pytest.approx(expected)
    assert parts["value"].sum() == pytest.approx(after.mean() - before.mean())


def test_why_it_moved_is_exact_and_names_any_of_many_series():
    table, model = simulate(3, [f"s{number}_cds" for number in range(40)], 400, {}), get_model(MODEL)
    earlier = table.iloc[:-4].copy()
    earlier.iloc[-1, 33] *= 0.8
    fitted = engine.restore(model, estimation.fit(MODEL, earlier).options, {})

    def standpoint(rows):
        return Standpoint(fitted, rows, model.update(fitted, rows).readings.groupby("name")["value"].last().to_dict())

    before, after = standpoint(earlier), standpoint(table)
    split, scores = split_move(model, before, after), plain.scores(table)
    expected = {("new_observations", name): size / 40 for name, size in (scores.iloc[-1] - scores.iloc[-5]).items()}
    expected["revised_observations", "s33_cds"] = (scores.iloc[-5, 33] - plain.scores(earlier).iloc[-1, 33]) / 40
    assert {(part.cause, part.series): part.value for part in split["stress"]} == pytest.approx(expected)
    for name, parts in split.items():
        assert all(part.series for part in parts)
        assert sum(part.value for part in parts) == pytest.approx(after.values[name] - before.values[name])


def test_the_finding_states_the_figures_of_the_plain_calculation():
    table = estimation.sample(MODEL)
    finding, scores = estimation.fit(MODEL, table).finding, plain.scores(table)
    mean, index = table.mean(axis=1), scores.mean(axis=1).dropna()
    began = plain.episodes(index)[-1][0]
    week = mean.iloc[-1] - mean["2025-12-24"]
    assert finding.startswith(
        f"In the week to 31 December 2025 the average spread widened by {week:.0f} bp to {mean.iloc[-1]:.0f} bp"
    )
    assert f"Stress is severe: {index.iloc[-1]:.0f} out of 100" in finding
    assert f"up from {index['2025-12-24']:.0f} a week ago" in finding
    assert f"since {began.day} {began:%B %Y}" in finding
    assert f"in {(scores.iloc[-1] >= 50).sum()} of 12 series" in finding


def test_a_lone_jump_is_called_alone_and_a_shared_one_is_not():
    quiet = estimation.sample(MODEL).iloc[:-60].copy()
    quiet.iloc[-5:] = quiet.iloc[-6].to_numpy() + np.random.default_rng(0).normal(0, 0.1, (5, 12))
    lone, shared = quiet.copy(), quiet.copy()
    lone.iloc[-1, 2] += 90
    shared.iloc[-2:] *= np.array([[1.04], [1.09]])
    assert "Cedar Bank CDS at" in (finding := estimation.fit(MODEL, lone).finding)
    assert "(+90 bp, alone)" in finding
    assert "bp, with the market" in (finding := estimation.fit(MODEL, shared).finding)
    assert "alone" not in finding


def test_a_wide_tables_outputs_are_those_of_its_parts():
    """Over a million cells, names are held as categories."""
    table = simulate(0, [f"s{number}_cds" for number in range(420)], 2400)
    scores = estimation.fit(MODEL, table).outputs["series_stress"]
    assert scores[scores["series"] == "s300_cds"]["value"].tolist() == pytest.approx(
        plain.scores(table[["s300_cds"]]).iloc[252:, 0].tolist()
    )
    scores.loc[0, "lower"] = 1.0
    assert scores["upper"].isna().all()
