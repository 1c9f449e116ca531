"""What the reader can choose above a panel. A default, or a list of choices, may be a function of the `View`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import pandas as pd

from app.charts.view import View, resolved
from estimation.errors import InputError


class Control(NamedTuple):
    """A control as it is to be shown, with its value as text. A date's `options` are the first and last allowed."""

    name: str
    kind: Literal["select", "multi", "date", "text"]
    label: str
    value: str | list[str]
    options: Sequence[tuple[str, str]] = ()
    help: str = ""


def _select(control: "Choice | Pick", values: Sequence[Any], default: Any, view: View, given: Any) -> Control:
    name, by_text = control.name, {str(value): value for value in values}
    asked = [by_text[text] for text in ([given] if isinstance(given, str) else given or []) if text in by_text]
    wanted = default if isinstance(default, list | tuple) else [default]
    chosen = asked or [value for value in values if value in wanted] or list(values[: 6 if control.many else 1])
    options = [(text, view.label(value, name) or "None") for text, value in by_text.items()]
    title = control.label or view.label(name)
    if control.many:
        view.chosen[name] = chosen
        return Control(name, "multi", title, [str(value) for value in chosen], options)
    view.chosen[name] = chosen[0] if chosen else None
    return Control(name, "select", title, str(chosen[0]) if chosen else "", options)


def _date(name: str, title: str, dates: pd.DatetimeIndex, default: Any, view: View, given: Any) -> Control:
    if isinstance(given, list):
        given = given[-1]
    if isinstance(default, int):
        default = dates[max(-len(dates), min(default, len(dates) - 1))]
    wanted = pd.to_datetime(given, format="%Y-%m-%d", errors="coerce") if given else pd.Timestamp(default)
    if pd.isna(wanted):
        raise InputError(f"{given!r} is not a date. Write it as 2008-09-15.", name)
    view.chosen[name] = date = dates[max(int(dates.searchsorted(wanted, side="right")) - 1, 0)]
    ends = [(f"{end:%Y-%m-%d}", view.when(end)) for end in (dates[0], dates[-1])]
    return Control(name, "date", title, f"{date:%Y-%m-%d}", ends)


@dataclass(frozen=True)
class Pick:
    """Keeps the rows with one value of a key, or `many`. A date defaults to the last, anything else to the first.

    It offers only the values that the pickers before it have left.
    """

    name: str
    default: Any = None
    label: str = ""
    many: bool = False

    def settle(self, view: View, given: Any) -> Control:
        default, column = resolved(self.default, view), view.frame[self.name]
        if column.dtype.kind == "M":
            dates = pd.DatetimeIndex(column.unique()).sort_values()
            return _date(self.name, self.label or "Date", dates, -1 if default is None else default, view, given)
        values = column.unique().tolist()
        if isinstance(default, int | float) and column.dtype.kind in "fi":
            default = min(values, key=lambda value: abs(value - default))
        return _select(self, values, default, view, given)


@dataclass(frozen=True)
class Choice:
    """A form's field with a list of values."""

    name: str
    choices: Any
    default: Any = None
    label: str = ""
    many: bool = False
    hidden_if_alone: bool = False

    def settle(self, view: View, given: Any) -> Control:
        return _select(self, list(resolved(self.choices, view)), resolved(self.default, view), view, given)


@dataclass(frozen=True)
class Day:
    """A form's date, moved back to a date of the sample. A whole number as default is a position: -1 is the last."""

    name: str
    default: Any = -1
    label: str = ""

    def settle(self, view: View, given: Any) -> Control:
        title = self.label or view.label(self.name)
        return _date(self.name, title, view.dates, resolved(self.default, view), view, given)


@dataclass(frozen=True)
class Entry:
    """A form's free text, such as a number or a path of numbers, for the query to validate."""

    name: str
    default: Any = ""
    label: str = ""
    help: str = ""

    def settle(self, view: View, given: Any) -> Control:
        value = resolved(self.default, view) if given is None else given
        text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)
        view.chosen[self.name] = text
        return Control(self.name, "text", self.label or view.label(self.name), text, help=self.help)


Field = Choice | Day | Entry


def field_for(name: str, schema: Mapping[str, Any]) -> Field:
    """The control for one of a query's arguments, from its JSON schema."""
    kind: Mapping[str, Any] = next((each for each in schema.get("anyOf", [schema]) if each.get("type") != "null"), {})
    title, default = schema.get("title", ""), schema.get("default")
    if kind.get("format") == "date":
        return Day(name, default or -1, title)
    if "enum" in kind or kind.get("type") == "boolean":
        return Choice(name, kind.get("enum", [False, True]), default, title)
    return Entry(name, default, title, schema.get("description", ""))
