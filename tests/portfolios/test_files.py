"""Positions as people keep them."""

import pytest

from ingest import IngestError, ReadOptions, read_table
from ingest.holdings.reader import holds_positions, read_holdings
from tests.support.workbooks import workbook


def read(content, *fields, **options):
    found = read_holdings(content if isinstance(content, bytes) else content.encode(), ReadOptions(**options))
    return [tuple(each.get(field) for field in fields) for each in found.positions]


@pytest.mark.parametrize(
    "text",
    [
        "name,series,pv01,currency\nAlder,a,12500,EUR\nBirch,b,-800,EUR\n",
        'Credit book, 30 June\n\nPosition,Curve,CS01\nAlder,a,"€12,500"\nBirch,b,(€800)\nTotal,,"€11,700"\n',
        "Bezeichnung;Series;DV01 (EUR)\nAlder;a;12.500\nBirch;b;-800\nSumme;;11.700\n\nQuelle: Handel\n",
        "Security\tRisk factor\tPV01\nAlder\ta\t12 500,00 €\nBirch\tb\t-800,00 €\n\t\t11 700,00 €\n",
        "Name,Series,CS01 (EUR k),Currency\nAlder,a,12.5,USD\nBirch,b,-0.8,GBP\n",
        "All amounts in EUR thousands\nName,Series,Net CS01\nTotal,,11.7\nAlder,a,12.5\nBirch,b,-0.8\n",
        "Name,Series,PV01,Side\nAlder,a,EUR 12.5k,Long\nBirch,b,EUR 800,Buy protection\n",
    ],
)
def test_every_way_of_writing_one_book(text):
    assert read(text, "name", "series", "pv01") == [("Alder", "a", 12500), ("Birch", "b", -800)]
    assert set(read(text, "currency")) <= {("EUR",), ("€",)} and holds_positions(text.encode())


def test_a_workbook_with_a_cover_sections_subtotals_and_an_issuer_called_total():
    rows = [
        ["Simulated holdings"], [], ["Bond", "Spread curve", "Market value (EUR m)", "Mod. duration", "Maturity"],
        ["Banks"], ["Alder 2030", "a", 10, 4.5, "2030-05-01"], ["Birch 2028", "b", 2.5, 2, "2028-01-15"],
        ["Total banks", None, 12.5, 4.0], ["Energy"], ["Total 2031", "c", 12.5, 5, "2031-03-01"],
        ["Energy total", None, 12.5, 5], ["Grand total", None, 25, 4.5], [], ["Prices are of 30 June."],
    ]  # fmt: skip
    assert read(workbook(Cover=[["Report"]], Book=rows), "name", "group", "value", "duration") == [
        ("Alder 2030", "Banks", 1e7, 4.5),
        ("Birch 2028", "Banks", 2.5e6, 2),
        ("Total 2031", "Energy", 1.25e7, 5),
    ]


def test_a_bond_with_both_kinds_of_risk_has_a_row_for_each():
    text = "Name,Spread curve,Yield curve,CS01,DV01\nAlder,a,y_5y,400,390\nSwap,,y_10y,0,-900\nBirch,b,,50,45\n"
    expected = [
        ("Alder", "a", 400),
        ("Alder", "y_5y", 390),
        ("Swap", "y_10y", -900),
        ("Birch", "b", 50),
        ("Birch", None, 45),
    ]
    assert read(text, "name", "series", "pv01") == expected
    assert read(text, "name", "pv01", skip_columns=["DV01"]) == [("Alder", 400), ("Swap", 0), ("Birch", 50)]


@pytest.mark.parametrize(
    "text", ["name,pv01\nAlder,5\nBirch,\nCedar,7\n", "name,series,pv01\nAlder,a,5\nBirch,b,#N/A\nCedar,c,7\n"]
)
def test_a_position_without_a_size_is_kept_for_the_model_to_refuse(text):
    assert read(text, "name", "pv01") == [("Alder", 5), ("Birch", None), ("Cedar", 7)]


def test_a_total_that_does_not_add_up_is_told():
    found = read_holdings(b"name,series,pv01\nAlder,a,500\nBirch,b,700\nTotal,,1900\n")
    assert len(found.positions) == 2 and "row 4 ('Total')" in found.report.notes[0]


@pytest.mark.parametrize(
    "text, words",
    [
        ("name,series,pv01\nAlder,a,12,500\n", "Row 2 has more cells"),
        ("name,series,pv01\nAlder,a,5\nBirch,b,tbc\n", "Row 3 of 'pv01' holds 'tbc'"),
        ("name,series,pv01\nAlder,a,12.500 €\n", "Set decimal"),
        ("name,series,pv01,side\nAlder,a,5,Buy\n", "side 'Buy'"),
        ("name,series,pv01\n", "no positions"),
        ("date,a\n2024-01-02,3\n", "No list of positions"),
    ],
)
def test_a_fault_is_named(text, words):
    with pytest.raises(IngestError, match=words):
        read(text)


def test_positions_are_not_refused_for_having_no_dates():
    with pytest.raises(IngestError, match=r"This is a list of positions.*portfolio-risk"):
        read_table(b"name,series,pv01\nAlder,a,5\n", "book.csv")
    assert not holds_positions(b"date,name,value\n2024-01-02,a,3\n")
