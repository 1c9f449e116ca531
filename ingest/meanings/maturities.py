"""Maturities as central banks and vendors name them, in their own languages and codes."""

import re
import unicodedata

from ingest.dates import plain

LONGEST_YEARS = 100
_SPELLED = {
    "one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "eight": 8, "nine": 9, "ten": 10,
    "twelve": 12, "fifteen": 15, "twenty": 20, "thirty": 30,
}  # fmt: skip
# Without accents. Words that end in \w* are stems.
UNIT_WORDS = {
    1.0: r"years?|yrs?|y|jahr\w*|j|ans?|annees?|anos?|ann[oi]|jaar|ar|aar|vuo\w+|lata?|rok\w*|let|ev(?:es)?|yil\w*"
    r"|tahun|год\w*|лет|年|년|ปี",
    1 / 12: r"months?|mths?|mos?|mon|m|monat\w*|mois|mes(?:es|[ei])?|maand\w*|man(?:ed|ad)\w*|mnd|kk|kuukau\w+|miesi\w+"
    r"|mesic\w*|honap\w*|ay|bulan|месяц\w*|[かヶカケ个個]月|개월|เดือน",
    7 / 365.25: r"weeks?|wks?|w|wochen?|semaines?|semanas?|settiman[ae]",
    1 / 365.25: r"days?|tagen?|jours?|dias?|giorni",
}
_UNITS = {size: re.compile(plain(words)) for size, words in UNIT_WORDS.items()}
_NUMBER = rf"\d+(?:[.,]\d+)?|\b(?:{'|'.join(_SPELLED)})\b"
_PART = rf"({_NUMBER})[ _-]?({'|'.join(each.pattern for each in _UNITS.values())})(?![a-zа-я])"
_TERM = re.compile(rf"(?<![\d.,/]){_PART}")
_RANGE = re.compile(rf"\d[ym]? ?(?:to|bis|a|-|–) ?{_PART}|\b(?:over|uber|plus de|more than) {_PART}")
# Each gives the family and then the number, which the factor turns into years.
_CODES = (
    (r"(zc)(\d{3,4})yr", 0.01),  # Bank of Canada
    (r"(.*\br|r)(\d\d)xx\b.*", 1),  # Bundesbank
    (r"(.*\br|r)(00\d)x\b.*", 0.1),
    (r"(.*riflgfc)y(\d\d).*", 1),  # the Federal Reserve's H.15
    (r"(.*riflgfc)m(\d\d).*", 1 / 12),
    (r"(sveny|svenpy|svenf|sven1f|tipsy|tipspy|tipsf|threefy|threeff|acmy|dgs|dfii|gs)(\d\d?)", 1),
    (r"(dtb|tb)(\d)(?:ms)?", 1 / 12),
    (r"(usgg|gdbr|gukg|gjgb|gfrn|gbtpgr|gspg|gcan|gacgb|gswiss)(\d\d?)(?:yr?)?(?: index)?", 1),  # Bloomberg
    (r"(fcmygbag|fcmygbn|fcmygbnt)(\d\d?)d?", 1),  # Reserve Bank of Australia
    (r"(tec)(\d\d?)", 1),  # Banque de France
    (r"()(\d\d)j0", 1),  # Swiss National Bank
)


def unit_of_time(label: str) -> float | None:
    """In years, from a label such as "months:" or "Restlaufzeit (Jahre)". One letter is too little to go by."""
    words = [word for word in re.findall(r"[^\W\d_]+", plain(label)) if len(word) > 2 or not word.isascii()]
    found = {size for size, unit in _UNITS.items() for word in words if unit.fullmatch(word)}
    return found.pop() if len(found) == 1 else None


def _years(part: re.Match[str]) -> float:
    count = _SPELLED.get(part[1]) or float(part[1].replace(",", "."))
    return count * next(size for size, unit in _UNITS.items() if unit.fullmatch(part[2]))


def maturity_in(text: str) -> tuple[str, float] | None:
    """The rest of the text, and the one maturity that it names in years. 1Y6M is one; a range or a pair is none."""
    text = plain(text).strip()
    for pattern, factor in _CODES:
        if code := re.fullmatch(pattern, text):
            return code[1], int(code[2]) * factor
    parts = list(_TERM.finditer(text))
    if not parts or _RANGE.search(text):
        return None
    sizes = list(map(_years, parts))
    compound = len(parts) == 2 and parts[1].start() - parts[0].end() <= 1 and sizes[0] >= 1 > sizes[1]
    if not compound and len(set(sizes)) > 1:
        return None
    years, rest = sum(sizes) if compound else sizes[0], " ".join(re.findall(r"[^\W_]+", _TERM.sub(" ", text)))
    return (unicodedata.normalize("NFC", rest), years) if 0 < years <= LONGEST_YEARS else None


def unit_of_bare_numbers(numbers: list[float]) -> float | None:
    """For headings such as 1, 2, 5, 10 (years) or 3, 6, 12, 120 (months). None if they are not a curve's."""
    if len(numbers) < 3 or numbers != sorted(set(numbers)) or not 0 <= numbers[0] <= 60 or numbers[-1] > 1200:
        return None
    whole = all(number == round(number) for number in numbers)
    by_quarters = 12 in numbers and all(number in (1, 2) or number % 3 == 0 for number in numbers)
    return 1 / 12 if whole and (by_quarters or numbers[-1] > 50) else 1.0 if numbers[-1] <= 50 else None
