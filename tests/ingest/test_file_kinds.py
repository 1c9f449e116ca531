"""Encodings, workbooks, archives and the limits on them."""

import datetime as dt
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from ingest import IngestError, ReadOptions, limits, read_table

TABLE = pd.DataFrame(
    {"Österreich": [1.234, 2.5, np.nan], "España €": [-0.125, 1000.0, 3.0]},
    pd.DatetimeIndex(["2020-01-02", "2020-01-03", "2020-01-06"], name="date").as_unit("us"),
)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(**members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


def old_excel():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for column, name in enumerate(["date", *TABLE]):
        sheet.write(3, 2 + column, name)
    for row, (date, values) in enumerate(TABLE.iterrows(), 4):
        sheet.write(row, 2, date.to_pydatetime(), xlwt.easyxf(num_format_str="D-MMM-YY"))
        for column, value in enumerate(values, 3):
            sheet.write(row, column, "#N/A" if np.isnan(value) else value)
    return saved(book.save)


def spreadsheet_xml():
    def cell(value, kind="Number", more=""):
        return f'<Cell{more}><Data ss:Type="{kind}">{value}</Data></Cell>'

    days = [cell(f"{day:%Y-%m-%d}T00:00:00.000", "DateTime") for day in TABLE.index]
    rows = [
        cell("Yields", "String", ' ss:MergeAcross="2"'),
        "".join(cell(name, "String") for name in ["date", *TABLE]),
        days[0] + cell(1.234) + cell(-0.125),
        days[1] + cell(2.5) + cell(1000),
        days[2] + cell(3, more=' ss:Index="3"'),
    ]
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(f"<Row>{row}</Row>" for row in rows)
    return (
        f'<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}">'
        f'<Worksheet ss:Name="A"><Table>{body}</Table></Worksheet></Workbook>'
    ).encode()


WRITERS = {
    **{
        encoding: lambda encoding=encoding: TABLE.to_csv().encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
    },
    "old Mac line ends": lambda: TABLE.to_csv(lineterminator="\r").encode(),
    "xlsx": lambda: saved(lambda to: TABLE.to_excel(to, engine="openpyxl", startrow=4, startcol=2)),
    "ods": lambda: saved(lambda to: TABLE.to_excel(to, engine="odf")),
    "xls": old_excel,
    "xml": spreadsheet_xml,
    "html": lambda: TABLE.reset_index().to_html(index=False).encode(),
    "parquet": TABLE.to_parquet,
    "parquet with a zone": lambda: TABLE.tz_localize("Asia/Tokyo").to_parquet(),
    "gzip": lambda: gzip.compress(TABLE.to_csv().encode()),
    "zip": lambda: zipped(table=TABLE.to_csv()),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_the_bytes_tell_the_kind_whatever_the_name(kind):
    pd.testing.assert_frame_equal(read_table(WRITERS[kind](), "table.xls").table, TABLE)


def test_other_code_pages():
    content = "Дата;Доходность облигаций\n31.01.2020;6,25\n".encode("cp1251")
    assert list(read_table(content, "a.csv").table) == ["Доходность облигаций"]
    content = "date,Česko\n2020-01-31,1\n".encode("cp1250")
    assert list(read_table(content, "a.csv", ReadOptions(encoding="cp1250")).table) == ["Česko"]
    with pytest.raises(IngestError, match="not utf-8"):
        read_table(content, "a.csv", ReadOptions(encoding="utf-8"))


def test_stored_numbers_are_not_reread_with_the_texts_decimal_comma():
    content = workbook(Data=[["date", "x"], [dt.date(2020, 1, 2), 1.234], [dt.date(2020, 1, 3), "2,5"]])
    assert list(read_table(content, "a.xlsx").table["x"]) == [1.234, 2.5]


def dated(year, name, *values):
    return [["date", name], *([dt.date(year, 1, day), value] for day, value in enumerate(values, 1))]


def test_the_first_sheet_with_data_is_read_and_the_others_are_offered():
    cover = [["Updated", dt.date(2024, 1, 1)], ["Series", 2]]
    content = workbook(Cover=cover, A=dated(2020, "x", 1, 2), B=dated(2020, "x", 3, 4))
    table, report = read_table(content, "a.xlsx")
    assert table.to_dict("list") == {"x": [1, 2]}
    assert (report.decisions[0].value, report.decisions[0].choices) == ("A", ["Cover", "A", "B", "*"])
    assert read_table(content, "a.xlsx", ReadOptions(sheet="B")).table.to_dict("list") == {"x": [3, 4]}
    assert read_table(content, "a.xlsx", ReadOptions(sheet="*")).table.to_dict("list") == {"A x": [1, 2], "B x": [3, 4]}
    with pytest.raises(IngestError, match="no sheet 'C'"):
        read_table(content, "a.xlsx", ReadOptions(sheet="C"))


def test_a_sheet_for_each_year_is_stacked():
    content = workbook(Now=dated(2021, "x", 3, 4), Before=dated(2020, "x", 1, 2))
    assert list(read_table(content, "a.xlsx").table["x"]) == [1, 2, 3, 4]


def test_a_sheet_for_each_day_takes_its_year_from_the_name_or_asks():
    first = [["31 Dec.", "1m", "3m"], ["north", 1, 2], ["south", 3, 4]]
    content = workbook(a=first, b=[["2 Jan.", "3m", "1m"], ["south", 8, 7], ["north", 6, 5]])
    table = read_table(content, "panel_2008.xlsx").table
    assert list(table.index.strftime("%F")) == ["2008-12-31", "2009-01-02"]
    assert table.to_dict("list") == {"north 1m": [1, 5], "north 3m": [2, 6], "south 1m": [3, 7], "south 3m": [4, 8]}
    for name in ("panel.xlsx", "saved_2011.xlsx"):  # 31 December 2011 was a Saturday
        with pytest.raises(IngestError, match="Set year"):
            read_table(content, name)
    assert read_table(content, "panel.xlsx", ReadOptions(year=2008)).table.equals(table)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "xml", "parquet", "gzip"])
def test_half_a_file_is_refused(kind):
    content = WRITERS[kind]()
    with pytest.raises(IngestError, match="cut short"):
        read_table(content[: len(content) // 2], "a")


def test_a_picture_is_refused():
    with pytest.raises(IngestError, match="not a table"):
        read_table(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "chart.csv")


def test_bytes_are_counted_after_unpacking(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    text = b"2020-01-01,1\n" * 100_000
    for content in (text, gzip.compress(text), zipped(table=text)):
        with pytest.raises(IngestError, match="limit of 1 MB"):
            read_table(content, "a")


def test_small_files_that_stand_for_huge_tables_are_refused():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ100000"] = "date", 1
    ragged = b'"date"' + b"," * 9000 + b"\n" + b"2020-01-01,1\n" * 3000
    repeated = zipped(
        **{
            "content.xml": '<table:table-row table:number-rows-repeated="900000">'
            '<table:table-cell table:number-columns-repeated="900" office:value="1"/>'
        }
    )
    for content in (saved(book.save), ragged, repeated):
        with pytest.raises(IngestError, match="limit of 25,000,000 cells"):
            read_table(content, "a")


def test_full_width_digits_are_numbers():
    table = read_table("date,a\n2024-01-31,２．８５\n2024-02-29,－１．５\n2024-03-31,3.25\n".encode(), "wide.csv").table
    assert table["a"].tolist() == [2.85, -1.5, 3.25]
