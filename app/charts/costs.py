"""What a model's answer would cost a book, as panels."""

import pandas as pd

from app.charts import colours
from app.charts.canvas import Canvas, axis_title
from app.charts.panel import Cells, Drawn
from app.charts.words import label
from estimation.costing import WHOLE_BOOK
from estimation.notation import Notation, currency_of
from service.portfolios.costs import Priced


def _band(row: pd.Series, money: Notation) -> str:
    ends = dict.fromkeys(money.change(row[end]) for end in ("lower", "upper"))
    return " to ".join(ends) if pd.notna(row["lower"]) and len(ends) > 1 else ""


def cost_panels(priced: Priced, period: str, size_bp: float | None) -> list[Drawn]:
    """A shock is told at its impact, and a forecast at its end."""
    money, whole = Notation(priced.unit), priced.rows[priced.rows["series"] == WHOLE_BOOK]
    first, last = whole.iloc[0], whole.iloc[-1]
    told = first if first["horizon"] == 0 and not money.is_nothing(first["value"]) else last
    when = "on impact" if told["horizon"] == 0 else f"after {told['horizon']} {period}{'s' * (told['horizon'] > 1)}"
    subject = priced.case.title + (f", of {size_bp:g} bp," if size_bp is not None else "")
    title = f"{subject} would {'cost' if told['value'] < 0 else 'earn'} the book {money.size(told['value'])} {when}"
    title += f" ({priced.band:.0%} band: {band})" if (band := _band(told, money)) else ""
    subtitle = " · ".join(filter(None, ["Profit or loss from today's levels", currency_of(priced.unit)]))
    how = " ".join([*priced.remarks, "A loss is negative. Default, carry, convexity and currency risk are left out."])
    parts = priced.rows[priced.rows["horizon"] == told["horizon"]].iloc[1:].sort_values("value")
    rows = [[label(row["series"]), money.change(row["value"]), _band(row, money)] for _, row in parts.iterrows()]
    table = Cells(["Series", "Profit or loss", f"{priced.band:.0%} band"], rows, 1)
    if len(whole) == 1:
        return [Drawn.of(title, table, subtitle, how)._replace(data=priced.rows)]
    canvas = Canvas(priced.unit, x_axis={"type": "linear", **axis_title(f"{period.capitalize()}s ahead")})
    canvas.line(whole["horizon"].to_numpy(), whole, "Whole book", colours.BLUE)
    canvas.rule(0)
    return [
        Drawn.of(title, canvas.figure(), subtitle, how)._replace(data=priced.rows),
        Drawn.of(f"By series, {when}", table),
    ]
