import pytest

import estimation
from benchmarks.portfolio import record
from tests.support.reference import reference_table


def test_the_crash_of_october_2008_reads_as_one():
    table = reference_table("credit_panel/em_sovereign_cds_daily.csv")
    positions = [{"name": "Brazil 2034", "pv01": 12_000}, {"name": "Mexico 2031", "pv01": 9000}]
    before, crash = (
        estimation.fit("portfolio-risk", table, {"positions": positions, "currency": "USD", "end": end})
        for end in ("2008-09-12", "2008-10-10")
    )
    loss = table[["brazil_cds", "mexico_cds"]].diff().loc["2008-10-10"] @ [12_000, 9000]
    assert f"On 10 October 2008 the book lost {loss / 1e6:.2f} million USD" in crash.finding
    at_risk = [each.readings.query("name == 'value_at_risk'")["value"].iloc[-1] for each in (before, crash)]
    assert at_risk[1] > 4 * at_risk[0]


@pytest.mark.validation
def test_it_is_broken_about_once_in_a_hundred_and_riskmetrics_twice_as_often():
    found = record(reference_table)
    assert found.loc[(1, "portfolio-risk"), "breaches"].between(0.008, 0.013).all()
    assert found.loc[(10, "portfolio-risk"), "breaches"].between(0.007, 0.017).all()
    assert (found.loc[(1, "RiskMetrics"), "breaches"] > 0.018).all()
    assert (found.loc[(1, "portfolio-risk"), "pinball"] < found.loc[(1, "plain historical"), "pinball"]).all()
