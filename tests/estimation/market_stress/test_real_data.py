"""Published stress indices, known episodes, and days that an analyst remembers."""

import pytest

import estimation
from tests.support.reference import reference_table

EURO_MONTHLY, EURO_DAILY = "euro_sovereign/yields_monthly.csv", "euro_sovereign/yields_daily.csv"
EM_CDS, EMBI = "credit_panel/em_sovereign_cds_daily.csv", "credit_panel/embi_daily.csv"
SOVCISS = ("stress_indices/ecb_sovciss_monthly.csv", "sovciss_equal_weighted")
OFR = ("stress_indices/ofr_fsi_daily.csv", "ofr_fsi")


def fit(file, end=None):
    return estimation.fit("market-stress", reference_table(file).loc[:end])


# The expected values are those of an independent pandas prototype.
@pytest.mark.parametrize(
    ("file", "published", "correlation", "beginnings"),
    [
        (EURO_MONTHLY, SOVCISS, 0.92, "2007-11"),
        (EURO_DAILY, SOVCISS, 0.94, "2007-10-26 2013-06 2015-07 2020-03-13"),
        (EM_CDS, OFR, 0.90, "2007-08-16 2007-11 2011-09 2013-06 2015-09 2020-03-12"),
        ("credit_panel/corporate_oas_daily.csv", OFR, 0.87, "200 200 200 200 200 2008-01-22 2011-09 2016-01"),
        (EMBI, OFR, 0.63, "2008-10 2011-09 2014-12 2015 2015 2016 2020-03-09 2022 2022"),
    ],
)
def test_the_index_follows_published_ones_and_dates_known_episodes(file, published, correlation, beginnings):
    result = fit(file)
    index, other = result.outputs["stress"].set_index("date")["value"], reference_table(published[0])[published[1]]
    assert result.verdict.status == "ok"
    assert index.resample("ME").mean().corr(other.resample("ME").mean()) == pytest.approx(correlation, abs=0.006)
    found = result.outputs["episodes"]["first_date"].dt.strftime("%Y-%m-%d")
    assert all(date.startswith(start) for date, start in zip(found, beginnings.split(), strict=True))
    assert not (index.loc["2004":"2006"] >= 30).any()


@pytest.mark.parametrize(
    ("file", "end", "phrases"),
    [
        (
            EM_CDS,
            "2020-03-18",
            ["Stress is high", "since 12 March 2020", "Brazil CDS at 383 bp (+165 bp, with the market"],
        ),
        (EM_CDS, "2020-03-09", ["Stress is rising fast"]),
        (EM_CDS, "2008-10-10", ["Stress is severe", "14 of 14 series"]),
        (EM_CDS, "2017-06-14", ["Stress is calm"]),
        (EURO_DAILY, "2020-03-18", ["Stress is high", "since 13 March 2020", "IT at 277 bp"]),
        (EURO_DAILY, "2018-05-29", ["1 of 10 series: IT at 252 bp"]),
        (EMBI, "2020-03-18", ["Stress is severe", "since 9 March 2020"]),
        ("interbank/senior_bank_cds_daily.csv", "2011-11-25", ["Stress is severe", "since 18 August 2011"]),
    ],
)
def test_the_finding_on_days_that_an_analyst_remembers(file, end, phrases):
    finding = fit(file, end).finding
    assert [phrase for phrase in phrases if phrase not in finding] == []


def test_of_mixed_tables_only_the_spreads_are_taken():
    assert all(name.endswith("_cds") for name in fit("interbank/bank_panel_daily.csv").options["series"])
    assert "vix" not in fit("credit_panel/crisis_panel.csv").options["series"]
    for file in ("interbank/libor_treasury_daily.csv", "us_term_premia/monthly.csv", "two_country/monthly.csv"):
        with pytest.raises(estimation.InputError, match="No column looks like a spread"):
            fit(file)
    without_benchmark = estimation.fit("market-stress", reference_table(EURO_DAILY).drop(columns="DE"))
    assert "high enough to be yields" in without_benchmark.verdict.reasons[0]
