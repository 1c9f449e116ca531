"""A recipe's inputs and steps: in words, and as the fields of a form."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from app.dashboard import forms
from ingest.errors import listed
from ingest.options import as_setting, list_setting
from ingest.recipes import schema
from service.errors import Refusal

INPUTS: dict[str, tuple[str, type[schema.Input]]] = {
    "file": ("File", schema.FileInput),
    "fred": ("FRED", schema.FredInput),
    "ecb": ("ECB", schema.EcbInput),
    "bank_of_canada": ("Bank of Canada", schema.BankOfCanadaInput),
    "fed_curve": ("Fed zero curve", schema.FedCurveInput),
    "url": ("Web address", schema.UrlInput),
    "folder": ("Watched folder", schema.FolderInput),
}
STEPS: dict[str, tuple[str, type[schema.Part]]] = {
    "select": ("Keep columns", schema.Select),
    "rename": ("Rename", schema.Rename),
    "frequency": ("Change frequency", schema.ChangeFrequency),
    "combine": ("Sum or difference", schema.Combine),
    "growth": ("Growth rate", schema.Growth),
    "units": ("Convert units", schema.ConvertUnits),
    "scale": ("Multiply", schema.Scale),
    "bill_yield": ("Bill rate to yield", schema.BillYield),
    "dates": ("Keep dates", schema.KeepDates),
}
_TITLES = {
    "name": "Name of the result",
    "how": "Value of each period",
    "current": "Now in",
    "over": "Over one",
    "start": "From",
    "end": "To",
    "days": "Days to maturity",
    "keep_unfinished": "Keep an unfinished last period",
    "keep_cut_start": "Keep the mean of a first period that is cut",
    "complete_only": "Drop dates at which any series is missing",
}
_UNITS = {"percent": "percent", "bp": "basis points", "decimal": "decimals"}
_SET_ELSEWHERE = ("kind", "step", "options", "earlier_file_id")
_SPARE_RENAMES = 3
_PAIRS = {
    "headers": ("Headers", ":", "One a line, as in “Authorization: Bearer abc”. They are not shown again."),
    "secrets": ("Secrets", "=", "One a line, as in “token=abc”, to fill {token} in the address. Not shown again."),
}


def input_words(source: schema.AnyInput, file_names: Mapping[int, str]) -> str:
    match source:
        case schema.FileInput():
            what = file_names.get(source.file_id, "deleted") + ", over earlier rows" * bool(source.earlier_file_id)
        case schema.FredInput() | schema.BankOfCanadaInput():
            what = listed(source.series)
        case schema.EcbInput():
            what = source.key
        case schema.UrlInput():
            what = re.sub(r"//[^/]*@", "//", source.url.partition("?")[0])
        case schema.FolderInput():
            what = source.pattern
        case schema.FedCurveInput():
            what = "daily yields"
    return f"{INPUTS[source.kind][0]}: {what}" + (f" (only {listed(source.columns)})" if source.columns else "")


def step_words(step: schema.AnyStep) -> str:
    match step:
        case schema.Select():
            return f"Keep {listed(step.columns, 12)}"
        case schema.Rename():
            return f"Rename {listed(f'{old} to {new}' for old, new in step.names.items())}"
        case schema.ChangeFrequency():
            return f"Make {step.to}, with each period's {'last value' if step.how == 'last' else 'mean'}"
        case schema.Combine():
            return f"{step.name} = {' − '.join([' + '.join(step.add), *step.subtract])}"
        case schema.Growth():
            return f"{step.name} = {step.method} growth of {step.column} over one {step.over}, in percent"
        case schema.ConvertUnits():
            return f"Convert {listed(step.columns)} from {_UNITS[step.current]} to {_UNITS[step.to]}"
        case schema.Scale():
            return f"Multiply {listed(step.columns)} by {step.factor:g}"
        case schema.BillYield():
            return f"Turn {step.column}, the discount rate of a {step.days}-day bill, into a yield"
        case schema.KeepDates():
            span = f" from {step.start}" * bool(step.start) + f" to {step.end}" * bool(step.end)
            return f"Keep dates{span}" + " at which no series is missing" * step.complete_only


def _rename_fields(names: Mapping[str, str], columns: Sequence[str]) -> list[Any]:
    pairs = [*names.items(), *[("", "")] * _SPARE_RENAMES]
    return [
        field
        for place, (old, new) in enumerate(pairs, 1)
        for field in (
            forms.select(f"old-{place}", f"Column {place}", columns, old, allowDeselect=True),
            forms.text(f"new-{place}", f"New name {place}", new),
        )
    ]


def fields(
    kind: type[schema.Part], current: schema.Part | None, columns: Sequence[str], files: Mapping[int, str]
) -> list[Any]:
    """`columns` are those that a step can choose from."""
    shown: list[Any] = []
    for name, field in sorted(
        kind.model_fields.items(),
        key=lambda item: item[0] in schema.Input.model_fields and issubclass(kind, schema.Input),
    ):
        value = getattr(current, name) if current else None if field.is_required() else field.default
        title, is_list = field.title or _TITLES.get(name, name.capitalize()), get_origin(field.annotation) is list
        if name in _SET_ELSEWHERE:
            continue
        if name in _PAIRS:
            title, sign, example = _PAIRS[name]
            lines = "\n".join(f"{key}{sign} {text}" for key, text in (value or {}).items())
            below = {"description": example, "inputWrapperOrder": ["label", "input", "description"]}
            shown.append(forms.paragraph(name, title, lines, spellCheck=False, **below))
        elif name == "names":
            shown += _rename_fields(value or {}, columns)
        elif name == "file_id":
            shown.append(forms.select(name, "Uploaded file", files, value))
        elif name == "column":
            shown.append(forms.select(name, title, columns, value))
        elif is_list and not issubclass(kind, schema.Input):
            shown.append(forms.several(name, title, columns, value or ()))
        elif get_origin(field.annotation) is Literal:
            choices = {choice: _UNITS.get(choice, choice).capitalize() for choice in get_args(field.annotation)}
            shown.append(forms.select(name, title, choices, value))
        elif field.annotation is bool:
            shown.append(forms.checkbox(name, title, bool(value)))
        else:
            about = f"{field.description or ''} {'Separate them with commas.' * is_list}".strip()
            text_kind = "date" if dt.date in get_args(field.annotation) else "text"
            shown.append(
                forms.text(
                    name,
                    title,
                    as_setting(value) if value else "",
                    kind=text_kind,
                    description=about or None,
                    inputWrapperOrder=["label", "input", "description"],
                )
            )
    return shown


def _pairs_in(text: str, name: str) -> dict[str, str]:
    sign = _PAIRS[name][1]
    lines = [line.partition(sign) for line in text.splitlines() if line.strip()]
    if not all(found for _, found, _ in lines):
        raise Refusal(f"Each line of the {name} needs a name, then “{sign}”, then the value.", name)
    return {key: value for key, _, value in lines}


def filled_in(kind: type[schema.Part], values: Mapping[str, Any]) -> dict[str, Any]:
    """A submitted form, as the fields of `kind`."""
    found: dict[str, Any] = {}
    for name, field in kind.model_fields.items():
        value = values.get(name, "")
        value = value.strip() if isinstance(value, str) else value
        if name in _PAIRS:
            found[name] = _pairs_in(value, name)
        elif name == "names":
            places = [key.removeprefix("old-") for key in values if key.startswith("old-") and values[key]]
            found[name] = {values[f"old-{place}"]: values[f"new-{place}"] for place in places}
        elif value != "":
            found[name] = (
                list_setting(value) if get_origin(field.annotation) is list and isinstance(value, str) else value
            )
    return found
