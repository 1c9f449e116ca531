"""Replies that carry a table or a file."""

import json
import re
from typing import Any, Literal

import pandas as pd
from fastapi import Response

from app.exports.tables import csv_text, with_iso_dates

TableFormat = Literal["json", "csv"]


def download(content: bytes | str, filename: str, media_type: str) -> Response:
    safe = re.sub(r"[^A-Za-z0-9._-]+", "_", filename)[-120:]
    return Response(content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{safe}"'})


def table_reply(frame: pd.DataFrame, form: TableFormat, filename: str, about: dict[str, Any]) -> Response:
    """CSV, or a JSON object of `about` and `rows`."""
    if form == "csv":
        return download(csv_text(frame), f"{filename}.csv", "text/csv")
    frame = with_iso_dates(frame)
    # pandas' own JSON writer rounds to 15 digits.
    columns = [column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items()]
    names = list(frame.columns)
    rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    return Response(json.dumps(about | {"rows": rows}, separators=(",", ":")), media_type="application/json")
