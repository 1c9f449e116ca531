"""One small file for each kind of layout, and for each way that a file can be wrong."""

import numpy as np
import pandas as pd
import pytest

from ingest import IngestError, ReadOptions, read_table

MONTHS = ["2020-01-31", "2020-02-29", "2020-03-31"]
EXPECTED = {"DE": [1.5, 1.25, -0.5], "IT": [2.5, np.nan, 3.0]}


def read(text, **options):
    return read_table(text.encode(), "file.csv", ReadOptions(**options))


def check(table, dates, columns):
    expected = pd.DataFrame(columns, index=pd.DatetimeIndex(dates, name="date").as_unit("us"), dtype=float)
    pd.testing.assert_frame_equal(table, expected, check_freq=False)


SAME_TABLE = {
    "preamble and footnotes": "Yields, ten years\n2024-05-01\nSource:,Bank\n\ndate,DE,IT\n2020-01-31,1.5,2.5\n"
    "2020-02-29,1.25,\n2020-03-31,-0.5,3\n\n1) Provisional\nRevised in,2021\n2024-05-02\n",
    "metadata rows": "Name,DE,IT\nUnit:,%,%\nMultiplier:,1,10\n2020-01,1.5,2.5\n2020-02,1.25,ND\n2020-03,-0.5,3\n",
    "units under the names": "date,DE,IT\n,%,bp\n2020-01,1.5,2.5\n2020-02,1.25,.\n2020-03,-0.5,3\n",
    "ragged, newest first": "date,DE,IT\n2020Mar,-0.5,3\n2020Feb,1.25\n2020Jan,1.5,2.5\n",
    "flag columns": "date,DE,status,IT,status\n2020M01,1.5,A,2.5,A\n2020M02,1.25,P,,M\n2020M03,-0.5,A,3,E\n",
    "two date columns": "DATE,PERIOD,DE,IT\n2020-01-31,2020Jan,1.5,2.5\n2020-02-29,2020Feb,1.25,\n"
    "2020-03-31,2020Mar,-0.5,3\n",
    "across, with flags": "freq,geo\\TIME_PERIOD\t2020-01 \t2020-02 \t2020-03 \nM,DE\t1.5 e\t1.25 \t-0.5 p\n"
    "M,IT\t2.5 \t: c\t3 bp\n",
    "across, with flag columns": "TIME,2020-01,,2020-02,,2020-03,\nGEO,,,,,,\nDE,1.5,e,1.25,,-0.5,\nIT,2.5,,:,c,3,\n",
    "across, year over month": "Title\n,2020,,\n,Jan,Feb,Mar\nDE,1.5,1.25,-0.5\nIT,2.5,---,3\n",
    "long": "country,date,value\nDE,2020-01,1.5\nIT,2020-01,2.5\nDE,2020-02,1.25\nDE,2020-03,-0.5\nIT,2020-03,3\n",
    "long with keys": "KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS\n"
    "IRS.M.DE.L.EUR,M,DE,2020-01,1.5,A,2\nIRS.M.DE.L.EUR,M,DE,2020-02,1.25,A,2\nIRS.M.DE.L.EUR,M,DE,2020-03,-0.5,P,2\n"
    "IRS.M.IT.L.EUR,M,IT,2020-01,2.5,A,2\nIRS.M.IT.L.EUR,M,IT,2020-03,3,A,2\n",
    "paired": "Date,DE,,Date,IT\n2020-01-31,1.5,,2020-01-31,2.5\n2020-02-29,1.25,,2020-03-31,3\n2020-03-31,-0.5,,,\n",
    "paired, named over the dates": "DE,,IT,\nDate,PX_LAST,Date,PX_LAST\n2020-01-31,1.5,2020-01-31,2.5\n"
    "2020-02-29,1.25,2020-03-31,3\n2020-03-31,-0.5,,\n",
    "paired serials": "Date,DE,Date,IT\n43861,1.5,43861,2.5\n43890,1.25,43921,3\n43921,-0.5,,\n",
    "away from the corner": ",,,,\n,,Yields,,\n,,date,DE,IT\n,,2020-01,1.5,2.5\n,,2020-02,1.25,\n,,2020-03,-0.5,3\n",
    "row numbers": ",date,DE,IT\n0,2020-01,1.5,2.5\n1,2020-02,1.25,\n2,2020-03,-0.5,3\n",
    "dates last": "DE,IT,date\n1.5,2.5,2020-01\n1.25,,2020-02\n-0.5,3,2020-03\n",
    "year and month columns": "Year,Month,DE,IT\n2020,1,1.5,2.5\n2020,2,1.25,\n2020,3,-0.5,3\n",
    "French": "Mois;DE;IT\njanv-20;1,5;2,5\nfévr.-20;1,25;n.d.\nmars-20;−0,5;3\n",
    "percent signs": "date,DE,IT\n2020-01,1.5%,2.5 %\n2020-02,1.25%,#N/A N/A\n2020-03,(0.5%),3%\n",
    "spaces": "Title: some yields\n\nDATE      DE   IT\n31 Jan 20   1.5  2.5\n"
    "29 Feb 20  1.25    .\n31 Mar 20  -0.5    3\n",
    "single spaces": "date DE IT\n2020-01 1.5 2.5\n2020-02 1.25 NA\n2020-03 -0.5 3\n",
    "declared delimiter": "sep=|\ndate|DE|IT\n2020-01|1.5|2.5\n2020-02|1.25|-\n2020-03|-0.5|3\n",
    "repeated header and a total": "date,DE,IT\n2020-01,1.5,2.5\n\ndate,DE,IT\n2020-02,1.25,\n2020-03,-0.5,3\n"
    "Average,0.75,2.75\n",
    "a year among months": "date,DE,IT\n2020-01,1.5,2.5\n2020-02,1.25,\n2020-03,-0.5,3\n2020,0.75,2.75\n",
    "a repeated row": "date,DE,IT\n2020-01,1.5,2.5\n2020-01,1.5,2.5\n2020-02,1.25,\n2020-03,-0.5,3\n",
    "German metadata": ";DE;IT\nEinheit;Prozent;%\nDimension;1;Z\n2020-01;1,5;2,5\n2020-02;1,25;.\n2020-03;-0,5;3\n",
    "yearly figures below": ",DE,IT\n202001,1.5,2.5\n202002,1.25,\n202003,-0.5,3\n\nAnnual\n,DE,IT\n2020,0.75,2.75\n",
    "placeholder": "date,DE,IT\n2020-01,1.5,2.5\n2020-02,1.25,-999.99\n2020-03,-0.5,3\n",
}


