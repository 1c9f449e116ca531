"""The answer in words: the levels of liquidity and credit, and only then whether they are turbulent."""

import math

import pandas as pd

from estimation.inputs.frequency import Frequency, latest_label, period_label
from estimation.market.summary import joined
from estimation.models.interbank_risk.inputs.data import currency_words
from estimation.models.interbank_risk.maths.design import Design
from estimation.notation import SPREADS, number

_HIGH_RANK = 0.75


def _standing(path: pd.Series) -> str:
    below = (path.iloc[:-1] < path.iloc[-1]).mean()
    if below == 1:
        return "is at its highest in the sample"
    side, share = ("higher", below) if below >= 0.5 else ("lower", 1 - below)
    return f"is {side} than on {min(math.floor(100 * share), 99)}% of dates"


def credit_beside_the_headline(design: Design, readings: pd.DataFrame) -> list[str]:
    """A card shows liquidity alone, which on the Friday before Lehman was low while credit stood at its record."""
    paths, part = readings.pivot(index="date", columns="name", values="value"), f"credit_part_{design.currencies[0]}"
    if not (paths["credit"].rank(pct=True).iloc[-1] > _HIGH_RANK and paths[part].iloc[-1] > 0):
        return []
    return [f"Credit adds {SPREADS.level(100 * paths[part].iloc[-1])} to the spread, and {_standing(paths['credit'])}."]


def finding(design: Design, readings: pd.DataFrame, native: Frequency) -> str:
    paths, frequency = readings.pivot(index="date", columns="name", values="value"), design.options.frequency or "daily"
    latest = paths.iloc[-1].dropna()
    currencies = [each for each in design.currencies if f"liquidity_part_{each}" in latest]
    splits = [
        f"the average {currency_words(each, 'spread')} holds {SPREADS.level(100 * latest[f'liquidity_part_{each}'])} "
        f"of liquidity and {SPREADS.level(100 * latest[f'credit_part_{each}'])} of credit"
        for each in currencies
    ]
    factors = {currency_words(each, "liquidity risk"): f"liquidity_{each}" for each in currencies}
    levels = [
        f"{words} {_standing(paths[name].dropna())}" for words, name in (factors | {"credit risk": "credit"}).items()
    ]
    sentences = [
        f"As of {latest_label(paths.index[-1], frequency, native)}, {'; '.join(splits)}.",
        f"Against the sample from {period_label(paths.index[0], 'monthly')}, {joined(levels)}.",
    ]
    if design.switching:
        chances = [
            f"{number(latest[f'bad_{risk}_probability'], 'probability')} for {risk}" for risk in design.switching
        ]
        sentences.append(f"The probability of turbulence is {' and '.join(chances)}.")
        high = [name for name in [*factors.values(), "credit"] if paths[name].rank(pct=True).iloc[-1] > _HIGH_RANK]
        if any(latest.get(f"bad_{name.partition('_')[0]}_probability", 1) < 0.5 for name in high):
            sentences.append("That speaks of the size of daily moves: a level can be steady and still be high.")
    return " ".join(sentences)
