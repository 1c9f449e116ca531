"""Real data that is not part of the project."""

import os
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
REFERENCE = Path(os.environ.get("SPREADWATCH_REFERENCE_DATA", ROOT.parent / "shared"))


def reference_path(relative):
    if not (REFERENCE / relative).exists():
        pytest.skip(f"reference data is absent: set SPREADWATCH_REFERENCE_DATA to the folder that holds {relative}")
    return REFERENCE / relative


def reference_table(relative):
    return pd.read_csv(reference_path(f"data/{relative}"), index_col="date", parse_dates=True)
