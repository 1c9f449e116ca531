"""Quotes that are probably typing errors. Each is judged from the rows up to its date, so a replay marks it too."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from estimation.market.watched import Watched
from estimation.notation import in_full
from estimation.result import Doubt, Remedy, Status, Verdict
from estimation.scrutiny.rows import cell_name
from estimation.scrutiny.screen import Jumps, tens

# A jump is this many of the series' usual moves, this many of its peers' that day, and this many percentage points.
_USUAL_MOVES, _PEERS_MOVES, _LEAST_JUMP = 10, 5, 0.3
# A spike this large, in usual moves and in percentage points, bends an estimate whatever its cause.
_WILD_MOVES, _WILD_JUMP = 25, 2.0
_HALF_LIFE, _LEAST_CHANGES, _LEAST_USUAL = 20, 8, 0.005
_USUAL_KINKS = 15
_QUOTES_TO_CONFIRM = 5
_NOTICED = 4.0  # standard deviations of a one-step forecast
_MOST_NAMED, _MOST_EMPTIED = 3, 50

Kind = Literal["unit", "slip", "wild", "lone"]
_ALONE = "Its peers did not move like that. If it is a misprint, the latest readings are wrong."
_MEANINGS: dict[Kind, tuple[Status, str]] = {
    "unit": (
        "failed",
        "That is a hundredfold change, as of another unit, and the readings that use it are then wrong.",
    ),
    "slip": ("failed", "That looks like a misprint, and the readings that use it are then wrong."),
    "wild": ("caution", _ALONE),
    "lone": ("caution", _ALONE),
}


class Suspect(NamedTuple):
    column: str
    kind: Kind
    before: pd.Timestamp  # of the last quote that is not in doubt
    dates: pd.DatetimeIndex  # of the quotes in doubt
    back: pd.Timestamp | None  # of the quote that came back to the old level


def _is_alone(moves: np.ndarray, column: int) -> bool:
    """`moves` are the sizes of one date's. On a day of panic the widest names all jump, and none of them is alone."""
    others = np.delete(moves, column)
    median, high = np.quantile(known, [0.5, 0.8]) if len(known := others[~np.isnan(others)]) else (0.0, 0.0)
    return bool(moves[column] > max(_PEERS_MOVES * median, 2 * high * (len(known) > 3)))


def _kind(ratios: np.ndarray, moves: np.ndarray, column: int, usual: float, *, implausible: bool) -> Kind | None:
    """Of a jump, from every series' ratio to its last quote and its move on that date, and the screen's word on it."""
    if implausible:
        return "unit" if tens(ratios[column]) >= 2 else "slip"
    if not (moves[column] > max(_LEAST_JUMP, _USUAL_MOVES * usual) and _is_alone(moves, column)):
        return None
    return "wild" if moves[column] > max(_WILD_JUMP, _WILD_MOVES * usual) else "lone"


def _followed(quotes: pd.Series, at: int, kind: Kind) -> Suspect:
    """Until it comes back, or until enough quotes have confirmed it. Nothing confirms a zero or another unit."""
    values, later = quotes.to_numpy(), quotes.to_numpy()[at:]
    if kind == "unit":  # halfway is a factor of ten
        stays = (np.abs(later) > 10 * abs(values[at - 1])) | (10 * np.abs(later) < abs(values[at - 1]))
    else:
        stays = np.abs(later - values[at - 1]) > np.abs(later - values[at])
    length = len(later) if stays.all() else int(stays.argmin())
    if kind == "unit" or values[at] == 0:
        most = length if kind == "unit" else int(np.argmax(np.r_[later != 0, True]))
    else:
        most = _QUOTES_TO_CONFIRM if kind == "slip" else 1
    back = quotes.index[at + length] if length <= most and length < len(later) else None
    return Suspect(str(quotes.name), kind, quotes.index[at - 1], quotes.index[at : at + min(length, most)], back)


def _in_family(table: pd.DataFrame, *, in_percent: bool) -> Iterator[Suspect]:
    """Columns that are not in percent are judged by the screen alone."""
    jumps = Jumps.of(table)
    moves, implausible = (
        np.abs(table.to_numpy() - jumps.previous),
        jumps.implausible(jumps.peers(), together=jumps.together()),
    )
    for column in np.flatnonzero(
        (candidates := implausible | (in_percent & (jumps.size > _USUAL_MOVES))).any(axis=0)
    ).tolist():
        quotes, resumes = table.iloc[:, column].dropna(), None
        for row in np.flatnonzero(candidates[:, column]):
            usual = max(moves[row, column] / jumps.size[row, column], _LEAST_USUAL)
            kind = _kind(jumps.ratio[row], moves[row], column, usual, implausible=implausible[row, column])
            if kind and not (resumes and table.index[row] <= resumes):
                yield (suspect := _followed(quotes, quotes.index.get_loc(table.index[row]), kind))
                resumes = suspect.back or suspect.dates[-1]