@pytest.mark.parametrize("kind", SAME_TABLE)
def test_each_layout_gives_the_same_table(kind):
    check(read(SAME_TABLE[kind]).table, MONTHS, EXPECTED)


@pytest.mark.parametrize("kind", SAME_TABLE)
def test_setting_every_decision_to_its_reported_value_changes_nothing(kind):
    decided = {made.option: made.value for made in read(SAME_TABLE[kind]).report.decisions if made.value}
    check(read(SAME_TABLE[kind], **dict(ReadOptions.from_text(decided))).table, MONTHS, EXPECTED)


@pytest.mark.parametrize(
    ("written", "meant"),
    {
        "1986Jan": "1986-01-31",
        "1945:Q4": "1945-12-31",
        "2008-Q3": "2008-09-30",
        "Q1 2008": "2008-03-31",
        "3Q08": "2008-09-30",
        "2008 T2": "2008-06-30",
        "2008-S1": "2008-06-30",
        "2008-W37": "2008-09-12",
        "01 Sep 20": "2020-09-01",
        "01SEP2020": "2020-09-01",
        "janv-90": "1990-01-31",
        "1. März 2021": "2021-03-01",
        "15 de agosto de 2008": "2008-08-15",
        "Monday, September 15th, 2008": "2008-09-15",
        "2008年9月15日": "2008-09-15",
        "2008M09D15": "2008-09-15",
        "2008 09": "2008-09-30",
        "09/2008": "2008-09-30",
        "15.09.2008": "2008-09-15",
        "9/15/2008 4:00 PM": "2008-09-15",
        "2008-09-15T23:30:00-05:00": "2008-09-15",
        "20080915": "2008-09-15",
        "200809": "2008-09-30",
        "2008": "2008-12-31",
        "39706": "2008-09-15",
    }.items(),
)
def test_dates(written, meant):
    check(read(f'date,x\n"{written}",1.5\n').table, [meant], {"x": [1.5]})


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.5", "12,345,678", "7"], [1234.5, 12345678, 7]),
        (["1.234,5", "1.234", "7"], [1234.5, 1234, 7]),
        (["1\u202f234,5", "1 234", "0,125"], [1234.5, 1234, 0.125]),
        (["1'234.5", "$12", "5-"], [1234.5, 12, -5]),
        (["1e-3", "+.5", "2*"], [0.001, 0.5, 2]),
        (["-999", "-1200", "300"], [-999, -1200, 300]),
    ],
)
def test_numbers(cells, values):
    rows = "".join(f"{date}\t{cell}\n" for date, cell in zip(MONTHS, cells, strict=True))
    check(read("date\tx\n" + rows).table, MONTHS, {"x": values})


