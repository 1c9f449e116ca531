"""The words and codes that tell a series' kind, its curve and its unit. They are matched without accents."""

import re
from collections.abc import Mapping
from typing import TypeVar

from ingest.dates import plain
from ingest.options import Curve, Kind, Unit

Found = TypeVar("Found")


def _compiled(words: Mapping[Found, str]) -> dict[Found, re.Pattern[str]]:
    return {key: re.compile(rf"(?<![a-z])(?:{plain(pattern)})(?![a-z])") for key, pattern in words.items()}


# In a series' own words the first match wins: a "CDS last price" is a CDS, and a "yield spread" a spread.
_KINDS: dict[Kind, re.Pattern[str]] = _compiled({
    "cds": r"cds|credit default|itraxx|cdx",
    "spread": r"[zgi]?spreads?|oas|asw|c?embig?d?|ted(?:rate)?|relative to|minus|risikoaufschl\w+|renditeabstand"
    r"|zinsdifferenz|ecarts?|diferencial\w*|prima de riesgo|differenzial\w+|risco.pais|riesgo pais|スプレッド|利差",
    "other": r"prices?|px|open|close|index(?! swap)|indices|equit\w+|stocks?|shares?|returns?|volume|fx|exchange|vix\w*"
    r"|volatility|gdp|cpi|hicp|ppi|inflation(?!.(?:indexed|linked))|deflator|growth|unemploy\w+|production|oil|gold"
    r"|discount factors?|breakeven|term premi\w+|change|beta\d|tau\d|wechselkurs\w*|taux de change|tipo de cambio",
    "yield": r"(?<!high.)yields?|ytm|interest rates?|(?:spot|forward|swap|par|zero|bill) (?:rates?|curves?)|zero.coupon"
    r"|libor|euribor|ois|sofr|sonia|eonia|estr|rendite\w*|\w*zinss(?:atz|truktur)\w*|zinsen|rendements?|taux"
    r"|rendimiento\w*|tipos? de interes|tasas?|rendiment[io]\w*|taxas?|juros|rente\w*|rant\w+|korko\w*|доходност\w+"
    r"|金利|利回り|收益率|殖利率|수익률|금리"
    r"|d?gs\d+\w*|dfii\d+|dtb\d|sven(?:y|py|f|1f)\d+|riflgf\w+|zc\d+yr|(?:sr|py|if) \d+[ym]\w*",
})  # fmt: skip
_CURVES: dict[Curve, re.Pattern[str]] = _compiled({
    "forward": r"forwards?|fwds?|terminzins\w*|a terme|a plazo|a termo|terminsrant\w+|远期\w*|sven1?f\d+|threeff\d+"
    r"|if \d+[ym]\w*",
    "par": r"par|constant.maturity|cmt|coupon.bearing|benchmark bonds?|mit jahrl\w* kuponzahlungen|echeance constante"
    r"|svenpy\d+|d?gs\d+\w*|riflgfc\w+|py \d+[ym]\w*|zar|tec ?\d+|国債金利\w*",
    "zero": r"spot|zeros?|zero.?coupon|nullkupon\w*|kassazins\w*|cupon cero|cupom zero|nollkupong\w*|nulkupon\w*"
    r"|бескупонн\w+|即期\w*|sveny\d+|zc\d+yr|sr \d+[ym]\w*|zst",
})  # fmt: skip
_UNITS: dict[Unit, re.Pattern[str]] = _compiled({
    "bp": r"bps?|b\.p\.?|basis ?points?|basispunkte?n?|points? de base|p\.b\.?|pbs?|puntos basicos|punti "
    "base|pontos.base"
    r"|basispunten|baspunkter|б\.п\.?|ベーシスポイント|基点",
    "percent": r"%|％|per ?cent\w*|pct|pcpa|prozent\w*|pour ?cent\w*|por ?c(?:ie|e)nt\w+|percentual\w*|procent\w*"
    r"|prosent\w*|процент\w*|パーセント|百分比",
    "decimal": r"(?:as|in) (?:a )?decimals?|decimal form",
})  # fmt: skip
# What vendors call any quote, whatever it is of.
_FIELD = re.compile(r"px last|last price|mid price|\b(?:index|corp|curncy|govt|comdty)$")


def _found(table: dict[Found, re.Pattern[str]], text: str) -> list[Found]:
    words = _FIELD.sub("", plain(text).replace("_", " "))
    return [key for key, pattern in table.items() if pattern.search(words)]


def kinds_in(text: str) -> list[Kind]:
    return _found(_KINDS, text)


def curves_in(text: str) -> list[Curve]:
    """A zero-coupon forward rate is a forward rate. French "par an" is no par yield."""
    return _found(_CURVES, re.sub(r"(?i)\bpar (?:an|mois|jour|pays|la|le)\b", "", text))


def units_in(text: str) -> list[Unit]:
    """A percent sign after a number is a bond's coupon, and BP before a word may be the company."""
    return _found(_UNITS, re.sub(r"\d ?%|^BP\b(?=.*[A-Za-z])", "", text))
