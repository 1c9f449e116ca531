"""A series' meaning from its name, the header rows above it, and its file's titles."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ingest.meanings.maturities import LONGEST_YEARS, maturity_in, unit_of_bare_numbers, unit_of_time
from ingest.meanings.vocabulary import curves_in, kinds_in, units_in
from ingest.options import Meaning, Report, Unit

Found = TypeVar("Found")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_LONGEST_TEXT = 400
# The sizes, at the upper quartile, that a stated unit is believed for. A title can be about only some of its columns.
_BELIEVABLE: dict[Unit, tuple[float, float]] = {"percent": (0, 100), "bp": (0.5, 1e6), "decimal": (0, 1)}


class Said(NamedTuple):
    """A text about one series. `label` is the heading of the row or column that it stands in."""

    text: str
    label: str = ""


def _first(find: Callable[[str], list[Found]], own: Sequence[str], titles: Sequence[str]) -> Found | None:
    """A title that names two things, as "CDS and yields" does, says nothing of any one series."""
    if found := next(filter(None, map(find, own)), None):
        return found[0]
    found = next(filter(None, map(find, titles)), [])
    return found[0] if len(found) == 1 else None


def _title_kinds(title: str) -> list:
    """In "CDS spreads", "yield spreads" and "bond index yields" the words are of one thing."""
    kinds = kinds_in(title)
    return (
        kinds if re.search(r"(?i)\b(and|und|et|y|e|vs)\b|&", title) else [each for each in kinds if each != "other"][:1]
    )


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _maturity(said: Sequence[Said], titles: Sequence[str], bare_unit: float | None) -> tuple[str, float] | None:
    for text, label in said:
        if (number := _number(text)) is not None and (unit := unit_of_time(label)):
            return "", number * unit
        if found := maturity_in(text):
            return found
    if bare_unit and (number := _number(said[0].text)) is not None:
        return "", number * bare_unit
    of_all = {found[1] for title in titles if (found := maturity_in(title))}
    return (said[0].text, of_all.pop()) if len(of_all) == 1 else None


def _meaning(said: Sequence[Said], titles: Sequence[str], values: np.ndarray, bare_unit: float | None) -> Meaning:
    own = [each.text[:_LONGEST_TEXT] for each in said]
    if (kind := _first(kinds_in, own, ())) == "other":
        return Meaning(kind=kind)
    kind = kind or _first(_title_kinds, (), titles)
    curve = _first(curves_in, own, titles) if kind in (None, "yield") else None
    unit = _first(units_in, own, titles)
    sizes = np.abs(values[~np.isnan(values)][-2000:])
    if unit and len(sizes) and not _BELIEVABLE[unit][0] <= np.quantile(sizes, 0.75) <= _BELIEVABLE[unit][1]:
        unit = None
    family, years = _maturity(said, titles, bare_unit) or ("", 0.0)
    # To a thousandth of a month: spreadsheets turn 1/12 into 0.0833 and 12 into 11.9999995.
    years = round(12 * years, 2) / 12 if 0 < years <= LONGEST_YEARS else 0.0
    kind = kind or ("yield" if curve and years else None)
    return Meaning(
        kind=kind,
        curve=curve if kind else None,
        unit=unit,
        maturity=years or None,
        family=family[:200] if years else None,
    )


def read_meanings(table: pd.DataFrame, said: dict[str, list[Said]], titles: Sequence[str], report: Report) -> None:
    """`said` starts with each series' name. Only those of which something is known go into the report."""
    titles = [title[:_LONGEST_TEXT] for title in titles]
    numbers = [number for name in table if (number := _number(said[name][0].text)) is not None]
    labelled = any(
        unit_of_time(each.label) and _number(each.text) is not None for texts in said.values() for each in texts
    )
    stated = {
        unit for title in titles if not maturity_in(title) and (unit := unit_of_time(title)) and _is_about_terms(title)
    }
    bare_unit = None if labelled or not numbers else stated.pop() if len(stated) == 1 else unit_of_bare_numbers(numbers)
    if bare_unit:
        words = "months" if bare_unit < 1 else "years"
        report.notes.append(f"The headings {numbers[0]:g} to {numbers[-1]:g} are taken for maturities in {words}.")
    for name in table:
        if (meaning := _meaning(said[name], titles, table[name].to_numpy(), bare_unit)) != Meaning():
            report.meanings[name] = meaning


def _is_about_terms(title: str) -> bool:
    return bool(re.search(r"(?i)maturit|tenor|\bterm\b|laufzeit|ch[eé]ance|plazo|prazo|scadenz|l[oö]ptid", title))
