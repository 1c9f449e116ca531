"""The fields that override how a file is read, and the question that an ambiguous file asks."""

from collections.abc import Callable, Mapping
from typing import Any, get_args

from dash import html

from app.dashboard import forms, ui
from ingest import ReadOptions, Report
from ingest.options import ALL_SHEETS, DateOrder, Layout
from service.datasets.views import Question

_WORDS = {
    "dmy": "Day first",
    "mdy": "Month first",
    "ymd": "Year first",
    "point": "Decimal point",
    "comma": "Comma",
    "first": "Keep the first",
    "last": "Keep the last",
    "mean": "Take the mean",
    "true": "Yes",
    "false": "No",
    "wide": "Dates down a column",
    "across": "Dates along a row",
    "long": "A row for each date and series",
    "paired": "Dates beside each series",
    "calendar": "Years down, months across",
    "sheets": "A sheet for each date",
}
_CHOICES = {
    "delimiter": ("comma", "semicolon", "tab", "pipe", "spaces"),
    "layout": get_args(Layout),
    "date_order": get_args(DateOrder),
    "decimal": ("point", "comma"),
    "duplicates": ("first", "last", "mean"),
    "keep_placeholders": ("true", "false"),
    "calendar": ("persian", "hijri"),
    "out_of_order": ("keep", "drop"),
    "first_rules": ("true", "false"),
    "full_names": ("true", "false"),
}
_ANSWERS = {
    "first_column": "Start at column {}",
    "last_column": "Stop at column {}",
    "missing": "Read “{}” as missing",
    "last_row": "Stop at row {}",
    "first_row": "Start at row {}",
}
_MOST_ANSWERS = 12


def _worded(option: str, value: str) -> str:
    if (option, value) == ("decimal", "comma"):
        return "Decimal comma"
    if option in _CHOICES:
        return _WORDS.get(value, value.capitalize())
    return "All sheets" if (option, value) == ("sheet", ALL_SHEETS) else value


def fields(options: ReadOptions, report: Report) -> html.Div:
    """An empty field leaves the decision to the reader, and shows what it decided."""
    given, decided = options.as_text(), {made.option: made for made in report.decisions}
    shown = []
    for name, field in ReadOptions.model_fields.items():
        made, value = decided.get(name), given.get(name)
        automatic = f"Automatic: {_worded(name, made.value)}" if made and made.value and not value else "Automatic"
        choices = _CHOICES.get(name) or (made.choices if made and name in ("sheet", "table") else ())
        title = field.title or name
        if choices:
            worded = {choice: _worded(name, choice) for choice in choices}
            shown.append(
                forms.select(
                    name,
                    title,
                    worded,
                    value,
                    clearable=True,
                    placeholder=automatic,
                    clearButtonProps={"aria-label": f"Clear {title}"},
                )
            )
        else:
            order = ["label", "input", "description"]
            shown.append(
                forms.text(
                    name, title, value, placeholder=automatic, description=field.description, inputWrapperOrder=order
                )
            )
    return html.Div(shown, className="columns overrides")


def options_in(values: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions.from_text({name: values[name] for name in ReadOptions.model_fields if name in values})


def asked(question: Question, options: ReadOptions | None, url_with: Callable[[ReadOptions], str]) -> html.Div:
    """Each answer is a link to the same page with that option set."""
    option, answers = question.option or "", []
    if options is not None and option in ReadOptions.model_fields and option not in ("series_columns", "skip_columns"):
        for choice in question.choices[:_MOST_ANSWERS]:
            value = [*(options.missing or []), choice] if option == "missing" else choice
            answered = ReadOptions.model_validate({**dict(options), option: value})
            words = _ANSWERS.get(option, "{}").format(_worded(option, choice)[:40])
            answers.append(ui.link_button(words, url_with(answered)))
    title = "One thing cannot be told from the file" if answers else "There is no table yet"
    message = question.message
    for name, field in ReadOptions.model_fields.items():
        if "_" in name:
            message = message.replace(name, f"“{field.title}”")
    notice = ui.notice(
        title, message, html.Div(answers, className="row answers"), tone="caution" if answers else "failed"
    )
    return html.Div(notice, role="alert")
