"""What `estimate` is told by --config and --set."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from estimation import InputError


class Config(NamedTuple):
    options: dict[str, Any]
    seed: int
    warm_start: Path | None

    @property
    def positions_file(self) -> Path | None:
        given = self.options.get("positions")
        return Path(given[1:]).expanduser() if isinstance(given, str) and given.startswith("@") else None


def _load(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}. Correct it.") from None


def read_config(model: str, path: Path | None, assignments: list[str], seed: int | None) -> Config:
    """Options stand at the file's top level or under [options]. Flags win over the file."""
    values = _load(path) if path else {}
    if (meant := values.pop("model", model)) != model:
        raise InputError(f"{path} is for the model {meant!r}, not {model!r}. Change one of them.")
    file_seed, start, nested = values.pop("seed", 0), values.pop("warm_start", None), values.pop("options", {})
    if not isinstance(file_seed, int) or not isinstance(start, str | None) or not isinstance(nested, dict):
        raise InputError(f"In {path}, seed must be a whole number, warm_start a file's name, and options a table.")
    options = values | nested
    if path and str(options.get("positions", "")).startswith("@"):
        options["positions"] = f"@{path.parent / options['positions'][1:]}"
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment} has no value. Write it as --set {assignment}=VALUE.")
        options[name.strip()] = value.strip()
    return Config(options, file_seed if seed is None else seed, path.parent / start if path and start else None)
