"""Every shared check of an update or a fit, and what they do to its readings, verdict and finding."""

import pandas as pd

from estimation.inference.summaries import blaming_the_input
from estimation.market.opening import opened
from estimation.model import SURPRISE, Model
from estimation.result import Doubt, Fit, Result, Update, Verdict, tidy
from estimation.scrutiny import rows, scales
from estimation.scrutiny.misprints import current_doubts, past_doubts, suspects
from estimation.scrutiny.surprise import impossible, surprise_of

_READ_THE_VERDICT = "The data behind these numbers is in doubt, so read the verdict first."


def _input_doubts(model: Model, fitted: Fit, table: pd.DataFrame, errors: pd.DataFrame) -> list[Doubt]:
    options, watched = fitted.options, model.watched(table, fitted.options)
    whole = scales.rescaled_verdict(table, fitted.state, list(watched.rates))
    whole |= scales.unit_verdict(watched, options.confirmed)
    found = suspects(watched, [*options.confirmed, *options.confirmed_cells])
    misprints = current_doubts(found, table, options.empty_cells)
    # market-stress has an option of its own to say what the columns are, and ranks shrug off an old spike.
    if model.estimates:
        whole |= scales.kind_verdict(watched, options.confirmed, options.known)
        misprints += past_doubts(found, table, options.empty_cells, errors)
    return [*misprints, Doubt(table.index, whole, lasting=True)]


def _on_dates(doubt: Doubt, rows: pd.Index, dates: pd.Index) -> Doubt:
    """From the table's `rows` to the `dates` of the readings, each of which goes by the last row that it covers."""
    covered = rows[(rows.searchsorted(dates, side="right") - 1).clip(0)].insert(len(dates), rows[-1]).delete(-2)
    return doubt._replace(dates=dates[covered.isin(doubt.dates)])


def review_update(model: Model, fitted: Fit, table: pd.DataFrame, updated: Update, ending: list[str]) -> None:
    """`table` holds the fit's columns. `ending` says why it was cut short, if it was."""
    dates = pd.DatetimeIndex(updated.readings["date"].unique()).sort_values()
    assert updated.one_step is not None
    errors = updated.one_step.errors
    doubts = [_on_dates(doubt, table.index, dates) for doubt in _input_doubts(model, fitted, table, errors)]
    doubts += impossible(errors, dates) if model.estimates else []
    surprise = surprise_of(errors).reindex(dates, method="ffill").dropna()
    added = tidy(surprise.to_numpy()[None], name=[SURPRISE.name], date=surprise.index)
    updated.readings = pd.concat([updated.readings, added], ignore_index=True)
    updated.doubts = [doubt for doubt in [*doubts, *updated.doubts] if len(doubt.dates) and doubt.verdict.reasons]
    today = [doubt for doubt in updated.doubts if doubt.dates[-1] == dates[-1]]
    # Cards and alerts give only the first reason, which must be the one that decides the status.
    today.sort(key=lambda doubt: (doubt.verdict.status != "failed", not doubt.lasting, not doubt.leading))
    updated.verdict = Verdict.of(doubt.verdict for doubt in today)
    updated.caveats = [*ending, *updated.caveats]
    updated.notes = [*ending, *updated.notes, *rows.emptied_notes(fitted.options.empty_cells)]
    ended = _ended(model, fitted, table)
    updated.outputs = {name: rows.without_ended(frame, ended) for name, frame in updated.outputs.items()}


def _ended(model: Model, fitted: Fit, table: pd.DataFrame) -> dict[str, pd.Timestamp]:
    """Spreads only: a curve's missing maturity is still priced, and a macro series may just be late."""
    return (
        rows.ended_series(table[list(model.watched(table.tail(1), fitted.options).spreads)]) if model.estimates else {}
    )


def review_fit(model: Model, fitted: Fit, table: pd.DataFrame, result: Result, ending: list[str]) -> None:
    updated, result.update = result.update, None
    assert updated is not None
    updated.outputs, updated.notes = result.outputs, result.notes
    review_update(model, fitted, table, updated, ending)
    result.outputs, result.notes, result.readings = updated.outputs, updated.notes, updated.readings
    result.state = result.state | scales.remembered_sizes(table)

    last = result.readings["date"].max()
    of_input = Verdict.of(doubt.verdict for doubt in updated.doubts if doubt.lasting and doubt.dates[-1] == last)
    result.estimate_verdict = of_input | (blaming_the_input(result.verdict) if of_input.reasons else result.verdict)
    result.verdict = of_input | updated.verdict | result.estimate_verdict
    if model.estimates:
        result.finding = opened(result.finding, model.watched(table, fitted.options), model.leading(fitted.options))
    warning = [_READ_THE_VERDICT] * bool(of_input.reasons)
    result.finding = " ".join([result.finding, *updated.caveats, *warning])
