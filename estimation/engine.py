"""The one way into the models: what happens before and after each of their functions."""

import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from estimation.costing import Case, Finished
from estimation.errors import InputError
from estimation.inference.blas import one_blas_thread
from estimation.inputs.table import as_table, require_columns, window
from estimation.model import Context, Model, Output, Reading
from estimation.options import Options, parse_options, takes_several
from estimation.progress import Progress, Step
from estimation.registry import get_model
from estimation.result import VALUES, Fit, Result, Update
from estimation.scrutiny.review import review_fit, review_update
from estimation.scrutiny.rows import emptied, require_named_columns, while_quoted

READINGS = Output(
    "readings",
    "Headline readings",
    "",
    "Each headline number at every date, from the data up to that date and this run's parameters.",
    ("name", "date"),
    "filtered",
)


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _used_columns(model: Model, options: Options) -> list[str]:
    return list(dict.fromkeys(model.columns(options)))


def _while_quoted(model: Model, options: Options, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    used = table[_used_columns(model, options)]
    kept, ending = while_quoted(used.loc[: used.last_valid_index()], model.essentials(options))
    return table.loc[: kept.index[-1]] if ending else table, ending


def _chosen(model: Model, data: pd.DataFrame, options: Mapping[str, Any]) -> Options:
    """A table that was read from a file brings what the file says of its columns."""
    with_commas = [str(name) for name in data.columns if "," in str(name)]
    given = {
        name: _quoted(value, with_commas) if with_commas and takes_several(model.options, name) else value
        for name, value in options.items()
    }
    return parse_options(model.options, {"meanings": data.attrs.get("meanings", {})} | given)


def _quoted(value: Any, names: list[str]) -> Any:
    """The name of a column is one item of a typed list, though it holds a comma."""
    if not isinstance(value, str):
        return value
    either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf'"[^"]*"|(?:^|(?<=,)) *({either})(?= *(?:[,:@]|$))', lambda m: f'"{m[1]}"' if m[1] else m[0], value)


def _resolve(model: Model, data: pd.DataFrame, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Options, list[str]]:
    chosen = _chosen(model, data, options)
    table = window(as_table(data), chosen.start, chosen.end)
    require_named_columns(table, chosen.empty_cells, chosen.confirmed)
    resolved = model.resolve(table := emptied(table, chosen.empty_cells), chosen)
    table, ending = _while_quoted(model, resolved, table)
    return table, model.resolve(table, resolved) if ending else resolved, ending


def resolve(model: Model, data: pd.DataFrame, options: Mapping[str, Any]) -> tuple[pd.DataFrame, Options]:
    """The rows to use and the complete options, or an `InputError`."""
    return _resolve(model, data, options)[:2]


def propose(model: Model, data: pd.DataFrame, options: Mapping[str, Any]) -> dict[str, Any]:
    chosen = _chosen(model, data, options)
    return model.propose(window(as_table(data), chosen.start, chosen.end), chosen)


def fit(
    model: str,
    data: pd.DataFrame,
    options: Mapping[str, Any] | None = None,
    *,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Callable[[Step], None] | None = None,
    warm_start: Mapping[str, np.ndarray] | None = None,
) -> Result:
    """Estimate `model` on `data`, whose dates are its index or a column named `date`.

    The same seed gives the same result whatever `threads` is. `warm_start` is an earlier result's `state`.
    """
    from estimation.kernels.compiler import compilation_reported

    if seed < 0:
        raise InputError(f"The seed cannot be {seed}. Use a whole number from 0 up.", "seed")
    began = time.perf_counter()
    progress = Progress(on_progress)
    progress("Checking the data")
    described = get_model(model)
    table, resolved, ending = _resolve(described, data, options or {})
    if on_progress:
        progress.expect(described.cost(table, resolved).seconds)
    with one_blas_thread(), compilation_reported(progress):
        try:
            result = described.fit(table, resolved, Context(seed, threads or available_threads(), progress, warm_start))
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            remedy = "Check the data for wrong units, outliers and columns that nearly copy each other."
            raise InputError(f"The computation broke down on this data: {error}. {remedy}") from error
    used = table[_used_columns(described, resolved)]
    review_fit(described, Fit(resolved, result.state), used.loc[: used.last_valid_index()], result, ending)
    result.model, result.seed, result.options = model, seed, resolved.model_dump(mode="json")
    result.outputs = _in_declared_shape(described, result.outputs)
    statistics = result.statistics | {"seconds": time.perf_counter() - began}
    result.statistics = {name: float(value) for name, value in statistics.items() if np.isfinite(value)}
    return result


