"""Dates that take the whole column, several tables, files split by period, JSON and Stata."""

import io
import json

import pandas as pd
import pytest

from ingest import IngestError, ReadOptions, Report, read_table
from ingest.join import join_readings
from tests.support.reference import reference_path


def read(content, **options):
    return read_table(content if isinstance(content, bytes) else content.encode(), "file", ReadOptions(**options))


def cells(table):
    return {
        name: {f"{date:%Y-%m-%d}": value for date, value in column.dropna().items()} for name, column in table.items()
    }


def dated(dates):
    return "date;x\n" + "".join(f"{date};{number}\n" for number, date in enumerate(dates, 1))


@pytest.mark.parametrize(
    "dates, first, last",
    [
        ([f"{year}0{part}" for year in (2001, 2002) for part in range(1, 5)], "2001-03-31", "2002-12-31"),
        ([f"{year}-0{part}" for year in (2001, 2002) for part in range(1, 5)], "2001-03-31", "2002-12-31"),
        ([f"{year}0{part}" for year in (2001, 2002, 2003) for part in (1, 2)], "2001-06-30", "2003-12-31"),
        ([f"2021{week:02}" for week in range(1, 31)], "2021-01-08", "2021-07-30"),
        ([f"2021{day:03}" for day in range(1, 61)], "2021-01-01", "2021-03-01"),
        ([f"2001{month:02}" for month in range(1, 13)] + ["200201"], "2001-01-31", "2002-01-31"),
        (["S64.1.6", "H1.1.9", "H31.4.26", "R1.5.7"], "1989-01-06", "2019-05-07"),
        (["平成31年4月26日", "令和元年5月7日"], "2019-04-26", "2019-05-07"),
        (["99/12/30", "99/12/31", "100/01/03", "民國112年1月5日"], "2010-12-30", "2023-01-05"),
        (["15/01/2566", "16 ม.ค. 2566", "2566-02-01"], "2023-01-15", "2023-02-01"),
        (["1402/01/01", "۱۴۰۲/۱۲/۲۹"], "2023-03-21", "2024-03-19"),  # Nowruz of 2023, and the eve of the next
        (["1445-01-01", "1445-09-01"], "2023-07-19", "2024-03-11"),  # the new year, and the first of Ramadan
        ([1615766400, 1615852800], "2021-03-15", "2021-03-16"),
        ([1615766400000, 1615852800000], "2021-03-15", "2021-03-16"),
        ([1615762800 + 86400 * day for day in range(5)], "2021-03-15", "2021-03-19"),  # midnights in Paris
        ([1615842000 + 86400 * day for day in range(5)], "2021-03-15", "2021-03-19"),  # closes in New York
    ],
)
def test_dates(dates, first, last):
    found = list(cells(read(dated(dates)).table)["x"])
    assert (found[0], found[-1], len(found)) == (first, last, len(dates))


@pytest.mark.parametrize("place, typed", [(4, "2020-01-11"), (4, "2018-01-11"), (4, "2019-11-01"), (9, "2020-01-18")])
@pytest.mark.parametrize("step", [1, -1])
def test_a_date_out_of_order_is_named(place, typed, step):
    dates = [f"{day:%Y-%m-%d}" for day in pd.bdate_range("2019-01-07", periods=10)]
    meant, dates[place] = dates[place], typed
    text, row = dated(dates[::step]), dates[::step].index(typed) + 2
    assert f"row {row} ('{typed}', perhaps {meant})" in read(text).report.notes[0]
    assert typed not in cells(read(text, out_of_order="drop").table)["x"]


@pytest.mark.parametrize(
    "text",
    [
        '"a" "b"\n"2020-01-31" 1 2\n"2020-02-29" 3 4\n',
        '"date","a","b"\n"1",2020-01-31,1,2\n"2",2020-02-29,3,4\n',
        "a\tb\n2020-01-31\t1\t2\n2020-02-29\t3\t4\n",
    ],
)
def test_rs_short_header(text):
    assert cells(read(text).table) == {"a": {"2020-01-31": 1, "2020-02-29": 3}, "b": {"2020-01-31": 2, "2020-02-29": 4}}


MAIN = "Date,a\n2022-03-14,1\n2022-03-15,2\n2022-03-16,3\n2022-03-17,4\n2022-03-18,5\n"
ACROSS = "Purchases\n,31/01/2020,29/02/2020,31/03/2020\na,1,2,3\nb,4,5,6\n\n,2019,2020\na,70,81\nb,90,141\n"


