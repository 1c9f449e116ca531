"""Set up .venv if need be, and start Spreadwatch. This does what `make run` does, on any system.

Arguments go to `spreadwatch serve` in place of `--demo --open`.
"""

import subprocess
import sys
import venv
from pathlib import Path

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if sys.platform == "win32" else "bin")


def install() -> None:
    stamp = ROOT / ".venv" / "installed"
    changed = max((ROOT / name).stat().st_mtime for name in ("pyproject.toml", "requirements.lock"))
    if stamp.exists() and stamp.stat().st_mtime >= changed:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    venv.create(ROOT / ".venv", with_pip=True, symlinks=sys.platform != "win32")
    for what in (["-r", "requirements.lock"], ["--no-deps", "-e", "."]):
        if subprocess.call([str(PROGRAMS / "python"), "-m", "pip", "install", "--quiet", *what], cwd=ROOT):
            sys.exit("The installation failed. If you are behind a proxy, set HTTPS_PROXY and try again.")
    stamp.touch()


def main() -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Spreadwatch needs Python 3.11 or later. Install it, and run this file with it.")
    install()
    server = subprocess.Popen(
        [str(PROGRAMS / "spreadwatch"), "serve", *(sys.argv[1:] or ["--demo", "--open"])], cwd=ROOT
    )
    while True:
        try:
            return server.wait()
        except KeyboardInterrupt:  # the server has had the same Ctrl-C, and is stopping
            continue


if __name__ == "__main__":
    sys.exit(main())
