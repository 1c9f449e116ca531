"""Real files, each against a read of it with pandas whose every setting is spelled out."""

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from ingest import read_table
from tests.support.reference import reference_path


def csv(date_format="%Y-%m-%d", **settings):
    def read(path):
        table = pd.read_csv(path, index_col=0, na_values=[".", "ND"], **settings)
        table = table[table.index.notna()].drop(columns="TIME PERIOD", errors="ignore")
        table = table.map(lambda cell: cell.rstrip("%") if isinstance(cell, str) else cell)
        return table.set_axis(pd.to_datetime(table.index, format=date_format))

    return read


def sheet(name, first_row):
    def read(path):
        rows = CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()[first_row - 1 :]
        table = pd.DataFrame(rows).set_index(0).apply(pd.to_numeric, errors="coerce")
        return table.set_axis(pd.to_datetime(table.index))

    return read


def period_ends(table, first, frequency):
    return table.set_axis(pd.date_range(first, periods=len(table), freq=frequency))


def oecd(path):
    table = pd.read_csv(path.with_name("oecd_french_excel.csv"), sep=";", decimal=",", index_col=0, encoding="latin-1")
    return period_ends(table, "1990-01", "ME")


def eurostat(path):
    table = pd.read_csv(path, sep="\t", index_col=0, dtype=str).T.map(lambda cell: cell.split()[0].replace(":", "nan"))
    return period_ends(table, "1980-01", "ME")


def euribor(path):
    sheets = pd.read_excel(path, sheet_name=None, index_col=0, engine="calamine")
    days = {pd.to_datetime(f"{name} 2008", format="%d %m %Y"): day.stack() for name, day in sheets.items() if len(day)}
    return pd.DataFrame(days).T.replace(r"^\s*$", np.nan, regex=True)


INDEPENDENT = {
    "bea_table_1_1_9.csv": lambda path: period_ends(
        pd.read_csv(path, skiprows=5, header=None, na_values="---").iloc[:, 2:].T, "1947", "QE"
    ),
    "bloomberg_sovereign_cds.xlsx": sheet("Planilha1", 7),
    "boc_valet_bond_yields_all.csv": csv(skiprows=27),
    "boc_valet_fx_rates_daily.csv": csv(skiprows=39),
    "boc_valet_tbill_all.csv": csv(skiprows=24),
    "datastream_bank_cds.xlsx": sheet("Bank_1", 4),
    "ecb_portal_yields.csv": csv(),
    "ecb_sdw_daily_30y.csv": csv(skiprows=4),
    "euribor_panel_oct_2008.xls": euribor,
    "eurostat_irt_lt_mcby_m.tsv": eurostat,
    "feds200628_REASSEMBLED.csv": csv(skiprows=9),
    "frb_ddp_H15.csv": csv(skiprows=5),
    "frb_z1_l127.csv": lambda path: period_ends(pd.read_csv(path, index_col=0, na_values="ND"), "1945-10", "QE"),
    "fred_BOGZ1FL664090005Q_empty_missing.csv": csv(),
    "fred_DEXCAUS_dot_missing.csv": csv(),
    "fred_GDPC1.csv": csv(),
    "fred_baa10y.xls": sheet("FRED Graph", 12),
    "fred_latam_oas.txt": csv(skiprows=38, sep=r"\s+"),
    "fred_md_current.csv": csv("%m/%d/%Y", skiprows=[1]),
    "fred_usd_libor_3m.csv": csv(),
    "investing_germany_10y.csv": csv("%m/%d/%Y"),
    "oecd_french_excel.csv": oecd,
    "oecd_spreadsheetml.xls": oecd,  # the same figures as the CSV
    "rba_f17hist.xlsx": sheet("Yields", 12),
    "treasury_par_yields_one_year.csv": csv("%m/%d/%Y"),
}


@pytest.mark.parametrize("name", INDEPENDENT)
def test_every_date_and_value(name):
    path = reference_path(f"publisher_files/{name}")
    expected = INDEPENDENT[name](path).astype(float).dropna(axis=1, how="all").sort_index()
    table = read_table(path.read_bytes(), name).table
    assert list(table.index) == list(expected.index)
    np.testing.assert_allclose(table, expected, rtol=1e-12)


def test_tidy_files_are_read_unchanged():
    paths = sorted(reference_path("data").glob("*/*.csv"))
    assert paths
    for path in paths:
        expected = pd.read_csv(path, index_col="date", parse_dates=True).astype(float)
        pd.testing.assert_frame_equal(read_table(path.read_bytes(), path.name).table, expected, rtol=1e-12)
