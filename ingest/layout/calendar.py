"""The calendar layout: a row for each year and a column for each month or quarter, all of one series."""

import pandas as pd

from ingest.dates import written_date
from ingest.errors import IngestError, listed
from ingest.layout.shorthand import is_period_name
from ingest.options import ReadOptions, Report


def from_calendar(years: pd.DataFrame, options: ReadOptions, report: Report) -> pd.DataFrame | None:
    """The one series in a table of years, or None if its columns are not the year's months or quarters."""
    stamps = {name: written_date(f"2000 {name}") for name in years.columns if is_period_name(name)}
    months = {name: stamp.month for name, stamp in stamps.items() if stamp}
    if sorted(months.values()) not in (list(range(1, 13)), [3, 6, 9, 12]) or years.shape[1] > len(months) + 3:
        if options.layout == "calendar":
            raise IngestError("The columns are not the twelve months or four quarters. Set another layout.", "layout")
        return None
    if others := [name for name in years.columns if name not in months]:
        report.skipped.append(f"Not a month or quarter: {listed(others)}.")
    values = pd.concat(
        years[name].set_axis(years.index + pd.offsets.MonthEnd(month - 12)) for name, month in months.items()
    ).sort_index()
    return values.loc[values.first_valid_index() : values.last_valid_index()].to_frame("value")