def _kinks(curve: pd.DataFrame) -> Iterator[Suspect]:
    """Maturities move so closely that a far smaller error shows: as a move unlike that of every other maturity."""
    moves = curve.diff()
    for name in curve:
        apart = moves.drop(columns=name).sub(moves[name], axis=0).abs().min(axis=1).where(moves.count(axis=1) > 3)
        usual = apart.ewm(halflife=_HALF_LIFE, min_periods=_LEAST_CHANGES, ignore_na=True).mean().shift()
        quotes, back = curve[name].dropna(), None
        for date in curve.index[(apart > _LEAST_JUMP) & (apart > _USUAL_KINKS * usual)]:
            if date != back:
                yield (suspect := _followed(quotes, quotes.index.get_loc(date), "lone"))
                back = suspect.back


def suspects(watched: Watched, confirmed: Sequence[str] = ()) -> list[Suspect]:
    """`confirmed` names columns and cells that are not to be doubted."""
    found = [each for family in watched.peers() for each in _in_family(watched.rates[family], in_percent=True)]
    named = {(each.column, date) for each in found for date in [*each.dates, each.back]}
    curves = [] if watched.spreads else [watched.rates[family] for family in watched.peers()]
    found += [each for curve in curves for each in _kinks(curve) if (each.column, each.dates[0]) not in named]
    found += [] if watched.others.empty else _in_family(watched.others, in_percent=False)
    return [each for each in found if not {each.column, cell_name(each.column, each.dates[0])} & set(confirmed)]


def _named(found: list[Suspect], table: pd.DataFrame) -> str:
    cells = [
        f"'{each.column}' is {in_full(table.at[each.dates[0], each.column], 6)} on {each.dates[0]:%Y-%m-%d}, after "
        f"{in_full(table.at[each.before, each.column], 6)}"
        for each in found[::-1]
    ]
    return "; ".join(cells[:_MOST_NAMED]) + f"; and {len(cells) - _MOST_NAMED} more" * (len(cells) > _MOST_NAMED)


def _remedies(found: list[Suspect], already: Sequence[str]) -> tuple[Remedy, ...]:
    cells = [cell_name(each.column, date) for each in found for date in each.dates]
    label = "Leave that value out" if len(cells) == 1 else "Leave those values out"
    return (Remedy(label, {"empty_cells": [*already, *cells]}),) * (len(cells) <= _MOST_EMPTIED)


def _standing(suspect: Suspect, table: pd.DataFrame) -> pd.Index:
    """The dates at which the doubted quotes are their series' latest."""
    later = table[suspect.column].loc[suspect.dates[-1] :].dropna().index
    dates = table.loc[suspect.dates[0] :].index
    return dates[dates < later[1]] if len(later) > 1 else dates


def current_doubts(found: list[Suspect], table: pd.DataFrame, emptied: Sequence[str]) -> list[Doubt]:
    """`table` has the quotes as the user gave them."""
    doubts = []
    for kind, (status, meaning) in _MEANINGS.items():
        if spans := [(each, _standing(each, table)) for each in found if each.kind == kind]:
            now = [each for each, span in spans if span[-1] == table.index[-1]] or [spans[-1][0]]
            reason = f"{_named(now, table)}. {meaning} Check the source, then correct or empty what is wrong."
            dates = table.index[table.index.isin(np.concatenate([span for _, span in spans]))]
            doubts.append(Doubt(dates, Verdict(status, (reason,), _remedies(now, emptied)), lasting=kind != "lone"))
    return doubts


def _was_noticed(suspect: Suspect, errors: pd.DataFrame) -> bool:
    """Averaging, or taking each period's last quote, can hide a spike from the model."""
    row = errors.index.searchsorted(suspect.dates[0])
    if suspect.dates[0] < errors.index[0] or row == len(errors):
        return suspect.kind != "wild"
    sizes = errors.iloc[row : row + 2].abs()
    return bool(sizes.get(suspect.column, sizes).max(axis=None) > _NOTICED)


def past_doubts(found: list[Suspect], table: pd.DataFrame, emptied: Sequence[str], errors: pd.DataFrame) -> list[Doubt]:
    """A gross spike still bends an estimate and a filter after it has gone. `errors` are the model's one-step ones."""
    past = [each for each in found if each.back and each.kind != "lone" and _was_noticed(each, errors)]
    if not past:
        return []
    past.sort(key=lambda each: each.dates[0])
    reason = (
        f"{_named(past, table)}, and then comes back. That looks like a misprint, and it distorts the volatility "
        "and the bands. Correct or empty it."
    )
    verdict = Verdict("caution", (reason,), _remedies(past, emptied))
    return [Doubt(table.loc[past[0].back :].index, verdict, lasting=True)]
