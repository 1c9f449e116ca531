"""Tables written in random dialects come back exactly, and damaged files never crash the reader."""

import contextlib
import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from ingest import IngestError, read_table

NAMES = ["DE", "Österreich 10y", "spread, bp", "3 Mo", "y_10y", "Côte d'Ivoire", "a;b", 'the "long" rate']
FRENCH = ["janv.", "févr.", "mars", "avr.", "mai", "juin", "juil.", "août", "sept.", "oct.", "nov.", "déc."]
DAYS = ["{:%Y-%m-%d}", "{:%d/%m/%Y}", "{:%m/%d/%Y}", "{:%d.%m.%y}", "{:%d %b %y}", "{:%b %d, %Y}", "{:%Y%m%d}"]
DATE_FORMS = {
    "B": [form.format for form in DAYS] + [lambda day: str((day - pd.Timestamp("1899-12-30")).days)],
    "ME": [form.format for form in ("{:%Y-%m}", "{:%Y%b}", "{:%YM%m}", "{:%b-%y}", "{:%d/%m/%Y}")]
    + [lambda day: f"{FRENCH[day.month - 1]}-{day:%y}"],
    "QE": [form.format for form in ("{0.year}:Q{0.quarter}", "{0.year}-Q{0.quarter}", "Q{0.quarter} {0.year}")],
}


def random_file(seed):
    pick, rng = random.Random(seed), np.random.default_rng(seed)
    frequency = pick.choice(list(DATE_FORMS))
    dates = pd.date_range(f"{pick.randint(1975, 2010)}-03-01", periods=pick.randint(30, 60), freq=frequency)
    names = pick.sample(NAMES, pick.randint(2, 5))
    values = rng.normal(0, pick.choice([1, 100, 1e5]), (len(dates), len(names))).round(2)
    values[1:][rng.random(values[1:].shape) < 0.1] = np.nan
    table = pd.DataFrame(values, dates.rename("date").as_unit("us"), names)

    marks = pick.choice([".,", ",.", ", ", ".'"])
    number_form, suffix = pick.choice(["{:.2f}", "{:,.2f}"]), pick.choice(["", "", "%", " p"])
    missing = pick.choice(["", ".", ":", "-", "ND", "NA", "#N/A N/A"])
    write_date = pick.choice(DATE_FORMS[frequency])

    def number(value):
        return missing if np.isnan(value) else number_form.format(value).translate(str.maketrans(".,", marks)) + suffix

    body = [[write_date(day), *map(number, row)] for day, row in zip(dates, values, strict=True)][
        :: pick.choice([1, -1])
    ]
    rows = [["Date", *names], *body]
    layout = pick.choice(["wide", "across", "long", "paired"])
    if layout == "across":
        rows = [list(column) for column in zip(*rows, strict=True)]
    elif layout == "long":
        rows = [["Series", "Date", "Value"]] + [
            [name, row[0], row[at]] for at, name in enumerate(names, 1) for row in body
        ]
    elif layout == "paired":
        rows = [[cell for value in row[1:] for cell in (row[0], value)] for row in rows]
    elif pick.random() < 0.5:
        rows.insert(1, ["Unit:", *["Percent"] * len(names)])
    preamble = pick.choice(
        [[], [["Monthly bulletin, table 3"], []], [["Downloaded", "2024-05-01"], ["Rows", "60"], []]]
    )
    footer = pick.choice([[], [[], ["Source: a central bank"]], [["(p) provisional"]]])
    indent = [""] * pick.choice([0, 0, 2])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick.choice(",;\t|"),
        quoting=pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=pick.choice(["\n", "\r\n"]),
    ).writerows(indent + row for row in preamble + rows + footer)
    return table, text.getvalue().encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_a_table_in_a_random_dialect_is_read_back(first):
    for seed in range(first, first + 50):
        table, content = random_file(seed)
        found = read_table(content, f"seed {seed}").table
        pd.testing.assert_frame_equal(found, table, check_freq=False, check_exact=True, obj=f"seed {seed}")


def test_a_damaged_file_gives_a_table_or_a_message():
    tables = 0
    for seed in range(100):
        pick, content = random.Random(seed), bytearray(random_file(seed)[1])
        for _ in range(pick.randint(1, 4)):
            at = pick.randrange(len(content))
            content[at : at + pick.choice([0, 1, 40])] = pick.choice([b"", b'"', b"\n", b",", b";", b"\xff", b"99999"])
        with contextlib.suppress(IngestError):
            table = read_table(bytes(content), "damaged").table
            assert table.index.is_unique and table.index.is_monotonic_increasing and table.columns.is_unique
            tables += 1
    assert 0 < tables < 100