@pytest.mark.parametrize(
    "text, values, other",
    [
        (
            f"Summary,Date,a\nLow,2022-03-14,1\nHigh,2022-03-18,5\nMean,2022-03-14 - 2022-03-18,3\n\n{MAIN}",
            [1, 2, 3, 4, 5],
            None,
        ),
        (f"Monthly\nDate,z\n2022-01,9\n\nDaily\n{MAIN}", [1, 2, 3, 4, 5], ("1", "z", [9])),
        (f"{MAIN}\nDate,z\n2022-01,8\n2022-02,9\n", [1, 2, 3, 4, 5], ("2", "z", [8, 9])),
        (ACROSS, [1, 2, 3], ("2", "a", [70, 81])),
    ],
)
def test_the_main_table_is_read_and_the_others_can_be(text, values, other):
    table, report = read(text)
    assert table["a"].tolist() == values and any("row " in note for note in report.skipped)
    if other:
        assert read(text, table=other[0]).table[other[1]].tolist() == other[2]


def test_rows_are_the_files_own_where_dates_run_across():
    assert read(ACROSS, last_row=4).table.to_numpy().T.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert read(ACROSS, last_row=4, last_column=3).table.shape == (2, 2)


@pytest.mark.parametrize(
    "text, values",
    [
        (f"{MAIN}2022-03-32,6\n", [1, 2, 3, 4, 5]),
        ("Date,a\n2022-13-45,0\n" + MAIN.partition("\n")[2], [1, 2, 3, 4, 5]),
        (",2020-01-31,2020-02-29,2020-03-31,2020-13-45\na,1,2,3,4\n", [1, 2, 3]),
        ("id,when,a\n7,43861,1\n3,43890,2\n", [1, 2]),
        (MAIN.replace(",3", ",shut"), [1, 2, 4, 5]),
    ],
)
def test_each_suggested_option_leads_to_the_right_table(text, values):
    with pytest.raises(IngestError) as asked:
        read(text)
    assert asked.value.choices and asked.value.option in str(asked.value)
    for choice in asked.value.choices:
        found = read_table(text.encode(), "file", ReadOptions.from_text({asked.value.option: choice})).table
        assert found["a"].dropna().tolist() == values


def test_a_metadata_row_is_no_name():
    text = ",KEY.D.10Y\n,Ten-year yield\nTime format code,P1D\nKind,XYZ\n2021-03-18,2.1\n2021-03-19,2.2\n"
    assert list(read(text).table) == ["KEY.D.10Y"] and list(read(text, first_rules=True).table) != ["KEY.D.10Y"]


def joined(**texts):
    return join_readings({label: read(text) for label, text in texts.items()}, Report())


def test_files_split_by_period_are_stacked_in_any_order_and_the_later_wins():
    early, late = dated(["2020-01", "2020-02", "2020-03"]), "date;x\n2020-03;3,1\n2020-04;4\n2020-05;5\n"
    for table, notes in (joined(early=early, late=late), joined(late=late, early=early)):
        assert table["x"].tolist() == [1, 2, 3.1, 4, 5]
        assert "late won" in notes[1] and "3.1 replaced 3" in notes[1]


def test_two_markets_with_the_same_headings_stay_side_by_side():
    months = [f"2020-{month:02}" for month in range(1, 13)]
    assert list(joined(alder=dated(months), birch=dated(months[3:]))[0]) == ["alder x", "birch x"]
    assert joined(alder="CDS\n" + dated(months[:6]), birch="Yields\n" + dated(months[6:]))[0].shape[1] == 2


DAYS = ["2021-03-15", "2021-03-16"]
ONE, TWO = {"value": [1.5, 2.5]}, {"AL": [1.5, 2.5], "BI": [3, 4]}
STAT = {
    "geo": {"category": {"index": {"BI": 1, "AL": 0}, "label": {"AL": "Alder", "BI": "Birch"}}},
    "time": {"category": {"index": DAYS}},
}
SDMX = {
    "series": [
        {"id": "FREQ", "values": [{"id": "D"}]},
        {"id": "REF_AREA", "values": [{"id": "AL", "name": "Alder"}, {"id": "BI", "name": "Birch"}]},
    ],
    "observation": [{"id": "TIME_PERIOD", "values": [{"id": day} for day in DAYS]}],
}
OBSERVED = [
    {"series": {"0:0": {"observations": {"0": [1.5, 0], "1": [2.5]}}, "0:1": {"observations": {"0": [3], "1": [4]}}}}
]
PAIRS = list(zip(DAYS, (1.5, 2.5), strict=True))


