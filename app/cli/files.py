"""Reading the files named on the command line."""

from pathlib import Path

import pandas as pd

from ingest import read_table


def read_files(files: list[Path], assignments: list[str]) -> pd.DataFrame:
    return read_table(files[0].read_bytes(), files[0].name).table
