"""The slow fits, by the first release and by this code in turn. The release is taken from git."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks import real_data
from benchmarks.report import duration, header, row
from tests.support.reference import ROOT

RELEASE = "a431cca"
SEEDS = {"credit-panel": 0, "cross-country": 0, "cross-country, 30 years": 1}
# It runs in the folder whose code is to be timed, with kernels compiled.
_FIT = """
import json, sys, pandas, estimation.engine
model, file, options, seed = json.loads(sys.argv[1])
estimation.engine.exercise(model)
result = estimation.fit(model, pandas.read_csv(file), options, seed=seed, threads=2)
print(json.dumps([result.statistics["seconds"], result.verdict.status]))
"""


def _fitted(folder: Path, name: str) -> tuple[float, str]:
    file, options = real_data.SAMPLES[name]
    order = json.dumps([name.partition(",")[0], str(real_data.DATA / file), options, SEEDS[name]])
    return json.loads(subprocess.check_output([sys.executable, "-c", _FIT, order], cwd=folder))


def main(*models: str) -> None:
    if not real_data.is_present():
        return
    with tempfile.TemporaryDirectory() as folder:
        _compare(Path(folder), models)


def _compare(released: Path, models: tuple[str, ...]) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE, "estimation"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=released, check=True)
    header("sample", "the release", "now", "ratio")
    for name in SEEDS:
        if not models or name.partition(",")[0] in models:
            (then, was), (now, verdict) = (_fitted(folder, name) for folder in (released, ROOT))
            row(name, f"{duration(then)}, {was}", f"{duration(now)}, {verdict}", f"{then / now:.1f}x")
