"""What an edit changed, in words for the activity log."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

_LONGEST_VALUE, _MOST_FIELDS = 300, 30


def _shown(value: Any) -> str:
    text = "nothing" if value in (None, "", [], {}) else json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"


def _differences(before: Any, after: Any, place: str) -> Iterator[str]:
    if isinstance(before, list) and isinstance(after, list) and any(isinstance(each, dict) for each in before + after):
        before, after = dict(enumerate(before, 1)), dict(enumerate(after, 1))
    if isinstance(before, Mapping) and isinstance(after, Mapping):
        for key in {**before, **after}:
            yield from _differences(before.get(key), after.get(key), f"{place} {key}".strip())
    elif before != after:
        yield f"{place}: {_shown(before)} → {_shown(after)}"


def edits(before: Mapping[str, Any], after: Mapping[str, Any]) -> str | None:
    found = list(_differences(before, after, ""))
    more = [f"and {len(found) - _MOST_FIELDS} more"] if len(found) > _MOST_FIELDS else []
    return "; ".join(found[:_MOST_FIELDS] + more) or None


def apply_edit(row: object, fields: Mapping[str, Any]) -> str | None:
    """Set the row's fields, and say what changed."""
    before = {name: getattr(row, name) for name in fields}
    for name, value in fields.items():
        setattr(row, name, value)
    return edits(before, fields)
