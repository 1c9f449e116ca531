"""What a user should know about the input: how it was read, what was left out, and which quotes look wrong."""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import period_label
from estimation.inputs.table import listed, missing_notes, stale_notes
from estimation.inputs.units import UNIT_WORDS
from estimation.models.interbank_risk.inputs.data import LEAST_ANCHOR_COVERAGE, anchor_candidates, columns, coverage
from estimation.models.interbank_risk.inputs.names import NO_BANK, cds_bank
from estimation.models.interbank_risk.maths.design import Design
from estimation.notation import SPREADS

STALE_REPEATS = 20
LEAST_PEERS = 3
# A jump is suspect only if it is also this many times the series' recent typical move.
JUMP_MULTIPLE = 6


def suspect_quotes(frame: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Quotes that jump away from their peers and come back at the next quote, or have had no next quote yet.

    `value` is the jump in percentage points. Peers share a currency and a term; the CDS are peers of each other.
    """
    peers: dict[object, list[str]] = {"cds": design.cds}
    for column, name in zip(design.spreads, design.names, strict=True):
        peers.setdefault(name[1:], []).append(column)
    found = []
    for group in peers.values():
        quotes = frame[group]
        moves = quotes - quotes.ffill().shift()
        if len(group) >= LEAST_PEERS:
            # The peers' median move, added up, stays meaningful when banks come and go.
            daily = quotes.diff()
            common = daily.median(axis=1).where(daily.count(axis=1) >= LEAST_PEERS)
            common = common.fillna(moves.median(axis=1).where(moves.count(axis=1) >= LEAST_PEERS)).fillna(0.0)
            quotes = quotes.sub(common.cumsum(), axis=0)
        for column in group:
            own = quotes[column].dropna()
            jump = np.diff(own.to_numpy(), prepend=np.nan)
            reverts = np.r_[np.abs(jump[:-1] + jump[1:]) < 0.5 * np.abs(jump[:-1]), True]
            flagged = -2
            # The first quote has no past: it is judged against the second, if the third agrees with that.
            if len(jump) > 2 and abs(jump[2]) < 0.5 * abs(jump[1]):
                jump[0], reverts[0] = -jump[1], True
            for at in np.flatnonzero(np.abs(jump) > design.options.suspect_jump):
                usual = np.median(np.abs(jump[max(at - 20, 1) : at])) if at > 1 else 0.0
                if reverts[at] and at > flagged + 1 and abs(jump[at]) > JUMP_MULTIPLE * usual:
                    found.append((own.index[at], column, jump[at]))
                    flagged = int(at)
    table = pd.DataFrame(sorted(found), columns=["date", "series", "value"])
    return table.astype({"date": frame.index.dtype, "series": str, "value": float})


def suspect_notes(suspects: pd.DataFrame) -> list[str]:
    if suspects.empty:
        return []
    cells = [
        f"'{series}' on {date:%Y-%m-%d} ({SPREADS.change(100 * jump)})"
        for date, series, jump in suspects.to_numpy()[::-1]
    ]
    return [
        f"Suspect quotes, out of line for one date by the amounts shown: {listed(cells)}. They were used as "
        "they are. If they are typing errors, correct or empty those cells."
    ]


def last_date_notes(frame: pd.DataFrame, design: Design) -> list[str]:
    """Says so when a factor's latest reading rests on no quote of its own."""
    groups = {"CDS": design.cds}
    for column, name in zip(design.spreads, design.names, strict=True):
        groups.setdefault(f"{name.currency.upper()} spread".removeprefix("ALL "), []).append(column)
    unquoted = [label for label, group in groups.items() if frame[group].iloc[-1].isna().all()]
    if not unquoted:
        return []
    when = period_label(frame.index[-1], design.options.frequency or "daily")
    return [f"No {' or '.join(unquoted)} is available for {when}: the latest readings lean on earlier dates."]


def _anchor_notes(frame: pd.DataFrame, design: Design) -> list[str]:
    options = design.options
    notes = [
        f"Liquidity is defined by {listed(options.anchors or [])}, taken to hold no credit risk. Credit is on the "
        f"scale of {options.credit_anchor}. Another anchor gives another split."
    ]
    shares = coverage(frame[design.series])
    for first in [*(own[0] for own in anchor_candidates(options).values()), design.cds[0]]:
        if shares[first] < LEAST_ANCHOR_COVERAGE and design.series.index(first) not in design.anchors:
            notes.append(f"'{first}' is mostly empty ({shares[first]:.0%} of dates quoted), so it is not an anchor.")
    return notes


def _bank_notes(design: Design) -> list[str]:
    with_spreads = dict.fromkeys(name.bank for name in design.names if name.bank != NO_BANK)
    with_cds = dict.fromkeys(cds_bank(design.options.read_as.get(column, column)) for column in design.cds)
    notes = []
    if alone := [bank for bank in with_cds if bank not in with_spreads]:
        notes.append(
            f"Banks with a CDS and no spreads: {listed(alone)}. Their CDS helps to measure credit, but they have no "
            "split of their own. If that is not meant, check the columns' names."
        )
    if alone := [bank for bank in with_spreads if bank not in with_cds]:
        notes.append(f"Spreads with no CDS of their own: {listed(alone)}. Their credit part rests on the others' CDS.")
    return notes


def _stale_notes(quotes: pd.DataFrame) -> list[str]:
    """Banks often repeat a submission for weeks: beyond a few such columns, only the longest spells get a note each."""
    stale = [column for column in quotes if stale_notes(quotes[[column]], STALE_REPEATS)]
    if len(stale) <= 3:
        return stale_notes(quotes[stale], STALE_REPEATS)
    summary = f"These repeat one quote for {STALE_REPEATS} dates or more, and may be stale: {listed(stale, 40)}."
    return [summary, *stale_notes(quotes[stale], 3 * STALE_REPEATS)]


def input_notes(table: pd.DataFrame, frame: pd.DataFrame, design: Design) -> list[str]:
    options = design.options
    assert options.unit and options.cds_unit
    kind = "rates less OIS" if options.ois else "spreads, with no OIS subtracted,"
    notes = [
        f"Read {len(design.spreads)} {options.frequency} {kind} in {UNIT_WORDS[options.unit]} and {len(design.cds)} "
        f"CDS in {UNIT_WORDS[options.cds_unit]}.",
        *_anchor_notes(frame, design),
        *_bank_notes(design),
    ]
    used = columns(options)
    if unused := [column for column in table if column not in used]:
        notes.append(f"Columns left out, since they have no role: {listed(unused)}.")
    if gaps := [column for column in design.regressors if frame[column].isna().any()]:
        notes.append(f"Where {listed(gaps)} is missing, the series that it drives count as missing too.")
    if design.regressors:
        notes.append("Forecasts hold the regressors at their last values.")
    return notes + missing_notes(frame[design.series]) + _stale_notes(table[design.series])
