"""Handing what a dataset knows of its series to a model."""

from collections.abc import Mapping
from typing import Any

from estimation.options import Options, parse_options
from ingest import Report


def with_meanings(options: Mapping[str, Any], report: Report) -> dict[str, Any]:
    """Meanings that the options give correct the dataset's, field by field. An empty mapping switches them all off."""
    if options.get("meanings") == {} or not (report.meanings or options.get("meanings")):
        return dict(options)
    known = {name: each.model_dump(exclude_none=True) for name, each in report.meanings.items()}
    for name, stated in parse_options(Options, {"meanings": options.get("meanings") or {}}).meanings.items():
        known[name] = known.get(name, {}) | stated.model_dump()
    return {**options, "meanings": known}
