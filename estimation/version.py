"""Naming the code that made a result."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path


@functools.cache
def engine_version() -> str:
    """The release, a hash of the engine's sources, and the libraries that its numbers depend on."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("numba", "numpy", "scipy"))
    return f"{metadata.version('spreadwatch')}+{digest.hexdigest()[:10]} ({libraries})"
