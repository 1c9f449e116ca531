"""JSON as statistical services send it: JSON-stat, SDMX-JSON, and records at any depth."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ingest.dates import any_date, plain
from ingest.errors import IngestError, quoted
from ingest.grid import Grid, from_rows
from ingest.layout.axis import is_date_heading
from ingest.limits import check_cells

Record = dict[str, Any]
_IGNORED = re.compile(r"(.*[._])?(decimals?|footnotes?|latest|obs_status|realtime_\w+|scale|urls?|links?|href)")
_HEADINGS = ("columns", "column_names", "fields", "header", "headers")
_TITLE = re.compile(
    r"(.*\.)?(title|name|label|description|units?|titulo|unidad|dataset_name|series_name)", re.IGNORECASE
)
_DEEPEST = 12


def _json_stat(cube: Record) -> list[Record]:
    """Values are listed with the last dimension changing fastest, or keyed by their place in that list."""
    dimensions = cube["dimension"]
    names, codes, labels = cube.get("id") or dimensions["id"], [], []
    for category in (dimensions[name]["category"] for name in names):
        index = category.get("index") or list(category["label"])
        codes.append(sorted(index, key=index.__getitem__) if isinstance(index, dict) else index)
        labels.append(category.get("label", {}))
    values, sizes = cube["value"], [len(each) for each in codes]
    timed = (cube.get("role") or dimensions.get("role") or {}).get("time") or [n for n in names if is_date_heading(n)]
    records = []
    for place, value in values.items() if isinstance(values, dict) else enumerate(values):
        record = {"title": cube.get("label", "")}
        for name, own, words, at in zip(names, codes, labels, np.unravel_index(int(place), sizes), strict=True):
            code = own[at]
            record |= {"date": code} if name in timed else {name: code, f"{name}.label": words.get(code, "")}
        records.append(record | {"value": value})
    return records


def _sdmx(message: Record) -> list[Record]:
    """Keys such as 0:2:0 give each dimension's place in the structure's list of its values."""
    structure = message.get("structure") or message["structures"][0]
    dimensions, records = structure["dimensions"], []

    def named(level: str, key: str) -> Record:
        record: Record = {}
        for dimension, at in zip(dimensions.get(level, ()), key.split(":"), strict=False):
            value = dimension["values"][int(at)]
            code, name = value.get("id") or value.get("value") or value["start"], dimension["id"]
            record |= {"date": code} if "TIME" in name.upper() else {name: code, f"{name}.label": value.get("name", "")}
        return record

    for dataset in message["dataSets"][:1]:
        for key, series in (dataset.get("series") or {"": dataset}).items():
            shared = named("series", key) if key else {}
            for place, (value, *_) in series.get("observations", {}).items():
                records.append(shared | named("observation", place) | {"value": value})
    return records


def _scalars(node: Record, prefix: str = "") -> Record:
    """With those of small objects inside it. `{"v": 1.5}` is just its number, and a list of such objects is words."""
    found: Record = {}
    for key, value in node.items():
        if isinstance(value, dict) and not _is_dated(value) and prefix.count(".") < 3:
            inner = _scalars(value, f"{prefix}{key}.")
            found |= {prefix + key: next(iter(inner.values()))} if len(value) == 1 == len(inner) else inner
        elif not isinstance(value, dict | list):
            found[prefix + key] = value
    return found


def _is_dated(node: Record) -> bool:
    keys = list(node)[:20]
    return bool(keys) and all(any_date(key) for key in keys)


def _size(node: Any, depth: int = 0) -> int:
    if not isinstance(node, dict | list) or depth > _DEEPEST:
        return 1
    children = list(node.values()) if isinstance(node, dict) else node
    sample = children if len(children) <= 50 else children[:5]
    return math.ceil(sum(_size(each, depth + 1) for each in sample) * len(children) / max(len(sample), 1))


def _holds_rows(node: Any, depth: int = 0) -> bool:
    if isinstance(node, list):
        return bool(node) and isinstance(node[-1], dict | list) and any(_has_date(each, depth + 1) for each in node[:3])
    return (
        isinstance(node, dict)
        and depth < _DEEPEST
        and (
            _is_dated(node) or bool(_side_by_side(node)) or any(_holds_rows(each, depth + 1) for each in node.values())
        )
    )


def _has_date(row: Any, depth: int) -> bool:
    cells = _scalars(row).values() if isinstance(row, dict) else row if isinstance(row, list) else ()
    return any(isinstance(cell, str | int | float) and any_date(str(cell)) for cell in cells) or _holds_rows(row, depth)


def _side_by_side(node: Record) -> dict[str, list]:
    """Lists of one length, of which one holds dates."""
    lists = {
        key: each
        for key, each in node.items()
        if isinstance(each, list) and each and not isinstance(each[0], dict | list)
    }
    longest = {key: each for key, each in lists.items() if len(each) == max(map(len, lists.values()))}
    return longest if len(longest) > 1 and any(any_date(str(each[0])) for each in longest.values()) else {}


def _records(node: Any, context: Record) -> Iterator[Record]:
    """The rows under `node`. The texts of the objects around them come along, since they may tell series apart."""
    if isinstance(node, list):
        nested = [each for each in node if _holds_rows(each)] if len(node) <= 3 or _holds_rows(node[0]) else []
        for each in nested:
            yield from _records(each, context)
        if not nested:
            yield from (context | (_scalars(each) if isinstance(each, dict) else _numbered(each)) for each in node)
        return
    if _is_dated(node):
        yield from (
            context | {"date": key} | (_scalars(each) if isinstance(each, dict) else {"value": each})
            for key, each in node.items()
        )
        return
    children = {key: each for key, each in node.items() if _holds_rows(each)}
    words = _scalars({key: each for key, each in node.items() if key not in children})
    if isinstance(items := node.get("header"), list) and all(isinstance(each, dict) for each in items):  # the SNB's
        words["series"] = " ".join(str(part) for each in items for part in _scalars(each).values())
    context = context | {f"({key})": text for key, text in words.items() if isinstance(text, str)}
    headings = next((node[key] for key in _HEADINGS if isinstance(node.get(key), list)), None)
    rows = next(
        (
            each
            for key, each in node.items()
            if key not in _HEADINGS and isinstance(each, list) and each and isinstance(each[0], list)
        ),
        None,
    )
    if headings and rows:
        names = [each.get("name") or each.get("id") if isinstance(each, dict) else each for each in headings]
        dates = [{"date": each} for each in node.get("index", ())] or [{}] * len(rows)
        yield from (
            context | date | dict(zip(map(str, names), row, strict=False))
            for date, row in zip(dates, rows, strict=False)
        )
    elif columns := _side_by_side(node):
        yield from (context | dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    elif children:
        sizes = {key: _size(each) for key, each in children.items()}
        largest = max(sizes, key=lambda key: sizes[key])
        alike = [key for key, each in children.items() if _shape(each) == _shape(children[largest])]
        for key in alike:
            yield from _records(children[key], context | ({"series": key} if len(alike) > 1 else {}))


def _numbered(row: Any) -> Record:
    cells = row if isinstance(row, list) else [row]
    names = ["date", "value"] if len(cells) == 2 else ["date", *(f"value {at}" for at in range(1, len(cells)))]
    return dict(zip(names, cells, strict=False))


def _shape(node: Any) -> object:
    first = node[0] if isinstance(node, list) else next(iter(node.values())) if _is_dated(node) else node
    return type(node), frozenset(first) if isinstance(first, dict) else isinstance(first, list)


def _find(document: Any) -> list[Record]:
    if isinstance(document, dict):
        for node in (document, *(each for each in document.values() if isinstance(each, dict))):
            if "dimension" in node and "value" in node:
                return _json_stat(node)
            if "dataSets" in node:
                return _sdmx(node)
    return list(_records(document, {})) if _holds_rows(document) else []


def _parsed(text: bytes) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":  # an object a line
            return (
                [_parsed(line) for line in text.splitlines() if line.strip()]
                if b"\n" in text.strip()
                else _damaged(error)
            )
        return _damaged(error)


def _damaged(error: json.JSONDecodeError) -> Any:
    raise IngestError(f"The JSON is damaged or cut short at line {error.lineno} ({error.msg}). Download it again.")


def _cell(value: Any) -> Any:
    return (
        ""
        if value is None or value != value or isinstance(value, dict | list)
        else str(value)
        if isinstance(value, bool)
        else value
    )


def json_grid(text: bytes) -> Grid:
    """What is the same in every row is no column: it becomes a title."""
    try:
        records = _find(document := _parsed(text))
    except IngestError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError):
        raise IngestError("The JSON is not laid out as its kind should be. Download it again, or as CSV.") from None
    if not records:
        words = (
            [each for each in _scalars(document).values() if isinstance(each, str)]
            if isinstance(document, dict)
            else []
        )
        said = f" It says: {quoted(' '.join(words), 200)}." if words else ""
        raise IngestError(f"The JSON holds no dated values.{said} Check the request, or download the data as CSV.")
    names = [name for name in dict.fromkeys(key for each in records for key in each) if not _IGNORED.fullmatch(name)]
    check_cells(len(records), len(names))
    columns = {name: [_cell(each.get(name)) for each in records] for name in names}
    same = {
        name: cells[0]
        for name, cells in columns.items()
        if isinstance(cells[0], str) and len(set(cells)) == 1
        if name.startswith("(")
        or (len(cells) > 1 and not re.fullmatch(r"[-\d., ]+", cells[0]) and not any_date(cells[0]))
    }
    kept = sorted((name for name in names if name not in same), key=lambda name: not is_date_heading(name))
    grid = from_rows([[name.strip("()") for name in kept], *zip(*(columns[name] for name in kept), strict=True)])
    details = document.get("seriesDetail", {}) if isinstance(document, dict) else {}
    legend = {
        name: " ".join(map(str, _scalars(each).values())) for name, each in details.items() if isinstance(each, dict)
    }
    titles = [
        text
        for name, text in same.items()
        if text and (_TITLE.fullmatch(plain(name).strip("()")) or name.endswith(".value"))
    ]
    return grid.titled(*titles, legend=legend)
