"""Tables as CSV in which no text can become a spreadsheet formula."""

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell


def with_iso_dates(frame: pd.DataFrame) -> pd.DataFrame:
    dated = frame.copy(deep=False)
    for name in frame.select_dtypes("datetime"):
        dated[name] = frame[name].to_numpy().astype("datetime64[D]").astype(str)
    return dated


def csv_text(frame: pd.DataFrame) -> str:
    """The index is left out."""
    safe = with_iso_dates(frame)
    for name in frame.select_dtypes(exclude=["number", "datetime", "bool"]):
        if changed := {cell: inert(cell) for cell in frame[name].dropna().unique() if inert(cell) != cell}:
            safe[name] = frame[name].astype(object).replace(changed)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")
