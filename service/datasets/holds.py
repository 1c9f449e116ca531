"""Accepting or rejecting what the screen has held."""

from itertools import takewhile

import pandas as pd
from sqlalchemy.orm import Session

from db import datasets, holds
from db.database import clock
from db.monitors import catalogue
from db.tables.datasets import Hold
from service.datasets.catalogue import require_dataset, require_version
from service.datasets.screening import EXCLUDING, settle
from service.datasets.views import HoldSearch, HoldView
from service.errors import Conflict, NotFound
from service.installation import Service
from service.monitors.jobs import queue_refit
from service.monitors.screened import tell_of_holds
from service.views import Page

_SAME_LEVEL = 3


def list_holds(service: Service, dataset_id: int, query: HoldSearch) -> Page[HoldView]:
    with service.reading() as session:
        found, total = holds.search(session, require_dataset(session, dataset_id).id, **query.model_dump())
        items = [HoldView.model_validate(each) for each in found]
    return Page(items=items, total=total, limit=query.limit, offset=query.offset)


def _with_it(session: Session, hold: Hold) -> list[Hold]:
    """A real shock stays, and so does a fault: the held values next to it, at its level, are settled with it."""
    others = [each for each in holds.of_dataset(session, hold.dataset_id, *EXCLUDING) if each.series == hold.series]
    if hold.value is None or hold.date is None:
        return others
    low, high = sorted((hold.value / _SAME_LEVEL, hold.value * _SAME_LEVEL))
    held = {
        pd.Timestamp(each.date): each for each in others if each.status == "held" and low <= (each.value or 0) <= high
    }
    version = require_version(session, require_dataset(session, hold.dataset_id), None)
    quotes = datasets.load_table(session, version.id).reindex(columns=[hold.series]).dropna()
    dates = quotes.index.normalize().unique()
    day = pd.Timestamp(hold.date)
    sides = dates[dates > day], dates[dates < day][::-1]
    return [hold, *(held[date] for side in sides for date in takewhile(held.__contains__, side))]


def settle_hold(service: Service, dataset_id: int, hold_id: int, *, accept: bool) -> HoldView:
    """A rejected value stays out of every monitor for as long as the dataset has it, and can still be accepted."""
    with service.writing() as session:
        dataset, hold = require_dataset(session, dataset_id, lock=True), session.get(Hold, hold_id)
        if hold is None or hold.dataset_id != dataset_id:
            raise NotFound(f"Dataset {dataset_id} has no hold {hold_id}. See its list of holds.")
        if hold.status not in EXCLUDING:
            raise Conflict(f"That was {hold.status} already. To change the data, upload it again or restore a version.")
        for each in _with_it(session, hold):
            settle(each, "accepted" if accept else "rejected", service.actor.name, clock(session))
        session.flush()
        for monitor in catalogue.lock_on_dataset(session, dataset_id):
            monitor.seen_version = 0  # the scheduler then refreshes it
            tell_of_holds(session, monitor)
            if accept and hold.series is None:
                monitor.options = {name: value for name, value in monitor.options.items() if not name.endswith("unit")}
                queue_refit(session, monitor, forced=True)
        action = "accepted held data" if accept else "rejected held data"
        service.record(session, action, f"{dataset.id}: {dataset.name}. {hold.message}")
        return HoldView.model_validate(hold)
