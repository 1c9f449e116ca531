"""Whether a column's name speaks of prices or of real activity, and of their level or their rate of change."""

import re
from typing import Literal, NamedTuple

from estimation.inputs.names import words_of

# Words that are often run together with others, as in CPIAUCSL or gdpgrowth, match inside a word too.
_PRICES = re.compile(r"infl|^inf$|deflator|cpi|hicp|\bpce|\bprices?\b")
_OUTPUT = re.compile(r"gdp|output|growth|^gro$|production|indpro|\bip(yoy)?\b|activity")
_SLACK = re.compile(r"unemp|unrate|output ?gap")
_CHANGE = re.compile(r"infl|^inf$|growth|^gro$|yoy|qoq|\b(mom|rate|change)\b")
_ASSET_PRICES = re.compile(r"\b(oil|gold|house|home|stock|share|equity|bond|commodity)\b")


class MacroName(NamedTuple):
    """Slack is unemployment or the output gap. `changes` says that the name is of a rate of change."""

    subject: Literal["prices", "output", "slack"] | None
    changes: bool


def read_macro_name(name: str) -> MacroName:
    text = " ".join(words_of(name))
    changes = bool(_CHANGE.search(text))
    if _ASSET_PRICES.search(text):
        return MacroName(None, changes)
    if _PRICES.search(text):
        return MacroName("prices", changes)
    if _SLACK.search(text):
        return MacroName("slack", changes)
    return MacroName("output" if _OUTPUT.search(text) else None, changes)


def names_inflation(name: str) -> bool:
    return read_macro_name(name) == ("prices", True)


def names_activity(name: str) -> bool:
    """Real activity in a form without a trend: growth, slack, or an index of activity."""
    subject, changes = read_macro_name(name)
    return subject == "slack" or (subject == "output" and (changes or "activity" in words_of(name)))
