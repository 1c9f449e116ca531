"""Screening each new version against the table as last trusted, and what monitors may then read of a dataset."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets, holds
from db.database import clock
from db.tables.datasets import Dataset, Hold
from estimation.inputs.table import listed
from estimation.notation import in_full
from estimation.scrutiny.rows import cell_name, emptied
from estimation.scrutiny.screen import Cell, Screening, screen
from service.datasets.catalogue import require_dataset, require_version
from service.datasets.views import Suspect
from service.installation import SYSTEM, Service

EXCLUDING = ("held", "rejected")


class Trusted(NamedTuple):
    """The version that monitors read, the cells of it that they leave out, and those that someone has accepted."""

    version: int
    empty_cells: list[str]
    confirmed_cells: list[str]


def _cells(found: Sequence[Hold]) -> list[str]:
    return [cell_name(each.series, pd.Timestamp(each.date)) for each in found if each.series]


def trusted(session: Session, dataset_id: int) -> Trusted:
    excluded = holds.of_dataset(session, dataset_id, *EXCLUDING)
    before_held = [each.version - 1 for each in excluded if each.series is None]
    version = min(before_held, default=require_dataset(session, dataset_id).latest_version)
    return Trusted(version, _cells(excluded), _cells(holds.of_dataset(session, dataset_id, "accepted")))


def unit_changed_at(session: Session, dataset_id: int, since: int) -> int | None:
    """The first version after `since` that was held whole, and then accepted."""
    accepted = holds.of_dataset(session, dataset_id, "accepted")
    return min((each.version for each in accepted if each.series is None and each.version > since), default=None)


def _of_cell(cell: Cell) -> str:
    return f"{cell.column} is {in_full(cell.value, 6)} on {cell.date:%Y-%m-%d}, after {in_full(cell.previous, 6)}."


def _in_words(found: Screening) -> list[Suspect]:
    if found.columns:
        series = f"{listed(found.columns, 4)} {'are' if len(found.columns) > 1 else 'is'}"
        if not found.factor:
            return [Suspect(message=f"{series} implausible on hundreds of dates.")]
        times = f"{max(found.factor, 1 / found.factor):,.0f} times {'larger' if found.factor > 1 else 'smaller'}"
        return [Suspect(message=f"The unit seems to have changed: {series} about {times} than before.")]
    return [
        Suspect(series=each.column, date=each.date.date(), value=each.value, message=_of_cell(each))
        for each in found.cells
    ]


def suspects_in(service: Service, dataset_id: int, table: pd.DataFrame) -> list[Suspect]:
    """What would newly be held if `table` became the dataset's next version."""
    with service.reading() as session:
        so_far = trusted(session, dataset_id)
        version = require_version(session, require_dataset(session, dataset_id), so_far.version)
        before = emptied(datasets.load_table(session, version.id), so_far.empty_cells)
        known = [each for each in holds.of_dataset(session, dataset_id, *EXCLUDING) if _is_in(each, table)]
    return _in_words(screen(before, emptied(table, _cells(known))))


def _is_in(hold: Hold, table: pd.DataFrame) -> bool:
    return hold.series in table and hold.value in table[hold.series].loc[str(hold.date) : str(hold.date)].to_numpy()


def settle(hold: Hold, status: str, by: str, now: dt.datetime) -> None:
    hold.status, hold.settled_by, hold.settled_at = status, by, now


def keep_holds(session: Session, dataset: Dataset, table: pd.DataFrame, suspects: list[Suspect]) -> None:
    """In the transaction that adds `table` as a version. What it no longer holds of the old suspects is corrected."""
    now, earlier = clock(session), holds.of_dataset(session, dataset.id, *EXCLUDING, "accepted")
    whole = [each for each in earlier if each.series is None and each.status in EXCLUDING]
    if suspects and suspects[0].series is None:
        if not any(each.status == "held" for each in whole):
            first = min((each.version for each in whole), default=dataset.latest_version)
            session.add(Hold(dataset_id=dataset.id, version=first, message=suspects[0].message, created_at=now))
        return
    cells = [each for each in earlier if each.series]
    for hold in [*whole, *(each for each in cells if not _is_in(each, table))]:
        settle(hold, "corrected", SYSTEM.name, now)
    known = {(each.series, each.date) for each in cells if each.status != "corrected"}
    session.add_all(
        Hold(dataset_id=dataset.id, version=dataset.latest_version, created_at=now, **each.model_dump())
        for each in suspects
        if (each.series, each.date) not in known
    )
