"""The long layout: a row for each date and series."""

import re
import unicodedata

import numpy as np
import pandas as pd

from ingest.dates import plain
from ingest.errors import IngestError, listed, quoted
from ingest.numbers import Column
from ingest.options import ReadOptions, Report

_VALUE = re.compile(r"obs_?value|observation value|values?|valeur|valor|wert|dato")
_KEY = re.compile(
    r"key|series.*|ticker|symbol|variable|indicator|country.*|geo|ref_area|location|name|id|bank|issuer|security|"
    r"tenor|maturity|term|idserie"
)
_ATTRIBUTE = re.compile(r".*(?:flag|status|comment|note|conf|update|weekday|decimals|pre_break).*|.*\.label")


def _codes(column: Column) -> np.ndarray:
    return column.cells.text.dictionary_encode().indices.to_numpy().astype(np.int64)


def _combined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return pd.factorize(first * (second.max() + 1) + second)[0]


def _require(names: list[str], columns: dict[str, Column], option: str) -> list[str]:
    for name in names:
        if name not in columns:
            raise IngestError(
                f"There is no column {quoted(name)}. Set {option} from: {listed(columns)}.", option, columns
            )
    return names


def _find_keys(days: np.ndarray, columns: dict[str, Column], numeric: list[str], insist: bool) -> list[str]:
    """The fewest columns that, with the date, tell the rows apart."""
    cells = pd.factorize(days)[0]
    dates, repeats = cells.max() + 1, 1 - (cells.max() + 1) / len(days)
    candidates = {}
    for name, column in columns.items():
        named = bool(_KEY.fullmatch(plain(name)))
        if _ATTRIBUTE.fullmatch(plain(name)) or _VALUE.fullmatch(plain(name)):
            continue
        if not (repeats >= 0.2 or insist or (named and len(numeric) == 1)):
            continue
        codes = _codes(column)
        count = codes.max() + 1
        if name in numeric:  # such as a maturity: a few values, each met on most dates
            fits = len(numeric) > 1 and repeats >= 0.4 and dates > 1 and count <= len(days) / 2
            fits = fits and (named or count * dates <= 1.25 * len(days))
        else:
            fits = named or insist or column.present.mean() > 0.5
        if fits and count > 1:
            candidates[name] = codes
    keys: list[str] = []
    # A column that is named as a key always counts, or series that share no date would be spliced into one.
    preferred = sorted(
        candidates, key=lambda name: (name in numeric, not _KEY.fullmatch(plain(name)), columns[name].cells.text.nbytes)
    )
    preferred.sort(key=lambda name: plain(name) != "key")
    series = np.zeros(len(days), np.int64)
    for name in preferred:
        finer, split = _combined(cells, candidates[name]), _combined(series, candidates[name])
        if finer.max() > cells.max() or (_KEY.fullmatch(plain(name)) and split.max() > series.max()):
            keys.append(name)
            cells, series = finer, split
    return [name for name in columns if name in keys]


def long_roles(
    days: np.ndarray, columns: dict[str, Column], numeric: list[str], options: ReadOptions, report: Report
) -> tuple[list[str], list[str]] | None:
    """The columns that name the series and those that hold the values, or None if the table is not long."""
    if options.layout not in (None, "long"):
        return None
    named_values = [name for name in numeric if _VALUE.fullmatch(plain(name))]
    statistical = any(plain(name).startswith("obs") for name in named_values)
    insist = bool(options.layout or options.value_column or options.series_columns or statistical)
    keys = _require(options.series_columns or [], columns, "series_columns")
    keys = keys or _find_keys(days, columns, numeric, insist)
    if not keys and not insist:
        return None
    keys = keys or [name for name in columns if plain(name) == "key"]
    values = [name for name in numeric if name not in keys]
    if options.value_column:
        values = _require([options.value_column], columns, "value_column")
    elif len(named_values) == 1:
        values = named_values
    if not values:
        raise IngestError("No column of values is left. Set value_column.", "value_column", columns)
    said = f"Series are told apart by {listed(keys)}." if keys else "There is one series."
    report.decide("series_columns", keys, said, columns)
    report.decide("value_column", values[0] if len(values) == 1 else "", f"Values come from {listed(values)}.", numeric)
    return keys, values


def _note_look_alikes(names: list[str], report: Report) -> None:
    """One mistyped label takes a value out of its series."""
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(quoted(name))
    if alike := [" and ".join(each) for each in spellings.values() if len(each) > 1]:
        report.notes.append(f"Read as separate series, though their names hardly differ: {listed(alike, 4)}.")


def series_of_rows(
    columns: dict[str, Column], keys: list[str], count: int, report: Report
) -> tuple[np.ndarray, list[str]]:
    """Each row's series, as a position in the list of their names."""
    series = np.zeros(count, np.int64)
    for key in keys:
        series = _combined(series, _codes(columns[key]))
    firsts = np.unique(series, return_index=True)[1]
    labels = [columns[key].cells.text.take(firsts).to_pylist() for key in keys]
    names = [" ".join(" ".join(parts).split()) for parts in zip(*labels, strict=True)] or [""]
    _note_look_alikes(names, report)
    return series, names


def attributes(values: pd.DataFrame, series: np.ndarray, report: Report) -> list[str]:
    """Columns of numbers that never change within a series, such as its maturity in years, are no series."""
    groups = values.groupby(series)
    fixed = list(values.columns[(groups.nunique() <= 1).all()]) if groups.size().median() > 2 else []
    if not 0 < len(fixed) < values.shape[1]:
        return []
    report.skipped.append(f"The same at every date of a series, and so a description of it: {listed(fixed)}.")
    return fixed


def descriptions_of(columns: dict[str, Column], series: np.ndarray, values: pd.Index) -> list[dict[str, str]]:
    """For each series, its text in the columns that say the same in its first row and its last."""
    firsts, lasts = (
        np.unique(series, return_index=True)[1],
        len(series) - 1 - np.unique(series[::-1], return_index=True)[1],
    )
    found: list[dict[str, str]] = [{} for _ in firsts]
    for name, column in columns.items():
        if name not in values and not _ATTRIBUTE.fullmatch(plain(name)):
            ends = (column.cells.text.take(rows).to_pylist() for rows in (firsts, lasts))
            for texts, first, last in zip(found, *ends, strict=True):
                texts |= {name: first} if first and first == last else {}
    return found
