"""Telling positions from the totals, headings and footnotes among them. An issuer may well be called Total."""

import re
from typing import Literal, NamedTuple

import numpy as np

from ingest.dates import plain

Kind = Literal["position", "total", "wrong total", "heading", "footnote"]
_WORD = r"(?:grand |sub ?-?|net |portfolio |book )?totale?s?|sum|summe|gesamt(?:summe)?|zwischensumme|net|gross"


class Line(NamedTuple):
    labels: list[str]  # its cells of text
    has_series: bool
    amount: float  # in the column that is added up
    is_sized: bool  # whether any of its sizes is given
    after_gap: bool


def _adds_up(amount: float, parts: list[float]) -> bool:
    """Within what rounding each to a whole number, or the total to three figures, could do."""
    known = [part for part in parts if not np.isnan(part)]
    slack = min(0.5 * len(known), 0.02 * abs(amount)) + 2e-3 * abs(amount)
    return bool(known) and any(abs(amount - total) <= slack for total in (sum(known), sum(map(abs, known))))


def _kind_of_sized(line: Line, sums: list[list[float]], series_expected: bool) -> Kind:
    labels = [plain(label).strip(" :*") for label in line.labels]
    is_total = any(re.fullmatch(_WORD, label) for label in labels[:1])
    mentions = any(re.search(rf"^(?:{_WORD})\b|\b(?:{_WORD})$", label) for label in labels)
    may_be_total = (is_total or not line.has_series) and (mentions or not labels)
    if may_be_total and any(_adds_up(line.amount, parts) for parts in sums):
        return "total"
    if line.has_series:
        return "position"
    return "wrong total" if is_total or (mentions and series_expected) else "position"


def kinds_of(lines: list[Line], *, series_expected: bool) -> list[Kind]:
    """A row with a name and no size is a position that lacks one, unless the layout shows it to be something else."""
    kinds: list[Kind] = []
    every, since = list[float](), list[float]()
    sized = [at for at, line in enumerate(lines) if line.is_sized]
    roomy = series_expected or any(len(lines[at].labels) > 1 for at in sized)
    for at, line in enumerate(lines):
        lone = len(line.labels) == 1 and not line.has_series
        if line.is_sized:
            below = [each.amount for each in lines[at + 1 :]] if at == sized[0] else []  # a total may come first
            kind = _kind_of_sized(line, [since, every, below], series_expected)
        elif sized and at > sized[-1] and not line.has_series and (line.after_gap or kinds[-1] != "position"):
            kind = "footnote"
        elif lone and sized and at < sized[-1] and (line.after_gap or not kinds or kinds[-1] != "position"):
            kind = (
                "heading"
                if roomy or any("total" in plain(" ".join(each.labels)) for each in lines[at:])
                else "position"
            )
        else:
            kind = "heading" if lone and roomy and "heading" in kinds and at < sized[-1] else "position"
        kinds.append(kind)
        if kind == "position":
            every.append(line.amount)
            since.append(line.amount)
        else:
            since.clear()
    return kinds
