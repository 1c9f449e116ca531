"""Amounts of money as people write them: with a currency, thousands marks, brackets, or k and m."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ingest.errors import IngestError, quoted
from ingest.grid import Cells
from ingest.holdings.headings import CURRENCY, SCALES, currency_in
from ingest.numbers import read_numbers, scan
from ingest.options import ReadOptions, Report

_SUFFIX = re.compile(rf"(?<=\d) ?({'|'.join(SCALES.values())})(?=\)?$)".replace("|['’]?000s?", ""), re.IGNORECASE)


class Amounts(NamedTuple):
    values: np.ndarray
    scales: np.ndarray  # of a cell's own k or m; otherwise NaN
    currencies: list[str | None]


def _bare(text: str) -> tuple[str, float]:
    text = re.sub(r"^([-−(]?) +", r"\1", re.sub(rf" ?(?:{CURRENCY}) ?", "", text).strip())
    if not (suffix := _SUFFIX.search(text)):
        return text, np.nan
    return _SUFFIX.sub("", text), next(size for size, words in SCALES.items() if re.fullmatch(words, suffix[1].lower()))


def _only_thousands(texts: list[str], mark: str) -> bool:
    marked = [text for text in texts if re.search(r"\d[.,]\d", text)]
    return bool(marked) and all(re.fullmatch(rf"\W?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+\W?", text) for text in marked)


def read_amounts(
    cells: dict[str, Cells],
    place: Callable[[str, int], str],
    delimiter: str | None,
    options: ReadOptions,
    report: Report,
) -> dict[str, Amounts]:
    """Money is not kept to three decimals, so 12,500 is thousands wherever a comma may be a thousands mark."""
    written = {name: column.text.to_pylist() for name, column in cells.items()}
    bare = {name: [_bare(text) for text in texts] for name, texts in written.items()}
    typed = [
        (text, bool(is_typed))
        for name in cells
        for (text, _), is_typed in zip(bare[name], cells[name].typed, strict=True)
    ]
    texts = [text for text, is_typed in typed if not is_typed]
    if options.decimal is None and _only_thousands(texts, "." if delimiter == "semicolon" else ","):
        options = options.model_copy(update={"decimal": "comma" if delimiter == "semicolon" else "point"})
    elif options.decimal is None and _only_thousands(texts, "."):
        example = next(text for text in texts if "." in text)
        raise IngestError(
            f"The amount {quoted(example)} may have a decimal point or a thousands mark, and nothing in the file tells "
            "which. Set decimal to point or comma.",
            "decimal",
            ["comma", "point"],
        )
    columns = {
        name: scan(Cells(pa.array([text for text, _ in bare[name]], pa.string()), column.typed), options.missing)
        for name, column in cells.items()
    }
    values = read_numbers(columns, place, delimiter, options.model_copy(update={"keep_placeholders": True}), report)
    return {
        name: Amounts(values[name], np.array([scale for _, scale in bare[name]]), list(map(currency_in, written[name])))
        for name in cells
    }
