"""A whole run as a zip of CSV files or as an Excel workbook, with its options and data version."""

import datetime as dt
import io
import json
import zipfile
from collections.abc import Iterator
from typing import Any

import pandas as pd

from app.exports.reproduce import as_config
from app.exports.tables import csv_bytes, csv_text
from db.packing import pack_frame
from service.installation import Service
from service.runs.results import finished_run, load_output, packed_warm_start, run_table
from service.runs.views import RunView

ROWS_A_SHEET = 1_048_575  # Excel's limit, less the header


def as_zip(service: Service, run_id: int) -> bytes:
    run, buffer = finished_run(service, run_id), io.BytesIO()
    data = run_table(service, run_id).reset_index()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("summary.json", run.model_dump_json(indent=2))
        archive.writestr("config.toml", as_config(run))
        archive.writestr("data.csv", csv_text(data))
        archive.writestr("data.parquet", pack_frame(data))
        if start := packed_warm_start(service, run_id):
            archive.writestr("warm_start.npz", start)
        for output in run.outputs:
            archive.writestr(f"{output.name}.csv", csv_bytes(load_output(service, run_id, output.name)))
    return buffer.getvalue()


def _about(run: RunView) -> pd.DataFrame:
    assert run.verdict is not None
    facts: list[tuple[str, Any]] = [
        ("Run", f"{run.id}: {run.name}"),
        ("Model", run.model),
        ("Dataset", run.dataset_name + (" (simulated data)" if run.simulated else "")),
        ("Data version", run.dataset_version),
        ("Data digest", run.data_digest),
        ("Seed", run.seed),
        ("Engine", run.engine_version),
        ("Finished (UTC)", f"{run.finished_at:%Y-%m-%d %H:%M}"),
        ("Finding", run.finding),
        ("Verdict", run.verdict.status),
        *(("Reason", reason) for reason in run.verdict.reasons),
        *(("Remark", remark) for remark in run.remarks),
        ("Notes", run.notes),
        *run.statistics.items(),
    ]
    return pd.DataFrame(facts, columns=["item", "value"])


def _sheets(service: Service, run: RunView) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "About", _about(run)
    options = [(name, json.dumps(v) if isinstance(v, list | dict) else v) for name, v in run.options.items()]
    yield "Options", pd.DataFrame(options, columns=["option", "value"])
    yield "Contents", pd.DataFrame([output.model_dump(exclude={"keys"}) for output in run.outputs])
    yield "Data", run_table(service, run.id).reset_index()
    for output in run.outputs:
        yield output.name, load_output(service, run.id, output.name)


def _write_sheet(book: Any, name: str, frame: pd.DataFrame, header: Any) -> None:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, len(frame.columns) - 1, 20)
    for column, title in enumerate(frame.columns):
        sheet.write_string(0, column, title, header)
    for row, cells in enumerate(frame.itertuples(index=False, name=None), start=1):
        for column, cell in enumerate(cells):
            # `write` would guess, and take "{=...}" for an array formula whatever the workbook's options say.
            if isinstance(cell, str):
                sheet.write_string(row, column, cell)
            elif pd.isna(cell):
                continue
            elif isinstance(cell, dt.datetime):
                sheet.write_datetime(row, column, cell)
            else:
                sheet.write(row, column, cell)


def as_workbook(service: Service, run_id: int) -> bytes:
    import xlsxwriter

    run, buffer = finished_run(service, run_id), io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        header = book.add_format({"bold": True})
        for name, frame in _sheets(service, run):
            for part, first in enumerate(range(0, max(len(frame), 1), ROWS_A_SHEET), start=1):
                fits = part == 1 and len(name) <= 31 and name.lower() not in map(str.lower, book.sheetnames)
                title = name if fits else f"{name[:26]} ({len(book.sheetnames) + 1})"
                _write_sheet(book, title, frame.iloc[first : first + ROWS_A_SHEET], header)
    return buffer.getvalue()
