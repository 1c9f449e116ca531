"""What a file says of its series reaches the models' proposals."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation import engine
from estimation.registry import get_model
from ingest import ReadOptions, read_table
from ingest.meanings.maturities import maturity_in, unit_of_bare_numbers
from service.runs.meanings import with_meanings
from tests.support.reference import reference_path
from tests.support.workbooks import workbook

CURVE = estimation.sample("term-premia").filter(like="y_").iloc[:, -5:]
WALK = pd.DataFrame(
    np.exp(np.random.default_rng(0).normal(0, 0.03, (200, 4)).cumsum(axis=0)) * [140, 150, 135, 170],
    pd.date_range("2005-01-31", periods=200, freq="ME"),
)


def rows(*head, table=CURVE):
    return [
        *head,
        *([f"{date:%Y-%m-%d}", *values] for date, values in zip(table.index, table.values.tolist(), strict=True)),
    ]


def resolved(model, content, **options):
    table, report = read_table(content, "file")
    return engine.resolve(get_model(model), table, with_meanings(options, report))[1]


def years(options):
    return [options.known.years(name) for name in options.yields]


@pytest.mark.parametrize(
    "text, expected",
    [
        *(
            (text, 10)
            for text in ("10 Jahre", "10 ans", "10 años", "10 anni", "10 jaar", "10 år", "10年", "10년", "10 лет")
        ),
        *((text, 10) for text in ("ten-year", "R10XX", "ZC1000YR", "RIFLGFCY10_N.B", "GDBR10 Index", "10J0", "TEC10")),
        *(
            (text, 0.25)
            for text in ("3 mois", "3 Monate", "3 meses", "3ヶ月", "3个月", "ZC025YR", "0,25 Jahre", "DGS3MO")
        ),
        ("SR_9Y9M", 9.75),
        ("1 to 3 year", None),
        ("5y5y forward 10y", None),
        ("over 10 years", None),
        ("3M Company 5Y", None),
    ],
)
def test_maturities_as_publishers_name_them(text, expected):
    assert (maturity_in(text) or [None, None])[1] == (expected and pytest.approx(expected))


@pytest.mark.parametrize(
    "numbers, unit",
    [
        ([3, 6, 12, 120], 1 / 12),
        ([1, 3, 6, 12, 24], 1 / 12),
        ([1, 2, 3, 5, 12, 30], 1),
        ([0.5, 1, 2], 1),
        ([2019, 2020, 2021], None),
    ],
)
def test_bare_numbers_are_months_or_years(numbers, unit):
    assert unit_of_bare_numbers(numbers) == unit


@pytest.mark.parametrize(
    "head, expected",
    [
        ([["months:", 3, 6, 12, 24, 48], ["years:", 0.25, 0.5, 1, 2, 4]], [0.25, 0.5, 1, 2, 4]),
        ([["Laufzeit in Monaten"], ["Datum", 2, 3, 4, 5, 10]], [2 / 12, 0.25, 4 / 12, 5 / 12, 10 / 12]),
        ([["Date", 12, 24, 60, 84, 120]], [1, 2, 5, 7, 10]),
        ([["years:", 0.99999996, 2, 3, 5.000000000000001, 10]], [1, 2, 3, 5, 10]),
        ([["Plazo", "1 año", "2 años", "3 años", "5 años", "10 años"], ["Date", *"ABCDE"]], [1, 2, 3, 5, 10]),
    ],
)
def test_maturities_come_from_labels_titles_and_other_rows(head, expected):
    table, report = read_table(workbook(Data=rows(*head)), "curve.xlsx")
    assert [report.meanings[name].maturity for name in table] == pytest.approx(expected)
    assert "5.000000000000001" not in table


def test_the_curve_with_most_maturities_is_taken_from_under_merged_headings():
    both = CURVE.iloc[:, :4].join(CURVE.iloc[:, 3:] + 0.3, rsuffix="b")
    head = (
        [None, "State", None, None, None, "Province"],
        [None, "2 yrs", "3 yrs", "5 yrs", "7 yrs", "7 yrs", "10 yrs"],
        ["Mnemonic", *"ABCDEF"],
    )
    options = resolved("term-premia", workbook(Data=rows(*head, table=both)))
    assert (options.yields, years(options)) == ([*"ABCD"], [2, 3, 5, 7])


def test_forward_rates_are_never_fitted_as_yields():
    heading = ["years:", 1, 2, 3, 5, 10]
    forward = rows([None, "Instantaneous forward curve"], heading, table=CURVE + 1)
    book = workbook(
        **{"1. fwds": forward, "2. spot, short end": rows(heading, table=CURVE / 2), "3. spot curve": rows(heading)}
    )
    assert read_table(book, "curves.xlsx").table.to_numpy() == pytest.approx(CURVE.to_numpy(), nan_ok=True)
    with pytest.raises(estimation.InputError, match="forward rates"):
        resolved("term-premia", workbook(Data=forward))
    corrected = ", ".join(f"{name}:zero" for name in heading[1:])
    assert resolved("term-premia", workbook(Data=forward), meanings=corrected).yield_type == "zero"
    assert read_table(book, "curves.xlsx", ReadOptions(first_rules=True)).table.iloc[0, 0] == pytest.approx(
        CURVE.iloc[0, 0] + 1
    )


def test_par_yields_and_a_unit_row_are_heeded():
    head = ["Constant maturity yields"], ["Units", *["Basispunkte"] * 5], ["Date", "1Y", "2Y", "3Y", "5Y", "10Y"]
    options = resolved("term-premia", workbook(Data=rows(*head, table=8 * CURVE)))
    assert (options.yield_type, options.unit) == ("par", "bp")


@pytest.mark.parametrize(
    "sheet, title", [("CDS", []), ("Data", [["5 Year, CDS, Mid"]]), ("Data", [["Prima de riesgo"]])]
)
def test_a_safe_countrys_cds_is_no_benchmark(sheet, title):
    book = workbook(**{sheet: rows(*title, [None, "Germany", "Italy", "Spain", "France"], table=WALK)})
    for model in ("sovereign-regimes", "market-stress"):
        assert (resolved(model, book).benchmark, len(resolved(model, book).series)) == (None, 4)
    assert resolved("sovereign-regimes", book, benchmark="Germany").benchmark == "Germany"


def test_a_title_about_two_things_or_another_unit_says_nothing():
    report = read_table(
        b"CDS and yields, in percent\ndate,Alder,inflation\n2020-01-31,340,2\n2020-02-29,350,2.1\n", "x"
    ).report
    assert {name: each.model_dump(exclude_none=True) for name, each in report.meanings.items()} == {
        "inflation": {"kind": "other"}
    }


def test_a_long_table_with_its_tenor_in_years_has_a_series_for_each():
    long = CURVE.set_axis([*"ABCDE"], axis=1).stack().rename("yield (%)").rename_axis(["date", "tenor"]).reset_index()
    long.insert(2, "term (years)", long["tenor"].map(dict(zip("ABCDE", (1, 2, 3, 5, 10), strict=True))))
    options = resolved("term-premia", long.to_csv(index=False).encode())
    assert (options.yields, years(options), options.unit) == ([*"ABCDE"], [1, 2, 3, 5, 10], "percent")


@pytest.mark.parametrize(
    "names", [["Italy", "Spain", "south_africa", "south_korea"], [f"{each}_cds" for each in "abcd"]]
)
def test_a_list_of_issuers_is_one_region_and_one_market(names):
    table = WALK.set_axis(names, axis=1).assign(vix=WALK[0][::-1].to_numpy() / 9)
    options = engine.resolve(get_model("credit-panel"), table, {})[1]
    assert (options.spreads, options.global_factors) == (names, ["vix"])
    assert len({*options.regions.values()}) == len({*options.markets.values()}) == 1


@pytest.mark.parametrize("model, option", [("sovereign-regimes", "series"), ("credit-panel", "spreads")])
def test_too_many_series_get_a_proposal_that_works(model, option):
    steps = np.random.default_rng(1).normal(0, 0.03, (200, 40))
    table = pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), WALK.index, [f"Issuer {each}, CDS" for each in range(40)])
    with pytest.raises(estimation.InputError, match="market-stress") as refusal:
        engine.resolve(get_model(model), table, {})
    proposal = str(refusal.value).partition(f"{option}=")[2].partition(". To watch")[0]
    assert getattr(engine.resolve(get_model(model), table, {option: proposal})[1], option)[:2] == list(table)[:2]
    unquoted = engine.resolve(get_model(model), table, {option: "Issuer 3, CDS,Issuer 12, CDS"})[1]
    assert getattr(unquoted, option) == ["Issuer 3, CDS", "Issuer 12, CDS"]


@pytest.mark.parametrize(
    "file, count, kind",
    [("frb_ddp_H15.csv", 5, "par"), ("rba_f17hist.xlsx", 40, "zero"), ("feds200628_REASSEMBLED.csv", 30, "zero")],
)
def test_publishers_curves_need_no_options(file, count, kind):
    table, report = read_table(reference_path(f"publisher_files/{file}").read_bytes(), file)
    proposed = engine.propose(get_model("term-premia"), table, with_meanings({}, report))
    assert (len(proposed["yields"]), proposed["yield_type"], proposed["unit"]) == (count, kind, "percent")
