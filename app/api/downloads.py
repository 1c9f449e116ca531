"""Replies that carry a table or a file."""

import json
import re
from collections.abc import Iterator
from typing import Any, Literal

import pandas as pd
from fastapi import Response
from fastapi.responses import StreamingResponse

from app.exports.tables import csv_bytes, with_iso_dates

TableFormat = Literal["json", "csv"]
# Encoding a piece holds Python's lock, and with it every other request.
_CELLS_A_PIECE = 40_000


def download(content: bytes | str, filename: str, media_type: str) -> Response:
    safe = re.sub(r"[^A-Za-z0-9._-]+", "_", filename)[-120:]
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{safe}"'})


def _json_rows(frame: pd.DataFrame) -> str:
    # pandas' own JSON writer rounds to 15 digits.
    cells, names = frame.to_numpy(dtype=object, copy=True), list(frame.columns)
    cells[frame.isna().to_numpy()] = None
    return json.dumps([dict(zip(names, row, strict=True)) for row in cells.tolist()], separators=(",", ":"))


def _json_pieces(frame: pd.DataFrame, about: dict[str, Any]) -> Iterator[str]:
    yield json.dumps(about | {"rows": []}, separators=(",", ":")).removesuffix("]}")
    rows = max(_CELLS_A_PIECE // max(frame.shape[1], 1), 1)
    for first in range(0, len(frame), rows):
        yield "," * bool(first) + _json_rows(with_iso_dates(frame.iloc[first : first + rows]))[1:-1]
    yield "]}"


def table_reply(frame: pd.DataFrame, form: TableFormat, filename: str, about: dict[str, Any]) -> Response:
    """CSV, or a JSON object of `about` and `rows`. A long one is sent in pieces, as it would fill the memory."""
    if form == "csv":
        return download(csv_bytes(frame), f"{filename}.csv", "text/csv")
    if frame.size > _CELLS_A_PIECE:
        return StreamingResponse(_json_pieces(frame, about), media_type="application/json")
    return Response("".join(_json_pieces(frame, about)), media_type="application/json")
