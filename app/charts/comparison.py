"""One output of two runs, on the same axes or side by side."""

from collections.abc import Mapping

import pandas as pd

from app.charts.controls import Pick
from app.charts.lines import Lines
from app.charts.pages import AXES
from app.charts.panel import Panel
from app.charts.source import Source
from app.charts.tables import Table
from app.charts.view import Page, View
from estimation.model import Output


def comparison_panel(output: Output, sources: Mapping[str, Source]) -> Panel:
    """`sources` are the two runs by name."""
    pages = {name: Page(source) for name, source in sources.items()}

    def both(_: View) -> pd.DataFrame:
        frames = [page.output(output.name).assign(run=name) for name, page in pages.items()]
        return pd.concat(frames, ignore_index=True)[[*output.keys, "run", "value", "lower", "upper"]]

    def as_of(view: View) -> str:
        ends = {name: View(page).when(page.dates[-1]) for name, page in pages.items()}
        return "; ".join(f"{name}: data to {end}" for name, end in ends.items())

    bands = " and ".join(dict.fromkeys(f"{page.options.band:.0%}" for page in pages.values())) + " bands"
    x = next((key for key in AXES if key in output.keys), None)
    if x is None:
        return Table(output.name, frame=both, columns="run", as_of=as_of, band=bands)
    pickers = [Pick(key, label="Reading" if output.name == "readings" else "") for key in output.keys if key != x]
    how = "Where the lines part, the result depends on what differs between the runs."
    return Lines(output.name, x=x, frame=both, by="run", pick=pickers, as_of=as_of, band=bands, how=how)
