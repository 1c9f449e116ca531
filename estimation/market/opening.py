"""The first words of a model's finding: what the market did, before any view of the model's."""

import math
from collections.abc import Mapping, Sequence

from estimation.inputs.names import sentence_case
from estimation.market import summary
from estimation.market.survey import Survey, survey
from estimation.market.watched import Watched
from estimation.notation import SPREADS, YIELDS


def _what_a_yield_did(seen: Survey, subject: str) -> str:
    row = seen.board.iloc[0]
    change, level = row[f"change_{seen.focus}"], YIELDS.level(row["level"])
    if math.isnan(change) or SPREADS.is_nothing(change):
        return f"{subject} {'stood' if math.isnan(change) else 'stayed'} at {level}"
    return f"{subject} {'rose' if change > 0 else 'fell'} by {SPREADS.size(change)} to {level}"


def opening(watched: Watched, leading: Mapping[str, Sequence[str]]) -> list[tuple[str, Survey]]:
    """A sentence on each group of spreads, or single yield, that `leading` names. Without any: on all the spreads."""
    sentences, told = [], ""
    for subject, names in (leading or {"": list(watched.spreads)}).items():
        seen = survey(watched.only(names))
        did = summary.what_spreads_did(seen, subject) if seen.stress else _what_a_yield_did(seen, subject)
        period = summary.period_of(seen)
        sentences.append((f"{sentence_case(did) if period == told else f'{period} {did}'}.", seen))
        told = period
    return sentences


def opened(finding: str, watched: Watched, leading: Mapping[str, Sequence[str]]) -> str:
    sentences, surveys = zip(*opening(watched, leading), strict=True)
    return " ".join([*sentences, sentence_case(finding.removeprefix(f"{summary.period_of(surveys[-1])} "))])
