"""How each source is asked, and how its reply is read."""

import datetime as dt
import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import pandas as pd

from ingest.errors import IngestError, listed
from ingest.grid import from_rows
from ingest.join import join_tables
from ingest.layout.axis import find_axis
from ingest.layout.table import read_grid
from ingest.meanings.reading import Said, read_meanings
from ingest.options import ReadOptions, Report
from ingest.reader import Reading, read_unflagged
from ingest.recipes import schema
from ingest.sources.download import Downloader, NotServed
from ingest.sources.folder import read_folder

_PLAIN_CSV = ReadOptions(delimiter="comma", decimal="point")
_KEYLESS_PATIENCE = 20.0  # seconds
_GET_A_KEY = (
    "FRED's keyless address often ignores programs that it does not know. Get a free key from FRED, and set "
    "SPREADWATCH_FRED_API_KEY."
)
_FED_CURVE = "/data/yield-curve-tables/feds200628.csv"
_FED_MOVED = "The Federal Reserve no longer has its curve at the usual address. Use the new one as a URL source."


def _since(name: str, start: dt.date | None) -> dict[str, str]:
    return {name: start.isoformat()} if start else {}


def _parsed(content: bytes, publisher: str, options: ReadOptions, name: str = "") -> Reading:
    try:
        return read_unflagged(content, name, options)
    except IngestError as error:
        error.args = (f"The reply from {publisher} cannot be used. {error}",)
        raise


def _from_json(content: bytes, publisher: str, name: str, pair: Callable[[Any], tuple[str, Any]]) -> pd.DataFrame:
    try:
        rows = [
            (date, "" if value is None else value) for date, value in map(pair, json.loads(content)["observations"])
        ]
    except (ValueError, LookupError, TypeError, AttributeError):
        raise IngestError(f"The reply from {publisher} for {name} is not its usual data. Try again later.") from None
    if not any(value != "" for _, value in rows):
        raise IngestError(f"{publisher} has no values for {name} at these dates. Check the series and the start.")
    return read_grid(find_axis(from_rows([("date", name), *rows]), _PLAIN_CSV), _PLAIN_CSV, Report()).sort_index()


def _joined(tables: dict[str, pd.DataFrame]) -> Reading:
    table, notes = join_tables(tables)
    return _by_name(table.rename_axis("date"), Report(notes=notes))


def _by_name(table: pd.DataFrame, report: Report) -> Reading:
    """A publisher's codes tell some of what its series are."""
    read_meanings(table, {name: [Said(name)] for name in table}, [], report)
    return Reading(table, report)


@dataclass(frozen=True)
class Sources:
    downloader: Downloader
    fred_url: str
    fred_api_url: str
    ecb_url: str
    bank_of_canada_url: str
    fed_url: str
    fred_api_key: str | None = field(default=None, repr=False)
    watched_folder: Path | None = None

    def fetch(self, source: schema.LiveInput) -> tuple[Reading, str]:
        """The source's table, and a label for it."""
        match source:
            case schema.FredInput():
                return _joined({name: self._fred(name, source.start) for name in source.series}), "FRED"
            case schema.EcbInput():
                return self._ecb(source), "ECB"
            case schema.BankOfCanadaInput():
                return _joined({name: self._valet(name, source.start) for name in source.series}), "Bank of Canada"
            case schema.FedCurveInput():
                return self._fed_curve(source), "Federal Reserve"
            case schema.FolderInput():
                return read_folder(source, self.watched_folder), source.pattern
            case schema.UrlInput():
                content, address = self.downloader.get(source.url, headers=source.headers), urlsplit(source.url)
                name, host = unquote(address.path.rpartition("/")[2]), address.hostname or ""
                return _parsed(content, host, source.options, name), name.rpartition(".")[0] or name or host

    def _get(self, base: str, path: str, query: dict[str, str], unknown: str, **manner: Any) -> bytes:
        try:
            return replace(self.downloader, **manner).get(base.rstrip("/") + path, query)
        except NotServed:
            raise IngestError(unknown) from None

    def _fred(self, name: str, start: dt.date | None) -> pd.DataFrame:
        unknown = f"FRED has no series {name}. Check its id on FRED's site"
        if self.fred_api_key:
            query = {"series_id": name, "api_key": self.fred_api_key, "file_type": "json"}
            query |= _since("observation_start", start)
            unknown += ", and SPREADWATCH_FRED_API_KEY."
            content = self._get(self.fred_api_url, "/fred/series/observations", query, unknown)
            return _from_json(content, "FRED", name, lambda row: (row["date"], row["value"]))
        brief = {"timeout": min(self.downloader.timeout, _KEYLESS_PATIENCE), "if_silent": _GET_A_KEY}
        query = {"id": name} | _since("cosd", start)
        content = self._get(self.fred_url, "/graph/fredgraph.csv", query, unknown + ".", **brief)
        table = _parsed(content, "FRED", _PLAIN_CSV).table
        if [column.upper() for column in table.columns] not in ([name.upper()], ["VALUE"]):
            raise IngestError(f"FRED was asked for {name} and sent {listed(table.columns)}. Check the id.")
        return table.set_axis([name], axis=1)

    def _ecb(self, source: schema.EcbInput) -> Reading:
        flow, _, key = source.key.partition(".")
        query = {"format": "csvdata"} | _since("startPeriod", source.start)
        unknown = f"The ECB has no data for {source.key} at these dates. Check the key on the ECB Data Portal."
        content = self._get(self.ecb_url, f"/service/data/{flow}/{key}", query, unknown)
        long_form = {"date_column": "TIME_PERIOD", "series_columns": ["KEY"], "value_column": "OBS_VALUE"}
        table, report = _parsed(content, "the ECB", _PLAIN_CSV.model_copy(update=long_form))
        return Reading(table, Report(descriptions=report.descriptions, meanings=report.meanings))

    def _valet(self, name: str, start: dt.date | None) -> pd.DataFrame:
        unknown = f"The Bank of Canada has no series {name}. Check its name in Valet's list of series."
        content = self._get(
            self.bank_of_canada_url, f"/valet/observations/{name}/json", _since("start_date", start), unknown
        )
        return _from_json(content, "the Bank of Canada", name, lambda row: (row["d"], row.get(name, {}).get("v")))

    def _fed_curve(self, source: schema.FedCurveInput) -> Reading:
        content = self._get(self.fed_url, _FED_CURVE, {}, _FED_MOVED)
        table = _parsed(content, "the Federal Reserve", _PLAIN_CSV).table
        table = table if source.columns else table.filter(regex=r"^SVENY\d\d$")
        if table.empty:
            raise IngestError("The reply from the Federal Reserve has no zero-coupon yields. Try again later.")
        return _by_name(table.dropna(how="all"), Report())

    def glance_at_fed_curve(self) -> str:
        """Only the start of the file, which has 16 MB."""
        if b"SVENY01" not in self._get(self.fed_url, _FED_CURVE, {}, _FED_MOVED, enough=30_000):
            raise IngestError("The reply from the Federal Reserve has no zero-coupon yields. Try again later.")
        return "Its file of zero-coupon yields starts as it should."
