"""What a column's name says of it: what it measures, whether it is a benchmark, and how to write it."""

import re
from collections.abc import Sequence
from typing import Literal

from estimation.inputs.maturities import maturity_words, split_maturity

Meaning = Literal["spread", "credit", "rate", "other", "unknown"]

# The first match wins: a "CDS last price" is a spread, a "high-yield price" is a price, and "high yield" is no yield.
# "credit" is a name that speaks of a credit market, and so is likely a spread, without saying so.
_MEANINGS: tuple[tuple[Meaning, str], ...] = (
    ("spread", r"cds|oas|[zgi]?spreads?|c?embig?d?|asw|ted|tedrate|itraxx|cdx|minus|credit default|(baa|aaa) 10 y"),
    (
        "other",
        r"prices?|px|close|open|nav|equity|equities|stocks?|shares?|returns?|tri|volume|fx|per|exchange|vix|vixcls"
        r"|vstoxx|volatility|gdp|cpi|hicp|ppi|inflation|deflator|growth|unemployment|production|oil|gold|brent|wti"
        r"|spx|sp 500|nasdaq|dax|ftse|nikkei|stoxx|(usd|eur|gbp|jpy|chf|cad){2}",
    ),
    ("credit", r"high yield"),
    (
        "rate",
        r"yields?|ytm|rates?|libor|euribor|ois|sofr|sonia|eonia|estr|swap|treasury|tbill|gilt|fedfunds|dgs|dtb|svenp?y",
    ),
    ("credit", r"hy|ig|^credit$|sovereign|corporate|bps?|baml\w*"),
)
_BENCHMARK_WORDS = ({"benchmark"}, {"de", "deu", "germany", "german", "deutschland", "bund"}, {"us", "usa", "ust"})
_ACRONYMS = {
    *("aic", "bic", "ar", "arch", "garch", "cds", "ois", "vix", "ted", "gdp", "cpi", "hicp", "fx", "embi", "oas"),
    *("us", "uk", "ca", "em", "emea", "usd", "eur", "gbp", "jpy", "chf", "cad", "hy", "ig", "ubs", "ing", "bbva"),
    *("aaa", "aa", "bb"),
}
_YIELD_STEMS = ("y", "yield", "sveny", "svenpy", "dgs", "zero")


def words_of(name: str) -> list[str]:
    """In lower case, with digits apart from letters."""
    return re.findall(r"[^\W\d_]+|\d+", name.lower())


def meaning_of(name: str) -> Meaning:
    text = " ".join(words_of(name))
    return next((meaning for meaning, words in _MEANINGS if re.search(rf"\b({words})\b", text)), "unknown")


def likely_benchmark(names: Sequence[str]) -> str | None:
    for words in _BENCHMARK_WORDS:
        matching = [name for name in names if words & set(words_of(name))]
        # Several matches are names such as IT-DE and ES-DE: spreads already.
        if len(matching) == 1:
            return matching[0]
    return None


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def _is_acronym(word: str) -> bool:
    """Three or more letters without a vowel are initials, as in many banks' names."""
    return word in _ACRONYMS or bool(re.fullmatch("[b-df-hj-np-tv-xz]{3,}", word))


def title_of(name: str) -> str:
    """`south_africa_cds` is South Africa CDS, and `y_10y` the 10-year yield."""
    if (parts := split_maturity(name)) and parts[0] in _YIELD_STEMS:
        return f"{maturity_words(parts[1])} yield"
    words = [word.upper() if _is_acronym(word) else word for word in name.split("_")]
    if {"CDS", "EMBI"} & set(words[1:]):  # the rest is an issuer's name
        words = [word if word in ("of", "and") else sentence_case(word) for word in words]
    return sentence_case(" ".join(words))
