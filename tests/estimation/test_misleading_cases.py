"""Real data on which a model's bare answer would mislead an analyst who knew the day."""

import re

import pytest

import estimation
from estimation import engine
from estimation.attribution import Standpoint, split_move
from estimation.registry import get_model
from tests.support.reference import reference_table

EURO, PAPERS = "euro_sovereign/yields_monthly.csv", ["BE", "FR", "IT", "NL", "ES"]
BANKS, EMBI = "interbank/bank_panel_daily.csv", ["brazil_embi", "mexico_embi", "colombia_embi", "peru_embi"]
BRIEF = {"warmup": 60, "draws": 120, "chains": 2}


def reading(result, name):
    return result.readings[result.readings["name"] == name].set_index("date")["value"]


def said(result):
    return " ".join(result.verdict.reasons)


def episodes(result):
    return [(first[:7], last[:7]) for first, last in result.outputs["episodes"].iloc[:, :2].to_numpy()]


@pytest.fixture(scope="module")
def treasuries():
    return reference_table("us_term_premia/monthly.csv")


@pytest.fixture(scope="module")
def premia_to_2019(treasuries):
    return estimation.fit("term-premia", treasuries, {"end": "2019"})


def test_the_collapse_of_consumption_in_2020_is_no_term_premium(treasuries, premia_to_2019):
    """The values are an independent prototype's. Kim and Wright's premium for April 2020 is -0.56."""
    result = estimation.fit("term-premia", treasuries, {"end": "2020-04"})
    assert reading(result, "term_premium").iloc[-1] == pytest.approx(-0.57, abs=0.1)
    assert "left out of this reading: Consumption growth" in result.finding
    frozen = reading(estimation.update(premia_to_2019, treasuries), "term_premium")
    assert list(frozen[["2020-04-30", "2021-04-30"]]) == pytest.approx([-0.69, 0.50], abs=0.1)
    unscreened = estimation.fit("term-premia", treasuries, {"end": "2020-04", "screen_macro": False, "method": "ml"})
    assert reading(unscreened, "term_premium").iloc[-1] > 5


def test_both_premia_are_given_when_they_part(treasuries):
    result, published = estimation.fit("term-premia", treasuries), reference_table("us_term_premia/reference_acm.csv")
    acm = published["ACMTP10"].resample("ME").last()["2015":]
    alone = reading(result, "term_premium_without_macro")
    assert alone.corr(acm) > 0.85 > 0.6 > reading(result, "term_premium").corr(acm)
    assert (
        result.verdict.status == "ok" and f"Without macro series the premium is {alone.iloc[-1]:.2f}%" in result.finding
    )


@pytest.mark.parametrize(("misprint", "status"), [(44.754, "failed"), (0, "failed"), (5.4754, "caution")])
def test_a_misprinted_ten_year_yield(treasuries, premia_to_2019, misprint, status):
    table = treasuries.copy()
    table.loc[table.index[-1], "y_10y"] = misprint
    for result in (estimation.update(premia_to_2019, table), estimation.fit("term-premia", table, {"method": "ml"})):
        assert result.verdict.status == status and f"'y_10y' is {misprint} on 2025-05-31" in said(result)


def test_banks_cds_before_the_crisis_are_basis_points():
    cds = reference_table(BANKS).filter(like="cds").loc[:"2007-07-20"]
    for first in range(0, 12, 4):
        assert engine.propose(get_model("credit-panel"), cds.iloc[:, first : first + 4], {})["unit"] == "bp"
    with pytest.raises(estimation.InputError, match="unit of the spreads cannot be told"):
        estimation.fit(
            "credit-panel",
            cds.iloc[:, :4]
            .pipe(lambda each: 9 * each / each.median())
            .rename(columns=lambda name: name.replace("cds", "bank")),
        )


def test_one_euro_spread_in_basis_points():
    yields = reference_table(EURO).loc[:"2012-04"]
    spreads = yields[PAPERS].sub(yields["DE"], axis=0)
    for name in ("NL", "IT"):
        table = spreads.assign(**{name: 100 * spreads[name]})
        result = estimation.fit("sovereign-regimes", table, {"starts": 2, "unit": "percent"})
        assert result.verdict.status != "ok" and f"another unit: {name}." in said(result)


def test_libor_is_no_spread_and_is_not_split_after_it_ends():
    cds = reference_table("interbank/senior_bank_cds_daily.csv").filter(like="5y")
    table = reference_table("interbank/libor_treasury_daily.csv").join(cds, how="outer").loc["2008":]
    options = BRIEF | {"unit": "percent", "compare_variants": False, "prior_sensitivity": False}
    result = estimation.fit("interbank-risk", table, options)
    assert "named as prices, rates or other things: libor_usd_1m" in result.verdict.reasons[0]
    assert "Raise" not in said(result) and f"{result.readings['date'].max():%Y-%m-%d}" == "2012-12-31"
    assert "end with 31 December 2012" in result.finding


@pytest.fixture(scope="module")
def periphery():
    return estimation.fit(
        "sovereign-regimes", reference_table(EURO), {"series": "IT,ES,PT", "start": "2010", "starts": 32}
    )


def test_spreads_move_more_in_crisis_than_in_calm(periphery):
    assert (periphery.outputs["loading_ratio"]["value"].dropna() >= 1 - 1e-9).all()
    assert periphery.statistics["crisis_move_bp"] > 3 * periphery.statistics["calm_move_bp"]


@pytest.mark.parametrize("jumping", [["IT"], ["IT", "ES", "PT"]])
def test_a_jump_of_fifteen_points_is_neither_calm_nor_ok(periphery, jumping):
    table = reference_table(EURO)
    table.loc[table.index[-1], jumping] += 15
    updated = estimation.update(periphery, table)
    assert reading(updated, "crisis_probability").iloc[-1] > 0.5
    assert "beyond what the model thinks possible" in said(updated)


