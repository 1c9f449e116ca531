"""Positions on the command line: as an option's file, and as a book on which a result is priced."""

from pathlib import Path
from typing import Any

import pandas as pd

from app.cli.files import explained, options_for, warn
from estimation import InputError, Result, engine
from estimation.costing import cost_of
from estimation.models.portfolio_risk.inputs.resolve import with_every_series
from estimation.models.portfolio_risk.maths.book import Book
from estimation.models.portfolio_risk.options import PortfolioOptions
from estimation.options import parse_options
from estimation.registry import get_model
from ingest.holdings.reader import read_holdings
from ingest.limits import check_bytes


def read_positions(file: Path, assignments: list[str]) -> list[dict[str, Any]]:
    """Only the assignments that name this file apply to it: the others describe the tables of series."""
    own = [each for each in assignments if ":" in each.partition("=")[0]]
    with explained(file, named=True):
        check_bytes(file.stat().st_size)
        rows, report = read_holdings(file.read_bytes(), options_for(file, own))
    warn(file, report)
    return rows


def book_in(file: Path, assignments: list[str], table: pd.DataFrame, model: str) -> Book:
    if get_model(model).cases is None:
        raise InputError(f"{model} has no forecast or responses to price. Leave --price out.")
    return Book(
        with_every_series(table, parse_options(PortfolioOptions, {"positions": read_positions(file, assignments)}))
    )


def priced(result: Result, table: pd.DataFrame, book: Book) -> tuple[pd.DataFrame, list[str]]:
    """Every case that moves a series held, with the keys case, horizon and series; and the remarks on them."""
    model, frames, remarks = get_model(result.model), [], []
    fitted = engine.restore(model, result.options, result.state)
    for name, case in engine.cases(model, fitted, table, result.outputs.__getitem__).items():
        try:
            costing = cost_of(case, book.exposures, result.options["band"])
        except InputError as error:
            remarks.append(f"{name}: not priced. {error}")
            continue
        frames.append(costing.rows.assign(case=name)[["case", *costing.rows]])
        remarks.append(" ".join([f"{name}: {case.title}.", *costing.remarks]))
    return pd.concat(frames) if frames else pd.DataFrame(columns=["case", "horizon", "series", "value"]), remarks
