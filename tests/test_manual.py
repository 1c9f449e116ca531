"""The manual's examples work, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from estimation import MODEL_NAMES
from estimation.registry import get_model
from service.settings import Settings
from tests.support.product import Server
from tests.support.reference import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL))


def named(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("manual")) as running:
        yield running


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page, "(?:sh|python)")], ids=named)
def test_examples_run(page, server, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "SERVER": server.url, "API": f"{server.url}/api/v1", "no_proxy": "*"}
    for language, command in (("sh", ["bash", "-euo", "pipefail", "-c"]), ("python", [sys.executable, "-c"])):
        script = examples(page, language)
        done = subprocess.run([*command, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_every_setting_is_explained():
    manual = "".join(page.read_text() for page in PAGES)
    assert [name for name in Settings.model_fields if name.upper() not in manual] == []


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_a_models_page_names_its_outputs(name):
    page = (ROOT / f"docs/models/{name}.md").read_text()
    outputs = [output.name.removeprefix("effect_on_") for output in get_model(name).outputs]
    assert [output for output in outputs if f"`{output}`" not in page] == []
