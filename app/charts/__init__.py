"""The vocabulary of result pages: panels that turn tidy outputs into plotly figures and tables.

Nothing here knows of Dash or of the database.
"""

from app.charts.bars import Bars, Waterfall
from app.charts.controls import Choice, Day, Entry, Pick
from app.charts.heatmap import Heatmap
from app.charts.lines import Curves, Fan, Grid, Layer, Lines, Shade, Stack
from app.charts.panel import Headline, Tab
from app.charts.tables import Headlines, Table, Text
from app.charts.view import View

__all__ = [
    "Bars", "Choice", "Curves", "Day", "Entry", "Fan", "Grid", "Headline", "Headlines", "Heatmap", "Layer", "Lines",
    "Pick", "Shade", "Stack", "Tab", "Table", "Text", "View", "Waterfall",
]  # fmt: skip
