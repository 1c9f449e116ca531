"""Asking each publisher for a little, to tell in a minute which of them can be reached and read."""

import dataclasses
import datetime as dt
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from pydantic import BaseModel

from ingest.errors import IngestError
from ingest.recipes import schema
from ingest.sources.publishers import Sources

PATIENCE = 15.0  # seconds


class SourceCheck(BaseModel):
    publisher: str
    works: bool
    detail: str
    seconds: float


def _sampled(sources: Sources, source: schema.LiveInput) -> str:
    table = sources.fetch(source)[0].table.dropna(how="all")
    return f"{table.columns[0]} is {table.iloc[-1, 0]:g} on {table.index[-1]:%Y-%m-%d}."


def _timed(publisher: str, ask: Callable[[], str]) -> SourceCheck:
    began = time.monotonic()
    try:
        works, detail = True, ask()
    except IngestError as error:
        works, detail = False, str(error)
    return SourceCheck(publisher=publisher, works=works, detail=detail, seconds=round(time.monotonic() - began, 2))


def check_sources(sources: Sources, today: dt.date) -> list[SourceCheck]:
    """All at once, and each once. Nothing is stored."""
    brief = dataclasses.replace(sources.downloader, attempts=1, timeout=min(sources.downloader.timeout, PATIENCE))
    keyed, start = dataclasses.replace(sources, downloader=brief), today - dt.timedelta(days=150)
    keyless, fred = dataclasses.replace(keyed, fred_api_key=None), schema.FredInput(series=["BAA10Y"], start=start)
    asks: dict[str, Callable[[], str]] = {
        "FRED, with the key" if sources.fred_api_key else "FRED, without a key": lambda: _sampled(
            keyed if sources.fred_api_key else keyless, fred
        ),
        "ECB": lambda: _sampled(keyed, schema.EcbInput(key="IRS.M.DE.L.L40.CI.0000.EUR.N.Z", start=start)),
        "Bank of Canada": lambda: _sampled(keyed, schema.BankOfCanadaInput(series=["FXUSDCAD"], start=start)),
        "Federal Reserve": keyed.glance_at_fed_curve,
    }
    with ThreadPoolExecutor(len(asks)) as pool:
        return list(pool.map(_timed, asks, asks.values()))
