"""Every output and reading. Nothing is estimated, so an update gives all that a fit does."""

import dataclasses

import numpy as np
import pandas as pd

from estimation.attribution import split_mean
from estimation.inputs.groups import MOST_GROUPS, OTHER, country_region
from estimation.inputs.plausibility import is_named_as_spreads
from estimation.inputs.table import listed
from estimation.inputs.units import UNIT_WORDS
from estimation.market.spans import rows_before
from estimation.market.stress import STATES, YEARS_FOR_TRUST, mean_of, shares_of
from estimation.market.survey import Survey, survey
from estimation.model import Terms
from estimation.models.market_stress.inputs.resolve import require_rankable
from estimation.models.market_stress.maths.gauge import Gauge
from estimation.notation import BP
from estimation.result import Fit, OneStep, Update, tidy, tidy_known

ALL_SERIES = "all series"
LIMITS = (
    "The index measures stress and does not forecast it. A rank knows only the history given, so a level that is "
    "a record here may have been passed before the data begins."
)


def groups_of(gauge: Gauge) -> pd.Series:
    """Without groups, a few series are each their own."""
    names = gauge.spreads.columns
    if gauge.options.groups:
        return pd.Series([gauge.options.groups.get(name, OTHER) for name in names], names)
    return pd.Series(names if len(names) <= MOST_GROUPS else ALL_SERIES, names)


def _contributions(gauge: Gauge) -> pd.DataFrame:
    scores = gauge.stress.scores.loc[gauge.stress.index.index]
    members = pd.get_dummies(groups := groups_of(gauge), dtype=float)[groups.unique()]
    by_group = (scores * shares_of(scores, gauge.stress.weights)).fillna(0) @ members
    return tidy(by_group, date=by_group.index, group=by_group.columns)


def _movers(seen: Survey) -> pd.DataFrame:
    rows = seen.board[seen.board["unit"] == BP].set_index("series")
    figures = rows.select_dtypes("float").assign(days_since_quote=(seen.date - rows["date"]).dt.days)
    measures = [f"{name}_bp" if name.startswith(("level", "change", "common", "own")) else name for name in figures]
    return tidy_known(figures.to_numpy(dtype=float), series=figures.index, measure=measures)


def _stress_change(gauge: Gauge) -> pd.DataFrame:
    stress, rows = gauge.stress, []
    dates = stress.index.index

    def terms(position: int) -> Terms:
        return Terms(stress.scores.loc[dates[position]].dropna(), stress.weights)

    for span in stress.rhythm.spans:
        if (start := rows_before(dates, span, gauge.moves.frequency)[-1]) >= 0:
            moved, membership = split_mean(terms(start), terms(-1))
            rows += [(span, name, "score", value) for name, value in moved.items()]
            rows += [(span, name, "membership", value) for name, value in membership.items()]
    return pd.DataFrame(rows, columns=["span", "series", "cause", "value"])


def _parameters(gauge: Gauge) -> pd.DataFrame:
    stress, options = gauge.stress, gauge.options
    settings = options.method._asdict() | {"clip": options.clip, "beta_weight": options.beta_weight}
    settings |= {"half_life": options.half_life or stress.rhythm.turbulence_half_life, "carry": stress.carry}
    shares = shares_of(stress.scores.loc[stress.index.index[-1:]], stress.weights).iloc[0]
    rows = [(name, "", value) for name, value in settings.items()] + [("weight", *each) for each in shares.items()]
    return pd.DataFrame(rows, columns=["name", "series", "value"])


def _outputs(gauge: Gauge, seen: Survey, largest: pd.DataFrame) -> dict[str, pd.DataFrame]:
    stress, moves, axes = gauge.stress, gauge.moves, {"date": gauge.spreads.index, "series": gauge.spreads.columns}
    parts = np.stack([moves.common, moves.changes - moves.common], axis=-1)
    return {
        "stress": tidy(stress.index, date=stress.index.index),
        "contributions": _contributions(gauge),
        "series_stress": tidy_known(stress.scores.to_numpy(), **axes),
        "movers": _movers(seen),
        "change_parts_bp": tidy_known(parts, **axes, part=["common", "own"]),
        "stress_change": _stress_change(gauge),
        "largest_surprise": largest.reset_index(),
        "episodes": stress.episodes(),
        "observed": tidy_known(gauge.spreads.to_numpy() / 100, **axes),
        "parameters": _parameters(gauge),
    }


