"""Numbers and identifiers as a reader wants them."""

import html
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimation.inputs.maturities import maturity_label, maturity_words, split_maturity
from estimation.options import Settable

MISSING = "–"
VERDICTS = {
    "ok": "Verdict: OK. The estimate passed its checks.",
    "caution": "Verdict: caution. Read the reasons before you rely on it.",
    "failed": "Verdict: failed. Do not rely on these numbers.",
}
COMMON_LABELS = {
    "rhat": "R-hat",
    "ess": "Effective draws",
    "nse": "Numerical standard error",
    "inefficiency": "Inefficiency factor",
    "geweke": "Geweke's z",
    "max_rhat": "Largest R-hat",
    "min_ess": "Fewest effective draws",
    "log_likelihood": "Log-likelihood",
    "p_value": "p-value",
    "bp": "Basis points",
}
ACRONYMS = {
    *("aic", "bic", "ar", "arch", "garch", "cds", "ois", "vix", "ted", "gdp", "cpi", "hicp", "fx"),
    *("us", "uk", "ca", "em", "emea", "usd", "eur", "gbp", "jpy", "chf", "cad"),
}
YIELD_STEMS = ("y", "yield", "sveny", "svenpy", "dgs", "zero")


def _is_acronym(word: str) -> bool:
    """Three or more letters without a vowel are initials, as in many banks' names."""
    return word in ACRONYMS or bool(re.fullmatch("[b-df-hj-np-tv-xz]{3,}", word))


def _spelled_out(name: str) -> str:
    if (parts := split_maturity(name)) and parts[0] in YIELD_STEMS:
        return f"{maturity_words(parts[1])} yield"
    return " ".join(word.upper() if _is_acronym(word) else word for word in name.split("_"))


def label(value: Any, key: str = "", labels: Mapping[str, str] | None = None) -> str:
    """Words for one value of a key. `labels` may hold `value` or, to be specific, `key:value`."""
    if isinstance(value, pd.Timestamp):
        return f"{value.day} {value:%b %Y}"
    if isinstance(value, str):
        known = {**COMMON_LABELS, **(labels or {})}
        words = _spelled_out(value)
        words = " ".join(map(sentence_case, words.split(" "))) if key == "bank" else sentence_case(words)
        return known.get(f"{key}:{value}") or known.get(value) or words
    if "maturity" in key:
        return maturity_label(value)
    return f"{value:g}"


def is_share(unit: str) -> bool:
    """Whether the unit runs from 0 to 1, and so reads best as a percentage."""
    unit = unit.lower()
    return unit.startswith(("probability", "share", "fraction")) and "percent" not in unit and "%" not in unit


def number(value: float, unit: str = "", digits: int | None = None) -> str:
    """Three significant figures unless `digits` fixes the decimals. A probability is never rounded to certainty."""
    if value is None or not math.isfinite(value):
        return MISSING
    if is_share(unit) and digits is None:
        if unit.lower().startswith("probability") and not 0.005 < value < 0.995:
            return ">99%" if value > 0.5 else "<1%"
        return f"{number(100 * value, digits=0)}%"
    if digits is None and 0 < abs(value) < 1e-3:
        return f"{value:.1e}".replace("-", "−")
    if digits is None:
        digits = 0 if value == round(value) else min(4, max(0, 2 - math.floor(math.log10(abs(value)))))
    return f"{round(value, digits) + 0.0:,.{digits}f}".replace("-", "−")


def statistics_in_words(statistics: Mapping[str, float], labels: Mapping[str, str]) -> dict[str, str]:
    """Likelihoods and R-hat are compared in their decimals, so they keep more than three figures."""
    digits = {"max_rhat": 3} | {name: 2 for name in statistics if name.startswith("log_")}
    return {
        label(name, "statistic", labels): number(value, digits=digits.get(name)) for name, value in statistics.items()
    }


def decimals_for(values: Any) -> int:
    """The decimals that give the largest of some numbers three significant figures."""
    finite = np.abs(np.asarray(values, dtype=float))
    largest = finite[np.isfinite(finite)].max(initial=0)
    return min(6, max(0, 2 - math.floor(math.log10(largest)))) if largest else 0


def plain(text: str) -> str:
    """Plotly renders tags, links and `%{...}` fields in any text that it is given."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def setting(value: Any) -> str:
    """An option's value in words."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, dict):
        value = [f"{key}: {entry}" for key, entry in value.items()]
    if isinstance(value, list | tuple):
        return ", ".join(map(setting, value)) or "None"
    return MISSING if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def option_words(kind: type[Settable], options: Mapping[str, Any]) -> dict[str, str]:
    """Options' values under their titles."""
    titles = {name: field.title for name, field in kind.model_fields.items()}
    return {titles.get(name) or label(name): setting(value) for name, value in options.items()}
