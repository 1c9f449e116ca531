"""Sections of drawn panels as one HTML file, which may load nothing from anywhere."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import jinja2

from app.charts.canvas import CONFIG
from app.charts.panel import Drawn
from app.charts.words import VERDICTS
from estimation.result import Verdict

POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


class Section(NamedTuple):
    title: str
    panels: Sequence[Drawn] = ()
    finding: str = ""
    verdict: Verdict | None = None
    notes: Sequence[str] = ()


@cache
def _text(package: str, path: str) -> str:
    return files(package).joinpath(path).read_text(encoding="utf-8")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.PackageLoader("app.briefing"), autoescape=True, trim_blocks=True)
    environment.globals["VERDICTS"] = VERDICTS
    return environment.get_template("document.html")


def document(title: str, subtitle: str, sections: Sequence[Section]) -> str:
    scripts = []
    if any(isinstance(panel.content, dict) for section in sections for panel in section.panels):
        drawing = f"const CONFIG = {json.dumps(CONFIG)};\n{_text('app.briefing', 'templates/draw.js')}"
        scripts = [_text("plotly", "package_data/plotly.min.js"), drawing]
    style = _text("app.charts", "charts.css") + _text("app.briefing", "templates/briefing.css")
    parts = {"sections": sections, "scripts": scripts, "style": style, "policy": POLICY}
    return _template().render(title=title, subtitle=subtitle, **parts).lstrip()
