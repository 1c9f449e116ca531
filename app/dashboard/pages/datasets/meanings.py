"""What each series is, as its file says, and a form that corrects it."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from dash import State, html

from app.dashboard import forms, ui
from app.dashboard.site import Site, reload, say
from estimation.inputs.maturities import maturity_label, maturity_of
from ingest import Report
from ingest.options import Meaning
from service.datasets.versions import correct_meanings
from service.errors import Refusal

_KINDS = {"cds": "CDS", "spread": "Spread", "yield": "Yield or rate", "other": "Something else"}
_CURVES = {"zero": "Zero-coupon (spot)", "par": "Par", "forward": "Forward"}
_UNITS = {"percent": "Percent", "bp": "Basis points", "decimal": "Decimals"}
_MOST_SHOWN = 1000


def _cells(name: str, meaning: Meaning) -> list[str]:
    words = [
        table.get(key or "", "")
        for table, key in ((_KINDS, meaning.kind), (_CURVES, meaning.curve), (_UNITS, meaning.unit))
    ]
    return [name, *words, maturity_label(meaning.maturity) if meaning.maturity else ""]


def table(columns: Sequence[str], report: Report) -> list[Any]:
    if not report.meanings:
        return [ui.muted("The file does not say what its series are, so models go by their names and sizes.")]
    rows = [_cells(name, report.meanings.get(name, Meaning())) for name in columns[:_MOST_SHOWN]]
    frame = pd.DataFrame(rows, columns=["Series", "Kind", "Curve", "Unit", "Maturity"])
    words = "From its names, headings and titles. Models use this to propose their options; an empty cell is not known."
    return [ui.muted(words), ui.grid(frame, "What the series are")]


def card(columns: Sequence[str], report: Report, *, editable: bool) -> html.Section:
    same = {"clearable": True, "placeholder": "As it is"}
    fields = [
        forms.several("series", "Series to correct", columns, placeholder="All"),
        *(
            forms.select(name, name.capitalize(), words, **same)
            for name, words in (("kind", _KINDS), ("curve", _CURVES), ("unit", _UNITS))
        ),
        forms.text("maturity", "Maturity", placeholder="As it is; or 3m, 10y"),
    ]
    advice = ui.muted("No value changes. New runs follow the correction; monitors keep the options that they have.")
    form = forms.form("dataset-meanings", ui.columns(*fields), ui.row(forms.submit("Save as a new version"), advice))
    return ui.card("What the series are", *table(columns, report), ui.fold("Correct it", form) if editable else None)


def register(site: Site) -> None:
    @site.callback(forms.submitted("dataset-meanings"), State("dataset-visit", "data"))
    def correct(values: dict[str, Any], state: dict[str, Any]) -> None:
        fields = {name: values[name] for name in ("kind", "curve", "unit") if values[name]}
        if text := values["maturity"].strip():
            if (years := maturity_of(text)) is None:
                raise Refusal(f"The maturity {text!r} cannot be read. Write it like 3m or 10y.")
            fields["maturity"] = years
        correct_meanings(site.service, state["id"], dict.fromkeys(values["series"] or ["*"], Meaning(**fields)))
        say("The correction is saved.")
        reload()