@pytest.mark.parametrize(
    "document, expected",
    [
        ([{"date": day, "value": value} for day, value in PAIRS], ONE),
        (
            {
                "count": 2,
                "units": "lin",
                "observations": [{"realtime_start": "2024-01-01", "date": d, "value": str(v)} for d, v in PAIRS],
            },
            ONE,
        ),
        ({"observations": [{"d": d, "AL": {"v": str(v)}, "BI": {"v": str(v / 1 + 1.5)}} for d, v in PAIRS]}, TWO),
        (
            [
                {"page": 1},
                [{"country": {"id": "AL", "value": "Alder"}, "date": d, "value": v, "decimal": 1} for d, v in PAIRS],
            ],
            ONE,
        ),
        ([{"data": "15/03/2021", "valor": "1,5"}, {"data": "16/03/2021", "valor": "2,5"}], {"valor": [1.5, 2.5]}),
        (
            {
                "bmx": {
                    "series": [
                        {"idSerie": k, "datos": [{"fecha": d, "dato": str(v)} for d, v in zip(DAYS, vs, strict=True)]}
                        for k, vs in TWO.items()
                    ]
                }
            },
            TWO,
        ),
        ({"series": {"docs": [{"series_code": k, "period": DAYS, "value": vs} for k, vs in TWO.items()]}}, TWO),
        ({"dataset": {"column_names": ["Date", "AL", "BI"], "data": [[DAYS[0], 1.5, 3], [DAYS[1], 2.5, 4]]}}, TWO),
        ({"base": "EUR", "rates": {DAYS[0]: {"AL": 1.5, "BI": 3}, DAYS[1]: {"AL": 2.5, "BI": 4}}}, TWO),
        (json.loads(pd.DataFrame(TWO, pd.to_datetime(DAYS)).to_json(date_format="iso")), TWO),
        ({"AL": {"1615766400000": 1.5, "1615852800000": 2.5}, "BI": {"1615766400000": 3, "1615852800000": 4}}, TWO),
        ([[1615766400000, 1.5], [1615852800000, 2.5]], ONE),
        (
            {
                "class": "dataset",
                "id": ["geo", "time"],
                "size": [2, 2],
                "dimension": STAT,
                "value": {"0": 1.5, "1": 2.5, "2": 3, "3": 4},
            },
            TWO,
        ),
        ({"dataSets": OBSERVED, "structure": {"dimensions": SDMX}}, TWO),
        ({"data": {"dataSets": OBSERVED, "structures": [{"dimensions": SDMX}]}}, TWO),
        ("\n".join(json.dumps({"date": day, "value": value}) for day, value in PAIRS), ONE),
    ],
)
def test_json_as_services_send_it(document, expected):
    table = read(document if isinstance(document, str) else json.dumps(document)).table
    assert cells(table) == {name: dict(zip(DAYS, values, strict=True)) for name, values in expected.items()}


@pytest.mark.parametrize(
    "text, words", [('[{"date": "2021-03-15", "val', "cut short"), ('{"error": "Bad key"}', "It says: 'Bad key'")]
)
def test_json_without_data_says_why(text, words):
    with pytest.raises(IngestError, match=words):
        read(text)


@pytest.mark.parametrize("version", [114, 118])
def test_stata_files_with_their_dates_and_labels(version):
    frame = pd.DataFrame(
        {"t": pd.to_datetime(["2020-01-01", "2020-04-01"]), "v1": pd.Series([1.1, None], dtype="float32")}
    )
    labels = {"v1": "10-year yield, percent"}
    frame.to_stata(
        file := io.BytesIO(), version=version, write_index=False, convert_dates={"t": "tq"}, variable_labels=labels
    )
    table, report = read(file.getvalue())
    assert cells(table) == {"v1": {"2020-01-01": 1.1}} and len(table) == 2
    assert (report.meanings["v1"].maturity, report.meanings["v1"].unit) == (10, "percent")


def test_the_field_inputs_read_as_expected():
    for expected in sorted(reference_path("field_inputs").glob("*.expected.csv")):
        stem = expected.name.removesuffix(".expected.csv")
        files = [each for each in expected.parent.glob(f"{stem}*") if each != expected]
        table = join_readings({each.stem: read(each.read_bytes()) for each in files}, Report())[0]
        right = pd.read_csv(expected, index_col=0, parse_dates=True)
        assert list(table.index) == list(right.index), stem
        assert table.to_numpy() == pytest.approx(right.to_numpy(), nan_ok=True), stem