QUARTERS = ["1990-09-30", "1990-12-31", "1991-03-31", "1991-06-30"]
AUTUMN = ["1990-10-31", "1990-11-30", "1990-12-31", "1991-01-31"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1990:03|1990:04|1991:01|1991:02", QUARTERS),
        ("1990.3|1990.4|1991.1|1991.2", QUARTERS),
        ("19903|19904|19911|19912", QUARTERS),
        ("1990.5|1990.75|1991|1991.25", QUARTERS),
        ("1990 Q3|Q4|1991 Q1|Q2", QUARTERS),
        ("1990:10|1990:11|1990:12|1991:01", AUTUMN),
        ("1990.1|1990.11|1990.12|1991.01", AUTUMN),
        ("1990.75|1990.833|1990.917|1991", AUTUMN),
        ("1990 Oct.|Nov.|Dec.|1991 Jan.", AUTUMN),
        ("Dec-25|Dec-55|Dec-85|Dec-15", ["1925-12-31", "1955-12-31", "1985-12-31", "2015-12-31"]),
    ],
)
def test_dates_that_only_the_whole_column_explains(written, meant):
    rows = "".join(f"{date},{value}\n" for value, date in enumerate(written.split("|")))
    check(read("date,x\n" + rows).table, meant, {"x": [0, 1, 2, 3]})


def test_years_down_and_quarters_across_are_one_series():
    text = "Year,Q1,Q2,Q3,Q4,Annual\n1990,,,1,2,1.5\n1991,3,4,,,\n"
    check(read(text).table, QUARTERS, {"value": [1, 2, 3, 4]})
    assert list(read(text, layout="wide").table) == ["Q1", "Q2", "Q3", "Q4", "Annual"]


def test_a_short_pair_follows_the_day_and_month_order_of_the_pair_before():
    table = read("Date,A,Date,B\n13/01/2020,1,03/02/2020,4\n14/01/2020,2,04/02/2020,5\n").table
    assert list(table["B"].dropna().index) == list(pd.to_datetime(["2020-02-03", "2020-02-04"]))


def test_a_preamble_that_lists_the_series_describes_them():
    text = "SERIES\nid,label\nV1,One month\nV2,One year\n\nOBSERVATIONS\ndate,V1,V2\n2020-01,1,2\n2020-02,3,4\n"
    assert read(text).report.descriptions == {"V1": "One month", "V2": "One year"}


def test_two_header_rows_are_joined():
    table = read(",DE,,IT,\ndate,2y,10y,2y,10y\n2020-01,1,2,3,4\n2020-02,5,6,7,8\n").table
    check(table, MONTHS[:2], {"DE 2y": [1, 5], "DE 10y": [2, 6], "IT 2y": [3, 7], "IT 10y": [4, 8]})


def test_maturities_can_be_headings_or_keys():
    expected = {"2": [1.5, 1.6], "10": [2.5, 2.6]}
    check(read("Curve,EUR\ndate,2,10\n2020-01,1.5,2.5\n2020-02,1.6,2.6\n").table, MONTHS[:2], expected)
    long = "date,years,yield\n2020-01,2,1.5\n2020-01,10,2.5\n2020-02,2,1.6\n2020-02,10,2.6\n"
    check(read(long).table, MONTHS[:2], expected)


