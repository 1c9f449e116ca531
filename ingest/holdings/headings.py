"""Which column of a list of positions holds what, and what its heading says of currency and scale."""

import re
from typing import NamedTuple

from ingest.dates import plain
from ingest.grid import Grid

CURRENCIES = (
    "EUR|USD|GBP|CHF|JPY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|CNY|HKD|SGD|KRW|INR|BRL|MXN|ZAR|TRY|ILS|RON|CLP|COP"
)
CURRENCY = rf"(?<![A-Za-z])(?:{CURRENCIES})(?=[kKmM]?(?![A-Za-z]))|(?:US|C|A|HK|NZ|R)?\$|[€£¥]"
SCALES = {
    1e3: r"k|['’]?000s?|thousands?|tsd|teur|keur",
    1e6: r"m|mm|mn|mio|mln|millions?|millionen|meur",
    1e9: r"bn|billions?|mrd",
}
_QUALIFIERS = r"net|total|signed|position|in|of|per|bp|1bp|years|yrs|y|base|reporting|local|ccy|usd|eur"
# In order of preference, where several columns could serve.
_ROLES = {
    "spread_pv01": (r"cs ?01|cr ?01|csv ?01|spread (dv ?01|pv ?01|bpv)|sdv ?01|credit (dv|pv) ?01",),
    "yield_pv01": (r"pv ?01", r"dv ?01|ir ?01|(ir|rates?|yield) (dv|pv) ?01|bpv|pvbp|basis point value"),
    "spread_duration": (r"(spread|credit|risky) dur(ation)?|oasd",),
    "yield_duration": (r"(mod(ified)?|eff(ective)?) ?dur(ation)?|oad|md", r"dur(ation)?|duracion"),
    "value": (
        r"(dirty |clean )?(market|mkt|fair) ?val(ue)?|mv|value|marktwert|valeur( de marche)?|valor",
        r"exposure|amount",
        r"notional|nominal|face( value)?|par( value)?",
    ),
    "series": (
        r"series|serie|(risk )?factor|(spread |credit |cds )?(series|curve)|follows|driver|column|proxy|mapped to",
        r"index|benchmark|reference",
    ),
    "yield_series": (r"(yield|rates?|ir|discount|government) (series|curve)",),
    "name": (
        r"name|position|holding|(security|instrument|bond|position|asset) ?(name|description)?|bezeichnung|titre|nom",
        r"description|trade|deal",
        r"isin|cusip|id|ticker",
    ),
    "issuer": (r"issuer|obligor|reference entity|emittent|emetteur", r"country"),
    "group": (r"group|gruppe|groupe", r"book|desk|portfolio|strategy", r"sector|region|asset class|category|rating"),
    "currency": (r"currency|ccy|curr?|wahrung|devise|moneda",),
    "side": (r"side|direction|long ?short|l s|buy ?sell|b s|protection",),
}
SIZES = ("spread_pv01", "yield_pv01", "spread_duration", "yield_duration", "value")
_MOST_TITLE_ROWS = 30


class Headings(NamedTuple):
    row: int
    columns: dict[str, int]  # by role
    texts: list[str]


def scale_in(text: str) -> float:
    """Of a heading or a title such as "PV01 (EUR k)" or "All amounts in millions"."""
    bare = plain(re.sub(CURRENCY, " ", text))
    return next((scale for scale, words in SCALES.items() if re.search(rf"(?<![\w,.])({words})(?!\w)", bare)), 1.0)


def currency_in(text: str) -> str | None:
    found = set(re.findall(CURRENCY, re.sub(r"\b[TkKmM]EUR\b", "EUR", text)))
    return found.pop() if len(found) == 1 else None


def _spellings(heading: str) -> tuple[str, str]:
    """As it stands, and without its unit and qualifiers."""
    bare = plain(re.sub(rf"[(\[].*?[)\]]|{CURRENCY}", " ", heading))
    words = " ".join(re.findall(r"[a-z0-9]+", bare))
    return words, " ".join(re.sub(rf"\b({_QUALIFIERS}|{'|'.join(SCALES.values())})\b", " ", words).split())


def _roles_in(texts: list[str]) -> dict[str, int]:
    spelled, columns = [_spellings(text) for text in texts], dict[str, int]()
    for role, patterns in _ROLES.items():
        for pattern in patterns:
            found = [at for at, each in enumerate(spelled) if any(re.fullmatch(pattern, words) for words in each)]
            if found := [at for at in found if at not in columns.values()]:
                # An amount in the reporting currency can be added up, and one in each bond's own cannot.
                columns[role] = min(found, key=lambda at: "local" in texts[at].lower())
                break
    return columns


def find_headings(grid: Grid, row: int | None = None) -> Headings | None:
    """The first row that names both whose each position is and how large."""
    for at in range(min(grid.height, _MOST_TITLE_ROWS)) if row is None else range(grid.height)[row : row + 1]:
        columns = _roles_in(texts := [" ".join(cell.split())[:200] for cell in grid.row(at)[:200]])
        if columns.keys() & set(SIZES) and columns.keys() & {"name", "series", "issuer"}:
            return Headings(at, columns, texts)
    return None