def _readings(gauge: Gauge, largest: pd.DataFrame) -> pd.DataFrame:
    stress, scores = gauge.stress, gauge.stress.scores
    readings = {
        "stress": stress.index,
        "average_spread_bp": mean_of(stress.carried(gauge.spreads), stress.weights),
        "breadth": (scores >= STATES["high"]).sum(axis=1) / scores.count(axis=1),
        "largest_surprise": largest["value"].abs(),
    }
    table = pd.DataFrame({name: each.reindex(stress.index.index) for name, each in readings.items()})
    return tidy_known(table.to_numpy().T, name=table.columns, date=table.index)


def _notes(gauge: Gauge, seen: Survey) -> list[str]:
    stress, spreads = gauge.stress, gauge.spreads
    rows = seen.board[seen.board["unit"] == BP].set_index("series")
    unscored = rows[rows["score"].isna()]
    ended = unscored["date"] < spreads.index[max(len(spreads) - 1 - stress.carry, 0)]
    still = rows[rows["score"].notna() & (rows["periods_unchanged"] >= stress.rhythm.stale)]
    late = rows[rows["score"].notna() & (rows["date"] < seen.date)]
    short = stress.short_histories()
    lists = {
        "No longer quoted, and so out of the index": [
            f"{name} (last on {date:%Y-%m-%d})" for name, date in unscored["date"][ended].items()
        ],
        "Too short to rank yet, and so out of the index": [
            *unscored.index[~ended],
            *spreads.columns.difference(rows.index),
        ],
        "Not quoted on the last date, so the last score stands": list(late.index),
        "Perhaps stale, which would lower the index": [
            f"{name} (unchanged for {count:.0f} dates)" for name, count in still["periods_unchanged"].items()
        ],
        f"Ranked against less than {YEARS_FOR_TRUST} years, and {short.sum():.0%} of the index": list(short.index),
    }
    options = gauge.options
    reading = f"yields less '{options.benchmark}'" if options.benchmark else "spreads"
    return [
        f"The {options.frequency} columns were read as {reading}, in {UNIT_WORDS[options.unit or 'bp']}.",
        *(f"{title}: {listed(names)}." for title, names in lists.items() if names),
        *seen.caveats,
        LIMITS,
    ]


def _unconfirmed(gauge: Gauge) -> tuple[str, ...]:
    """No test of the numbers tells every price from a spread, so the finding states what it takes on trust."""
    if (
        gauge.options.benchmark
        or is_named_as_spreads(gauge.spreads, gauge.options.known)
        or all(map(country_region, gauge.spreads))
    ):
        return ()
    return ("The names do not say that these are spreads; for prices or other things the index means nothing.",)


def update(fitted: Fit, table: pd.DataFrame, threads: int = 1) -> Update:
    gauge = Gauge(table, fitted.options)
    require_rankable(gauge.spreads, fitted.options)
    gauge.work_out(threads)
    seen = dataclasses.replace(survey(gauge.watched, gauge.moves, gauge.stress), caveats=_unconfirmed(gauge))
    largest = gauge.largest_surprises()
    named = largest.loc[: gauge.stress.index.index[-1], "series"].tail(1)
    subjects = {"largest_surprise": named.iloc[0]} if len(named) else {}
    one_step = OneStep(gauge.spreads, gauge.moves.carried.shift(), gauge.moves.surprises)
    readings, outputs = _readings(gauge, largest), _outputs(gauge, seen, largest)
    return Update(readings, outputs, _notes(gauge, seen), subjects, seen, one_step)