def test_long_series_that_share_no_date_are_not_spliced():
    table = read("date,ticker,close\n2020-01,A,1\n2020-02,A,2\n2020-03,B,30\n").table
    check(table, MONTHS, {"A": [1, 2, np.nan], "B": [np.nan, np.nan, 30]})


def test_long_series_whose_names_hardly_differ_are_pointed_out():
    [note] = read("date,country,value\n2020-01,DE,1\n2020-02,de,2\n2020-01,A+,3\n2020-02,A-,4\n").report.notes
    assert note.endswith("'DE' and 'de'.")


def test_one_stray_byte_does_not_garble_the_rest_of_utf_8():
    table, report = read_table("date,Österreich,España\n2020-01,1,2\n2020-02,3,4\n".encode() + b"\xa9 Us\n", "a.csv")
    assert list(table) == ["Österreich", "España"]
    assert "row 4" in report.notes[0]


def test_a_maturity_date_does_not_date_the_column_after_it():
    table = read("date,a,maturity date,b\n2020-01-31,1,2030-01-15,3\n2020-02-29,2,2030-02-15,4\n").table
    check(table, MONTHS[:2], {"a": [1, 2], "b": [3, 4]})


def test_years_across():
    table = read("Country,Code,2019,2020\nGermany,DEU,2001,2002\nItaly,ITA,2003,..\n").table
    check(table, ["2019-12-31", "2020-12-31"], {"DEU": [2001, 2002], "ITA": [2003, np.nan]})


def test_a_file_without_a_header_keeps_its_first_row():
    check(read("2020-01,1\n2020-02,2\n").table, MONTHS[:2], {"column B": [1, 2]})


@pytest.mark.parametrize("form", ["{0.day}/{0.month}/{0.year}", "{0.month}/{0.day}/{0.year}"])
def test_first_of_the_month_dates_are_settled_by_the_calendar(form):
    dates = pd.date_range("2019-01-01", periods=24, freq="MS")
    assert list(read("date,x\n" + "".join(f"{form.format(day)},1\n" for day in dates)).table.index) == list(dates)


AMBIGUOUS = [
    ("date,x\n01/02/2020,1\n02/03/2020,2\n", "date_order", "mdy", ["2020-01-02", "2020-02-03"], [1, 2]),
    ("date,x\n01/02/2020,1\n02/03/2020,2\n", "date_order", "dmy", ["2020-02-01", "2020-03-02"], [1, 2]),
    ("date;x\n2020-01;1.234\n2020-02;2.345\n", "decimal", "comma", MONTHS[:2], [1234, 2345]),
    ("date\tx\n2020-01\t1,234\n2020-02\t2,345\n", "decimal", "comma", MONTHS[:2], [1.234, 2.345]),
    ("date,x\n2020-01,1\n2020-01,3\n2020-02,5\n", "duplicates", "mean", MONTHS[:2], [2, 5]),
    ("date,x\n2020-01,1\n2020-02,closed\n", "missing", ["closed"], MONTHS[:2], [1, np.nan]),
    ("when,x\n43861,1\n43890,2\n", "date_column", "when", MONTHS[:2], [1, 2]),
]


