"""The result: an update on the whole table, with its verdict, finding and limits."""

import pandas as pd

from estimation.inputs import plausibility
from estimation.market.stress import YEARS_FOR_TRUST, Stress
from estimation.market.summary import other_moves, overview
from estimation.model import Context
from estimation.models.market_stress.inputs import data, roles
from estimation.models.market_stress.options import MarketStressOptions
from estimation.models.market_stress.update import update
from estimation.result import Fit, Result, Verdict


def _verdict(table: pd.DataFrame, stress: Stress, options: MarketStressOptions) -> Verdict:
    reasons, series = [], table[options.series]
    unconfirmed = series.drop(columns=options.confirmed, errors="ignore")
    if options.quoted_as is None and (doubt := plausibility.doubt(unconfirmed, options.unit, options.known)):
        reasons.append(
            f"{doubt} The index takes a rise for stress, so it means nothing for prices. Leave such columns out, or "
            "name a benchmark for yields. If they are spreads, set quoted_as to spreads."
        )
    if (short := stress.short_histories()).sum() > 0.5 + 1e-9:
        first = stress.spreads[short.index].first_valid_index()
        subject = "The history" if short.sum() > 1 - 1e-9 else "For most of the index, the history"
        reasons.append(
            f"{subject} begins in {first:%B %Y} or later, under {YEARS_FOR_TRUST} years ago. Ranks in so short a past "
            "can call an ordinary market stressed, or a stressed one calm. Go by the moves in basis points, or supply "
            "a longer history."
        )
    if stress.index.index[-1] < stress.spreads.index[-1]:
        reasons.append(
            f"The index ends on {stress.index.index[-1]:%Y-%m-%d}: the series quoted since then are too short to rank. "
            "Supply their history, or newer rows of the others."
        )
    return Verdict("caution" if reasons else "ok", tuple(reasons))


def _left_out(table: pd.DataFrame, options: MarketStressOptions) -> list[str]:
    if not (unused := [name for name in table if name not in data.columns(options)]):
        return []
    reasons = roles.left_out(table, options.benchmark, None, options.known)
    return [f"Left out: {roles.in_words({name: reasons.get(name, 'not chosen') for name in unused})}."]


def fit(table: pd.DataFrame, options: MarketStressOptions, context: Context) -> Result:
    context.progress("Ranking", 0.1)
    updated = update(Fit(options, {}), table, context.threads)
    context.progress("Ranking", 0.9)
    assert updated.survey is not None and updated.survey.stress is not None
    stress = updated.survey.stress
    statistics = {
        "scored_series": float(stress.scores.iloc[-1].count()),
        "years": (stress.spreads.index[-1] - stress.spreads.index[0]).days / 365.25,
        "episodes": float(len(updated.outputs["episodes"])),
    }
    notes = [*_left_out(table, options), *updated.notes]
    finding, verdict = (
        " ".join([*overview(updated.survey), *other_moves(updated.survey)]),
        _verdict(table, stress, options),
    )
    return Result(
        verdict,
        finding,
        statistics,
        updated.outputs,
        updated.readings,
        {},
        notes,
        subjects=updated.subjects,
        update=updated,
    )
