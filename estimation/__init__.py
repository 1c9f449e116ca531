"""Spreadwatch's numerics, usable alone: a DataFrame in, a result with DataFrames out.

Only the names listed here are public; the submodules may change between releases.
"""

from estimation.engine import fit, sample, update
from estimation.errors import InputError
from estimation.registry import MODEL_NAMES
from estimation.result import Result, Update, Verdict

__all__ = ["MODEL_NAMES", "InputError", "Result", "Update", "Verdict", "fit", "sample", "update"]