@pytest.mark.parametrize(("text", "option", "answer", "dates", "values"), AMBIGUOUS)
def test_an_ambiguous_file_asks_and_the_answer_settles_it(text, option, answer, dates, values):
    with pytest.raises(IngestError, match=option) as asked:
        read(text)
    assert asked.value.option == option
    assert answer in asked.value.choices or answer == asked.value.choices
    check(read(text, **{option: answer}).table, dates, {"x": values})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("date,x\n", "No dates"),
        ("a,b\n1,2\n3,4\n", "No dates.*'a', 'b'"),
        ("date,x\n2020-01,\n2020-02,\n", "no values"),
        ("date,x\n2020-01,low\n2020-02,high\n", "No column holds numbers.*x"),
        ("date,x\n2020-01,1\n2020-02,1..2\n2020-03,3\n", r"Row 3 of 'x' holds '1\.\.2'"),
        ("date,x\n2020-01,1\n2020-02,inf\n", "Row 3 of 'x'"),
        ("date,x\n2020-01,1\n2020-02,1e999\n", "Row 3 of 'x'"),
        ("date;x\n2020-01;1,5\n2020-02;2,5\n2020-03;3.5\n", "Row 4 of 'x'.*decimal comma"),
        ("date,x\n2020-01,1.5%\n2020-02,160 bp\n", "Row 3.*basis points"),
        ("date,x\n2020-01-31,1\n2020-01-31,2\n", "2020-01-31.*row 2, row 3"),
        ("date,x\n2020-13-01,1\n2020-02-01,2\n2020-03-01,3\n", "Row 2 has '2020-13-01'"),
        ("date,x\n2020-01-01,1\n2020-02-30,2\n2020-03-01,3\n", "Row 3 has '2020-02-30'"),
        ("date,x\n2020-01-01,1\n2020-02-01,2\n2020-O3-01,3\n", "Row 4 has '2020-O3-01'"),
        ("date,x\n2020-01-01,1\n,2\n2020-03-01,3\n", "Row 3 has values but no date"),
        ("date,x\n13/01/2020,1\n14/01/2020,1\n01/15/2020,2\n", "Row 4.*01/15/2020"),
        ("date,x,y\n2020-01,1,2\n2020-02,1,234.5,2\n2020-03,1,2\n", "Row 3 has 4 cells where 3"),
        ("date x y\n2020-01 1 2\n2020-02 3\n2020-03 1 2\n", "Row 3.*which is missing"),
        ('date,x,note\n2020-01,1,"oops\n2020-02,2,\n2020-03,3,\n', "row 2 is never closed"),
        ("date,x\n2020-11-03,1\n2020-12-03,1\n03/13/2020,2\n03/16/2020,2\n", "swapped"),
        ("date,x\n" + "".join(f"{m}-{d:02},1\n" for m in ("Jan", "Feb") for d in range(1, 20)), "no year"),
        ("year,x\n2008-09,1\n2009-10,2\n2010-11,3\n", "financial years"),
        ("date,x\n" + "".join(f"Jan-{year % 100:02},{year}\n" for year in range(1919, 2025)), "century"),
        ("name,2020-01,2020-02,2020-03\nx,1,2 m,3\n", "Column C of 'x'"),
        ("<!DOCTYPE html><html><body>Service unavailable</body></html>", "web page"),
        ('{"error": "quota"}', "JSON"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(text, said):
    with pytest.raises(IngestError, match=said):
        read(text)


def test_the_report_says_what_was_skipped_and_overrides_apply():
    text = "Title\nCode,A1,B2,\nName,Alpha,Beta,note\n2020-01,1,-999,ok\n2020-02,2,4,fine\nSource: us\n"
    skipped = " ".join(read(text).report.skipped)
    assert all(words in skipped for words in ("row 1 ('Title')", "row 6 ('Source: us')", "note ('ok')"))
    check(read(text, header_row=2, keep_placeholders=True, skip_columns=["A1"]).table, MONTHS[:2], {"B2": [-999, 4]})
    assert read("date,x\n01 Sep 30,1\n", latest_year=2000).table.index[0].year == 1930
    assert list(read(SAME_TABLE["long with keys"], full_names=True).table) == ["IRS.M.DE.L.EUR", "IRS.M.IT.L.EUR"]


def test_flags_point_at_suspect_values_and_leave_them():
    dates = pd.bdate_range("2020-01-01", periods=300, name="date")
    walks = 5 + np.random.default_rng(0).normal(0, 0.03, (300, 5)).cumsum(axis=0)
    table = pd.DataFrame(walks, dates, ["spike", "stale", "unit", "crisis", "calm"]).round(4)
    table.iloc[100, 0] += 2
    table.iloc[50:70, 1] = 5.0
    table.iloc[200:, 2] *= 100
    table.iloc[150:, 3] += 3
    found = read(table.to_csv())
    assert {(flag.kind, flag.column, flag.start, flag.end) for flag in found.report.flags} == {
        ("spike", "spike", dates[100].date(), dates[100].date()),
        ("stale", "stale", dates[50].date(), dates[69].date()),
        ("unit_change", "unit", dates[200].date(), dates[200].date()),
    }
    np.testing.assert_array_equal(found.table, table)
