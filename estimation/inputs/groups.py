"""Groups that series' names show: regions, ratings, or a word that some of them share."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from estimation.inputs.maturities import maturity_label, split_maturity
from estimation.inputs.names import words_of

MOST_GROUPS = 11  # as many as a chart has colours
_LEAST_COVERAGE = 0.8
OTHER = "other"

# Each country by its name and its two-letter code.
_COUNTRIES = {
    "Europe": "austria at,belgium be,cyprus cy,denmark dk,finland fi,france fr,germany de,greece gr,iceland is,"
    "ireland ie,italy it,luxembourg lu,malta mt,netherlands nl,norway no,portugal pt,spain es,sweden se,"
    "switzerland ch,united kingdom uk,britain gb",
    "North America": "canada ca,united states us",
    "Latin America": "argentina ar,brazil br,chile cl,colombia co,costa rica cr,ecuador ec,mexico mx,panama pa,"
    "peru pe,uruguay uy,venezuela ve",
    "Asia-Pacific": "australia au,china cn,hong kong hk,india in,indonesia id,japan jp,korea kr,malaysia my,"
    "new zealand nz,pakistan pk,philippines ph,singapore sg,thailand th,vietnam vn",
    "CEEMEA": "bahrain bh,bulgaria bg,croatia hr,czech cz,egypt eg,estonia ee,hungary hu,israel il,kazakhstan kz,"
    "latvia lv,lithuania lt,morocco ma,nigeria ng,poland pl,qatar qa,romania ro,russia ru,saudi sa,serbia rs,"
    "slovakia sk,slovenia si,south africa za,turkey tr,ukraine ua",
}


class Country(NamedTuple):
    name: str
    code: str
    region: str


_EVERY = [Country(each[:-3], each[-2:], region) for region, names in _COUNTRIES.items() for each in names.split(",")]
_BY_NAME, _BY_CODE = {each.name: each for each in _EVERY}, {each.code: each for each in _EVERY}
_AREAS = {
    "latam": "Latin America", "asia": "Asia-Pacific", "apac": "Asia-Pacific", "emea": "EMEA", "ceemea": "CEEMEA",
    "euro": "Europe", "europe": "Europe", "em": "Emerging markets",
}  # fmt: skip
_RATINGS = {
    **dict.fromkeys(("ig", "aaa", "aa", "a", "baa", "bbb"), "Investment grade"),
    **dict.fromkeys(("hy", "ba", "bb", "b", "caa", "ccc"), "High yield"),
}


def country_of(name: str, *, by_code: bool = True) -> Country | None:
    """The country that `name` holds, or starts with the code of."""
    words = words_of(name)
    phrases = (*words, *map(" ".join, itertools.pairwise(words)))
    coded = _BY_CODE.get("".join(words[:1])) if by_code else None
    return next((_BY_NAME[each] for each in phrases if each in _BY_NAME), coded)


def country_region(name: str) -> str | None:
    return country.region if (country := country_of(name)) else None


def _first_known(table: dict[str, str], name: str) -> str | None:
    return next((table[word] for word in words_of(name) if word in table), None)


def _readers(names: Sequence[str]) -> Iterator[Callable[[str], str | None]]:
    everywhere = set.intersection(*(set(words_of(name)) for name in names))

    def own_words(name: str) -> list[str]:
        stem = parts[0] if (parts := split_maturity(name)) else name
        return [word for word in words_of(stem) if word not in everywhere and not word.isdigit()]

    yield lambda name: country_region(name) or _first_known(_AREAS, name)
    yield lambda name: _first_known(_RATINGS, name)
    yield lambda name: "_".join(own_words(name)) or None
    yield lambda name: next(iter(own_words(name)), None)
    yield lambda name: next(reversed(own_words(name)), None)
    yield lambda name: maturity_label(parts[1]) if (parts := split_maturity(name)) else None


def propose_groups(names: Sequence[str]) -> dict[str, str]:
    """The first way of reading the names that sorts most of them into a few groups; otherwise nothing."""
    for read in _readers(names) if names else ():
        groups = {name: group for name in names if (group := read(name))}
        sizes = Counter(groups.values())
        shared = [size for size in sizes.values() if size > 1]
        room = MOST_GROUPS - (len(groups) < len(names))
        if len(shared) > 1 and len(sizes) <= room and sum(shared) >= _LEAST_COVERAGE * len(names):
            return {name: groups.get(name, OTHER) for name in names}
    return {}
