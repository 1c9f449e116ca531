"""Proposing the series that a position follows, from their names."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from estimation.inputs.groups import country_of
from estimation.inputs.maturities import maturity_of
from estimation.inputs.names import meaning_of, words_of

_FILLERS = {
    *("cds", "spread", "spreads", "oas", "embi", "yield", "yields", "y", "yr", "year", "m", "bp", "bps", "index"),
    *("bond", "bonds", "senior", "snr", "of", "and", "the", "curve", "rate", "corp"),
    *("protection", "hedge", "long", "short", "republic", "government", "govt", "sovereign", "eur", "usd", "gbp"),
}
_NICKNAMES = {"btp": "it", "bund": "de", "oat": "fr", "bono": "es", "bonos": "es", "gilt": "uk", "olo": "be"}


def spelling(name: str) -> str:
    """The same for names that differ only in case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _marks(name: str, *, is_series: bool) -> frozenset[str]:
    """The words that say whose it is. In a position's name a country's code counts only in capitals, or alone."""
    words = [word for word in words_of(name) if not word.isdigit() and word not in _FILLERS]
    coded = is_series or len(words) == 1 or bool(re.match(r"[A-Z]{2}\b", name))
    if found := country_of(" ".join(words), by_code=coded):
        return frozenset({found.code, *words} - set(found.name.split()))
    return frozenset(_NICKNAMES.get(word, word) for word in words if is_series or len(word) > 2 or coded)


class Matcher:
    def __init__(self, columns: Sequence[str]) -> None:
        self._columns, self._known = list(columns), set(columns)
        counts = Counter(map(spelling, columns))
        self._by_spelling = {spelling(name): name for name in columns if counts[spelling(name)] == 1}

    def named(self, text: str) -> str | None:
        return text if text in self._known else self._by_spelling.get(spelling(text))

    @cached_property
    def _by_mark(self) -> dict[str, list[tuple[str, frozenset[str]]]]:
        found = defaultdict(list)
        for name in self._columns:
            marks = _marks(name, is_series=True)
            for mark in marks or {""}:
                found[mark].append((name, marks))
        return found

    def proposed(self, text: str, follows: str | None = None, *, loosely: bool = False) -> str | None:
        """The one series with the same words as `text`; among several, the one of the maturity that it names.

        `loosely`, `text` may have more words. Someone must then confirm it: Deutsche Telekom is not Deutsche's CDS.
        """
        unwanted = {"spread": ("rate", "other"), "yield": ("spread", "credit", "other")}.get(follows or "", ("other",))
        if (exact := self.named(text)) and meaning_of(exact) not in unwanted:
            return exact
        marks, years = _marks(text, is_series=False), maturity_of(text)
        # A curve's columns, such as y_10y, have no words of their own: they suit only a name that has none either.
        near = {name: own for mark in marks or {""} for name, own in self._by_mark.get(mark, ())}
        fitting = {name: own for name, own in near.items() if own == marks or (loosely and own < marks)}
        fitting = {name: own for name, own in fitting.items() if meaning_of(name) not in unwanted}
        best = [name for name, own in fitting.items() if len(own) == max(map(len, fitting.values()))]
        if len(best) > 1 or not marks:
            best = [name for name in best if years and maturity_of(name) == years]
        return best[0] if len(best) == 1 else None

    def nearest(self, text: str) -> list[str]:
        by_lower_case = {name.lower(): name for name in self._columns}
        alike = [name for mark in sorted(_marks(text, is_series=False)) for name, _ in self._by_mark.get(mark, ())]
        close = difflib.get_close_matches(text.lower(), list(by_lower_case), n=3, cutoff=0.5)
        return list(
            dict.fromkeys(filter(None, [self.proposed(text, loosely=True), *map(by_lower_case.get, close), *alike]))
        )[:3]
