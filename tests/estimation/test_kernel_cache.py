import os
import shutil
import subprocess
import sys

import pytest

from tests.support.reference import ROOT

KERNEL = "from estimation.kernels.compiler import kernel\n{imports}\n@kernel\ndef {name}():\n    return {value}\n"
PROGRAM = """
from estimation.kernels.caller import caller
from estimation.kernels.compiler import COMPILING, compilation_reported
from estimation.progress import Progress
steps = []
with compilation_reported(Progress(steps.append)):
    print(caller(), any(step.stage == COMPILING for step in steps))
"""


@pytest.mark.parametrize(
    ("imports", "call"),
    [
        ("from estimation.kernels.callee import callee", "callee()"),
        ("from .callee import callee", "callee()"),
        ("from ..kernels import callee as other", "other.callee()"),
        ("import estimation.kernels.callee as other", "other.callee()"),
    ],
)
def test_a_kernel_is_compiled_once_and_again_when_its_callee_in_another_file_changes(tmp_path, imports, call):
    kernels = tmp_path / "estimation/kernels"
    kernels.mkdir(parents=True)
    (tmp_path / "estimation/__init__.py").touch()
    for name in ("estimation/progress.py", "estimation/kernels/compiler.py"):
        shutil.copy(ROOT / name, tmp_path / name)
    (kernels / "caller.py").write_text(KERNEL.format(imports=imports, name="caller", value=call))

    def run(value):
        (kernels / "callee.py").write_text(KERNEL.format(imports="", name="callee", value=value))
        environment = os.environ | {"SPREADWATCH_KERNEL_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, text=True
        ).split()

    assert [run(1), run(1), run(22)] == [["1", "True"], ["1", "False"], ["22", "True"]]
