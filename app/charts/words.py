"""Numbers and identifiers as a reader wants them."""

import html
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimation.inputs.maturities import maturity_label
from estimation.inputs.names import sentence_case, title_of
from estimation.notation import MISSING, currency_of, in_full, number
from estimation.options import Settable

VERDICTS = {
    "ok": "Verdict: OK. The data and the estimate passed their checks.",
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


def label(value: Any, key: str = "", labels: Mapping[str, str] | None = None) -> str:
    """Words for one value of a key. `labels` may hold `value` or, to be specific, `key:value`."""
    if isinstance(value, pd.Timestamp):
        return f"{value.day} {value:%b %Y}"
    if isinstance(value, str):
        known = {**COMMON_LABELS, **(labels or {})}
        words = title_of(value)
        words = " ".join(map(sentence_case, words.split(" "))) if key == "bank" else words
        return known.get(f"{key}:{value}") or known.get(value) or words
    if "maturity" in key:
        return maturity_label(value)
    return in_full(value, 6)


def unit_words(unit: str) -> str:
    currency = currency_of(unit)
    return COMMON_LABELS.get(unit, sentence_case(unit)) if currency is None else currency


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


def _quoted(name: str) -> str:
    """As an option's text takes it."""
    return f'"{name}"' if "," in name else name


def meaning_words(meaning: Mapping[str, Any]) -> str:
    """As the option `meanings` takes them."""
    words = [meaning.get(name) for name in ("kind", "curve", "unit")]
    return " ".join(filter(None, [*words, meaning.get("maturity") and maturity_label(meaning["maturity"])]))


def setting(value: Any) -> str:
    """An option's value in words."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, dict):
        value = {key: meaning_words(entry) if isinstance(entry, dict) else entry for key, entry in value.items()}
        value = [f"{_quoted(key)}: {entry}" for key, entry in value.items()]
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return f"{len(value):,} rows"
    if isinstance(value, list | tuple):
        return ", ".join(map(setting, value)) or "None"
    return MISSING if value is None else in_full(value) if isinstance(value, float) else str(value)


def option_words(kind: type[Settable], options: Mapping[str, Any]) -> dict[str, str]:
    """Options' values under their titles."""
    titles = {name: field.title for name, field in kind.model_fields.items()}
    return {titles.get(name) or label(name): setting(value) for name, value in options.items()}
