"""Maturities in column names: `y_10y`, `3 Mo`, `SVENY05`, `DGS3MO`, `alder_5y`."""

import re

LONGEST_YEARS = 50
_NUMBER = r"(\d+(?:\.\d+)?)"
_WITH_UNIT = re.compile(rf"(?<![\d.]){_NUMBER}[ _-]?(years?|yrs?|y|months?|mths?|mos?|m)(?![a-z])")
# Publishers' codes, and names that can only mean a yield, whose number is years.
_IN_YEARS = re.compile(rf"(sveny|svenpy|acmy|threefy|dgs|gs|y|yield|zero|zc|spot|)[ _-]?{_NUMBER}")
_IN_MONTHS = re.compile(rf"(dtb|m)[ _-]?{_NUMBER}")


def split_maturity(name: str) -> tuple[str, float] | None:
    """The rest of the name, in lower case, and the maturity in years. None unless exactly one maturity is named."""
    text = name.strip().lower()
    if len(found := list(_WITH_UNIT.finditer(text))) == 1:
        stem = text[: found[0].start()] + text[found[0].end() :]
        years = float(found[0][1]) / (12 if found[0][2].startswith("m") else 1)
    elif code := _IN_YEARS.fullmatch(text):
        stem, years = code[1], float(code[2])
    elif code := _IN_MONTHS.fullmatch(text):
        stem, years = code[1], float(code[2]) / 12
    else:
        return None
    return (stem.strip(" _-"), years) if 0 < years <= LONGEST_YEARS else None


def maturity_of(name: str) -> float | None:
    """In years."""
    parts = split_maturity(name)
    return parts[1] if parts else None


def maturity_label(years: float) -> str:
    """`3m` or `10y`, which `maturity_of` reads back."""
    return f"{years:g}y" if float(years).is_integer() else f"{12 * years:g}m"


def maturity_words(years: float) -> str:
    """`3-month` or `10-year`."""
    return maturity_label(years).replace("y", "-year").replace("m", "-month")