def restore(model: Model, options: Mapping[str, Any], state: Mapping[str, np.ndarray]) -> Fit:
    return Fit(parse_options(model.options, options), state)


def rows_to_filter(model: Model, fitted: Fit, data: pd.DataFrame) -> pd.DataFrame:
    """The fit's columns from its first date on; its last date does not limit an update."""
    table = window(as_table(data), fitted.options.start, None)
    used = _used_columns(model, fitted.options)
    require_columns(table, used)
    table = emptied(table[used], fitted.options.empty_cells)
    if (last := table.last_valid_index()) is None:
        raise InputError(f"The columns {', '.join(used)} hold no values. Restore them, or estimate on other columns.")
    return table.loc[:last]


def rows_read(model: Model, fitted: Fit, table: pd.DataFrame) -> pd.DataFrame:
    """Of `rows_to_filter`, those that have readings: none after an essential market has ended."""
    return _while_quoted(model, fitted.options, table)[0]


def update_fit(model: Model, fitted: Fit, data: pd.DataFrame) -> Update:
    """Its verdict is on the data alone, and leaves out that of the estimate."""
    table, ending = _while_quoted(model, fitted.options, rows_to_filter(model, fitted, data))
    with one_blas_thread():
        updated = model.update(fitted, table)
    review_update(model, fitted, table, updated, ending)
    updated.outputs = _in_declared_shape(model, updated.outputs)
    return updated


def update(result: Result, data: pd.DataFrame) -> Update:
    """Filtered paths and readings for a longer table, with the parameters of `result` frozen."""
    model = get_model(result.model)
    updated = update_fit(model, restore(model, result.options, result.state), data)
    updated.notes = [*updated.verdict.reasons, *updated.notes]
    updated.verdict |= result.estimate_verdict
    return updated


def _rows_fitted(model: Model, fitted: Fit, data: pd.DataFrame) -> pd.DataFrame:
    table = emptied(window(as_table(data), fitted.options.start, fitted.options.end), fitted.options.empty_cells)
    return rows_read(model, fitted, table)


def answer(model: Model, fitted: Fit, data: pd.DataFrame, name: str, arguments: Mapping[str, Any]) -> pd.DataFrame:
    queries = {query.output.name: query for query in model.queries}
    if name not in queries:
        raise InputError(f"{model.name} has no query {name!r}. It has: {', '.join(queries) or 'none'}.")
    asked = parse_options(queries[name].arguments, arguments)
    frame = queries[name].answer(fitted, _rows_fitted(model, fitted, data), asked)
    return _in_declared_shape(model, {name: frame})[name]


def cases(model: Model, fitted: Fit, data: pd.DataFrame, output: Callable[[str], pd.DataFrame]) -> dict[str, Case]:
    """What a book can be priced under. `output` gives the run's outputs by name."""
    return model.cases(Finished(fitted, _rows_fitted(model, fitted, data), output)) if model.cases else {}


def sample(model: str, seed: int = 0) -> pd.DataFrame:
    """A simulated table in the shape that `model` expects."""
    return get_model(model).sample(seed)


def exercise(name: str) -> None:
    """Reach every kernel of a default fit and of an update, which compiles them."""
    model = get_model(name)
    table = model.sample(0)
    update(fit(name, table, {**model.sample_options, **model.quick_options}, threads=1), table)


def described_outputs(result: Result) -> Iterator[tuple[Output, pd.DataFrame]]:
    """Every table of a result, in the model's order, with the readings last."""
    for output in get_model(result.model).outputs:
        if output.name in result.outputs:
            yield output, result.outputs[output.name]
    yield READINGS, result.readings.reindex(columns=[*READINGS.keys, *VALUES]).reset_index(drop=True)


def latest_readings(result: Result) -> Iterator[tuple[Reading, pd.Series]]:
    model = get_model(result.model)
    known = result.readings.dropna(subset="value").sort_values("date")
    for reading in model.readings(parse_options(model.options, result.options)):
        if len(rows := known[known["name"] == reading.name]):
            yield reading, rows.iloc[-1].reindex(["date", *VALUES])


def _in_declared_shape(model: Model, outputs: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    shaped = {}
    for name, frame in outputs.items():
        columns = frame.reset_index(drop=True).reindex(columns=[*model.output(name).keys, *VALUES])
        # Column by column, so that a table of millions of rows is not copied.
        for each in VALUES:
            if columns[each].dtype != float or np.isinf(columns[each].to_numpy()).any():
                columns[each] = columns[each].astype(float).replace([np.inf, -np.inf], np.nan)
        shaped[name] = columns
    return shaped
