"""The installed product, away from the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import httpx
import pytest

from tests.support.product import Server, sample_csv
from tests.support.reference import ROOT

PACKAGES = ("app", "spreadwatch", "worker", "service", "db", "ingest", "estimation")
# An installation compiles its kernels anew, and this model has the fewest.
MODEL = "market-stress"


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(source, folder):
    """Into a new environment that borrows this one's dependencies, but not its link to the checkout."""
    venv.create(folder / "venv")
    (site_packages,) = folder.glob("venv/lib/*/site-packages")
    python = folder / "venv/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-deps", source)
    (site_packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    assert run(python, "-c", "import app; print(app.__file__)", cwd=folder).startswith(str(site_packages))
    return folder / "venv/bin/spreadwatch", site_packages


def shipped(folder):
    files = (path for package in PACKAGES for path in (folder / package).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


def test_a_wheel_and_a_git_install_both_run_the_main_job(tmp_path_factory):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    folder = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    assert {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist() if "dist-info" not in name} == {*PACKAGES}

    program, site_packages = install(wheel, folder)
    assert shipped(site_packages) == shipped(ROOT)
    with Server(folder / "work", program=program) as server:
        run_id = server.api.launch(server.api.upload(sample_csv(MODEL)), model=MODEL)
        assert server.api.finished(run_id)["verdict"]["status"] == "ok"
        for path in ("/", "/assets/charts.css", "/api/v1/docs", "/sign-in"):
            assert httpx.get(server.url + path, trust_env=False).status_code == 200

    # At the same path, so that the kernels compiled a moment ago still count.
    shutil.rmtree(folder / "venv")
    program, _ = install(f"git+file://{ROOT}", folder)
    run(program, "sample", MODEL, "--out", "simulated.csv", cwd=folder)
    run(program, "estimate", MODEL, "simulated.csv", "--out", "result", cwd=folder)
    assert json.loads((folder / "result/summary.json").read_text())["verdict"]["status"] == "ok"