def test_a_crisis_label_on_a_quiet_market_is_contradicted():
    result = estimation.fit("sovereign-regimes", reference_table(EURO), {"series": PAPERS, "starts": 12})
    assert reading(result, "crisis_probability").iloc[-1] > 0.99 and reading(result, "volatility_bp").iloc[-1] < 8
    assert result.verdict.status == "caution" and "Recent moves contradict the label 'crisis'" in result.finding


def test_an_estimate_on_calm_years_gives_no_crisis_probability_but_is_surprised_by_2008():
    yields = reference_table(EURO)
    result = estimation.fit("sovereign-regimes", yields, {"series": PAPERS, "end": "2005-01", "starts": 8})
    updated = estimation.update(result, yields)
    assert reading(result, "crisis_probability").empty and reading(updated, "crisis_probability").empty
    surprise = reading(updated, "surprise")
    assert surprise["2005":"2006"].max() < 3 < surprise["2008"].max() and "%" not in result.finding


def test_daily_yields_in_march_2020_are_an_unfinished_month():
    table = reference_table("euro_sovereign/yields_daily.csv").loc[:"2020-03-18"]
    result = estimation.fit("sovereign-regimes", table, {"series": "IT,ES,PT", "starts": 8})
    assert result.finding.startswith("In the week to 18 March 2020 the average spread over DE widened")
    assert "In the unfinished month to 18 March 2020 spreads are in the crisis regime" in result.finding


@pytest.mark.validation
@pytest.mark.parametrize(
    "options",
    [
        {"series": "IT,ES,PT", "start": "2010"},
        {"series": "PT,IE,AT,FI", "end": "2013"},
        {"series": PAPERS, "end": "2012-04"},
        {"series": PAPERS},
        {},
    ],
)
def test_five_seeds_agree_on_the_dating_or_say_that_they_do_not(options):
    results = [estimation.fit("sovereign-regimes", reference_table(EURO), options, seed=seed) for seed in range(1, 6)]
    print(*((result.verdict.status, episodes(result)) for result in results), sep="\n")
    assert all(first > "2007" for result in results for first, _ in episodes(result))
    admitted = ["nother seed may" in result.finding + said(result) for result in results]
    assert all(episodes(result) == episodes(results[0]) for result in results) or all(admitted)


def test_latin_spreads_widened_together_in_march_2020():
    table = reference_table("credit_panel/embi_daily.csv").loc["2019":"2020-03-23", EMBI]
    result, model = estimation.fit("credit-panel", table, BRIEF), get_model("credit-panel")
    assert "all 4 widened, by 254 to 427 bp" in result.finding and reading(result, "common_move_bp").iloc[-1] > 250
    fitted = engine.restore(model, result.options, result.state)
    for name in EMBI:
        steps = engine.answer(model, fitted, table, "waterfall", {"series": name}).set_index("component")["value"]
        assert steps.idxmax() == "same_day_common" and steps["same_day_common"] > 0.6 * steps.sum()


def test_brazils_scandal_of_may_2017_was_its_own():
    table = reference_table("credit_panel/embi_daily.csv").loc["2016":"2017-05-18", EMBI]
    result = estimation.fit("credit-panel", table, BRIEF | {"window": 1})
    parts = result.outputs["contributions_bp"].query("series == 'brazil_embi' and date == date.max()")
    assert parts.set_index("component")["value"].idxmax() == "residual"


@pytest.fixture(scope="module")
def before_lehman():
    return estimation.fit("interbank-risk", reference_table(BANKS), {"end": "2008-09-12", "compare_variants": False})


def test_the_friday_before_lehman_leads_with_levels(before_lehman):
    finding = before_lehman.finding
    assert finding.startswith("In the week to 12 September 2008 the average EUR spread over OIS")
    assert (
        finding.index("credit risk is higher than on 9") < finding.index("turbulence") < finding.index("still be high")
    )
    assert "good" not in finding and "The regimes depend on the prior" in finding
    assert next(engine.latest_readings(before_lehman))[0].name == "liquidity_part_eur"
    caveats = estimation.update(before_lehman, reference_table(BANKS).loc[:"2008-09-12"]).caveats
    assert re.fullmatch(r"Credit adds 4\d bp to the spread, and is higher than on 9\d% of dates.", caveats[0])


def standpoints(result, table, *ends):
    model = get_model(result.model)
    fitted = engine.restore(model, result.options, result.state)
    for end in ends:
        rows = engine.rows_to_filter(model, fitted, table.loc[:end])
        yield Standpoint(
            fitted, rows, engine.update_fit(model, fitted, rows).readings.groupby("name")["value"].last().to_dict()
        )


def test_lehmans_move_in_liquidity_is_put_down_to_the_short_spreads_and_not_to_ois(before_lehman):
    ends = standpoints(before_lehman, reference_table(BANKS), "2008-09-12", "2008-09-30")
    parts = {part.series: part.value for part in split_move(get_model("interbank-risk"), *ends)["liquidity_part_eur"]}
    assert parts.keys() == {None, "EUR 1m spreads", "EUR 3m spreads", "EUR 12m spreads", "CDS"}
    assert parts["EUR 1m spreads"] + parts["EUR 3m spreads"] > 0.8 * sum(parts.values()) > 0.2


def test_italys_move_of_may_2018_is_put_down_to_italy_and_never_to_the_benchmark(periphery):
    ends = standpoints(periphery, reference_table(EURO), "2018-04", "2018-05")
    parts = {part.series: part.value for part in split_move(get_model("sovereign-regimes"), *ends)["volatility_bp"]}
    assert "DE" not in parts and max(parts, key=parts.get) == "IT"
