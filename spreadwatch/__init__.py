"""Spreadwatch for notebooks and scripts. It needs no server and no database.

import spreadwatch

spreads = spreadwatch.read("spreads.xlsx")
result = spreadwatch.fit("market-stress", spreads)
print(result.verdict.status, result.finding)
"""

from estimation import MODEL_NAMES, InputError, Result, Update, Verdict, fit, sample, update
from service.reading import read

__all__ = ["MODEL_NAMES", "InputError", "Result", "Update", "Verdict", "fit", "read", "sample", "update"]
