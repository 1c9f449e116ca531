"""Forms whose values are read from the page at the moment they are submitted, so no keystroke can be missed.

Listen to `submitted(name)`. The callback gets a dict of the fields by name: text, a list for `several`, a bool for
`checkbox`; and under "action", that of the button pressed.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import Input, dcc, html

Choices = Mapping[Any, str] | Iterable[str]


def form(name: str, *children: Any, className: str = "stack") -> html.Form:
    return html.Form([*children, dcc.Store(id=name)], className=className, noValidate=True, **{"data-store": name})


def submitted(name: str) -> Input:
    return Input(name, "data")


def submit(text: str, action: str = "", *, primary: bool = True) -> html.Button:
    return html.Button(text, type="submit", value=action, className="button primary" if primary else "button")


def text(name: str, label: str, value: Any = "", *, kind: str = "text", **properties: Any) -> dmc.TextInput:
    """`kind` is the input's type, such as "date" or "password"."""
    settings = {"debounce": True, "inputProps": {"type": kind}, "autoComplete": "off"} | properties
    return dmc.TextInput(name=name, label=label, value="" if value is None else str(value), **settings)


def paragraph(name: str, label: str, value: str = "", **properties: Any) -> dmc.Textarea:
    return dmc.Textarea(name=name, label=label, value=value, debounce=True, autosize=True, minRows=3, **properties)


def _listed(choices: Choices) -> dict[str, Any]:
    pairs = choices.items() if isinstance(choices, Mapping) else ((each, each) for each in choices)
    data = [{"value": str(value), "label": label} for value, label in pairs]
    closed = {"keepMounted": False, "transitionProps": {"duration": 0}}
    return {"data": data, "searchable": len(data) > 8, "nothingFoundMessage": "No match", "comboboxProps": closed}


def select(name: str, label: str, choices: Choices, value: Any = None, **properties: Any) -> dmc.Select:
    """With `clearable=True` it can be left empty."""
    settings = _listed(choices) | {"allowDeselect": properties.get("clearable", False)} | properties
    return dmc.Select(name=name, label=label, value=None if value in (None, "") else str(value), **settings)


def several(name: str, label: str, choices: Choices, values: Iterable[Any] = (), **properties: Any) -> dmc.MultiSelect:
    # The divider is a character that no name holds; forms.js splits on it.
    hidden = {"hiddenInputValuesDivider": "\x1f", "hiddenInputProps": {"data-several": ""}}
    settings = _listed(choices) | hidden | properties
    return dmc.MultiSelect(name=name, label=label, value=[str(value) for value in values], **settings)


def checkbox(name: str, label: str, checked: bool = False, **properties: Any) -> dmc.Checkbox:
    return dmc.Checkbox(value=name, label=label, checked=checked, **properties)
