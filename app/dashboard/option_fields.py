"""A model's options as a form's fields. A field left empty takes the proposal, which it shows in grey."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from app.charts.words import label, setting
from app.dashboard import forms
from estimation.model import Model
from estimation.options import Options

PREFIX = "option."
NOTHING = "\x1e"  # the choice "none of them", since an empty list means "propose"


class OptionField(NamedTuple):
    name: str
    schema: Mapping[str, Any]
    kind: Mapping[str, Any]  # the schema of its values, null aside

    @property
    def advanced(self) -> bool:
        return bool(self.schema.get("x-advanced"))


@cache
def fields_of(options: type[Options]) -> list[OptionField]:
    """The model's own options first, then the dates and whatever else all models share."""
    fields = [
        OptionField(name, schema, next(each for each in schema.get("anyOf", [schema]) if each.get("type") != "null"))
        for name, schema in options.model_json_schema()["properties"].items()
        if name != "positions"  # they have a grid of their own
    ]
    return sorted(fields, key=lambda field: field.name in Options.model_fields)


def _choices(field: OptionField, model: Model, columns: Sequence[str]) -> dict[Any, str] | None:
    if field.schema.get("x-widget"):
        return {column: column for column in columns}
    if field.kind.get("type") == "boolean":
        return {"true": "Yes", "false": "No"}
    values = field.kind.get("items", field.kind).get("enum")
    return {str(each): label(each, field.name, model.labels) for each in values} if values else None


def placeholder(field: OptionField, model: Model, proposed: Mapping[str, Any], chosen: Mapping[str, Any]) -> str:
    default = field.schema.get("default")
    if field.name in chosen:
        return ""
    value = proposed.get(field.name, default)
    if value is None:
        return {"start": "From the first row", "end": "To the last row"}.get(field.name, "Not set")
    choices = _choices(field, model, ()) or {}
    words = choices.get(value, value) if isinstance(value, str) else setting(value)
    return f"{'Proposed' if default is None else 'Default'}: {words or 'None'}"


def component(field: OptionField, model: Model, columns: Sequence[str], value: Any, **properties: Any) -> Any:
    name, title = PREFIX + field.name, field.schema.get("title", field.name)
    properties |= {
        "description": field.schema.get("description"),
        "inputWrapperOrder": ["label", "input", "error", "description"],
    }
    choices, is_list = _choices(field, model, columns), field.kind.get("type") == "array"
    if choices is None:
        return forms.text(
            name, title, None if value is None else setting(value) if value != [] else "none", **properties
        )
    clear = {"clearable": True, "clearButtonProps": {"aria-label": f"Clear {title}"}}
    if is_list:
        choices[NOTHING] = "(none)"
        return forms.several(name, title, choices, [NOTHING] if value == [] else value or (), **clear, **properties)
    shown = str(value).lower() if isinstance(value, bool) else value
    return forms.select(name, title, choices, shown, **clear, **properties)


def chosen_options(model: Model, values: Mapping[str, Any]) -> dict[str, Any]:
    """The options in a form's values, as far as they were filled in."""
    chosen: dict[str, Any] = {}
    for field in fields_of(model.options):
        value = values.get(PREFIX + field.name)
        if isinstance(value, str) and not field.schema.get("x-widget"):
            value = value.strip()
        if not value:
            continue
        if isinstance(value, list):
            value = [each for each in value if each != NOTHING]
        elif field.kind.get("type") in ("array", "object") and value.lower() == "none":
            value = [] if field.kind["type"] == "array" else {}
        else:
            value = next((each for each in field.kind.get("enum", ()) if str(each) == value), value)
        chosen[field.name] = value
    return chosen
