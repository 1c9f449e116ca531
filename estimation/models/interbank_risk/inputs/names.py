"""Reading a bank, a currency and a term from a column's name."""

import re
from typing import NamedTuple

NO_BANK, NO_CURRENCY, NO_TERM = "market", "all", "any"
# These can be told from a bank's name even when only a term follows them.
CURRENCIES = (
    *("usd", "eur", "gbp", "jpy", "chf", "cad", "aud", "nzd", "sek", "nok", "dkk"),
    *("pln", "czk", "huf", "cny", "hkd", "sgd", "krw", "inr", "zar", "mxn", "brl"),
)
_YEARS = {"d": 1 / 365, "w": 7 / 365, "m": 1 / 12, "y": 1.0}
_TERM = re.compile(r"(\d+)([dwmy])")


class Name(NamedTuple):
    bank: str
    currency: str
    term: str


def _words(column: str) -> list[str]:
    return [word for word in re.split(r"[\W_]+", column.lower()) if word]


def read_name(column: str) -> Name:
    words = _words(column)
    term = words.pop() if words and (_TERM.fullmatch(words[-1]) or words[-1] == "on") else NO_TERM
    currency = NO_CURRENCY
    if known := [word for word in words if word in CURRENCIES]:
        currency = known[-1]
        words.remove(currency)
    elif len(words) > 1 and term != NO_TERM and re.fullmatch("[a-z]{3}", words[-1]) and words[-1] not in ("ois", "cds"):
        currency = words.pop()
    return Name("_".join(words) or NO_BANK, currency, term)


def role_of(column: str) -> str | None:
    """The option that a column of this name belongs in."""
    name = read_name(column)
    if "cds" in _words(column):
        return "cds"
    if name.term == NO_TERM:
        return None
    return "ois" if name.bank == "ois" else "spreads"


def cds_bank(column: str) -> str:
    return "_".join(word for word in read_name(column).bank.split("_") if word != "cds") or NO_BANK


def years(term: str) -> float:
    found = _TERM.fullmatch(term)
    return int(found[1]) * _YEARS[found[2]] if found else 0.0
