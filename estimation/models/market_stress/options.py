"""What can be set in the market-stress model."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from estimation.inputs.units import Unit
from estimation.market.moves import BETA_WEIGHT, CLIP
from estimation.market.stress import Method
from estimation.options import Options, option

_USUAL = Method()


class MarketStressOptions(Options):
    series: list[str] | None = option(
        None, "Series", "The columns to rank. Empty: all that look like spreads.", widget="columns"
    )
    benchmark: str | None = option(
        None, "Benchmark", "The yield subtracted from the others. Empty if the columns are spreads.", widget="column"
    )
    quoted_as: Literal["yields", "spreads"] | None = option(
        None, "The columns are", "Yields need a benchmark. Spreads are used as they stand."
    )
    unit: Unit | None = option(None, "Unit", "Of the columns. Moves are given in basis points whatever it is.")
    groups: dict[str, str] | None = option(
        None, "Groups", "column:group, such as a region, sector or rating. Empty: as the names show."
    )
    weights: dict[str, Annotated[float, Field(gt=0, le=1e15)]] = option(
        {}, "Weights", "column:weight, for the index and the average spread. Any other series weighs 1."
    )
    frequency: Literal["daily", "weekly", "monthly"] | None = option(
        None, "Frequency", "That of the data, which is never averaged.", advanced=True
    )
    half_life: float | None = option(
        None,
        "Half-life of turbulence",
        "In periods. Empty: 10 days, 2 weeks or 1.5 months.",
        advanced=True,
        ge=0.1,
        le=1000,
    )
    widening_years: float = option(
        _USUAL.widening_years, "Years of widening", "Widening is from the low of these.", advanced=True, ge=0.25, le=50
    )
    least_years: float = option(
        _USUAL.least_years, "Years before ranking", "A series has no score until then.", advanced=True, ge=0.25, le=50
    )
    carry: int | None = option(
        None,
        "Longest gap carried",
        "The periods without a quote for which a score stands. Empty: 5 days, a week or a month.",
        advanced=True,
        ge=0,
        le=260,
    )
    episode_start: float = option(
        _USUAL.episode_start, "An episode starts at", "A level of the index.", advanced=True, gt=0, le=100
    )
    episode_end: float = option(
        _USUAL.episode_end, "An episode ends below", "A level of the index.", advanced=True, gt=0, le=100
    )
    clip: float = option(
        CLIP, "Largest move counted", "In standard deviations, in the market's move.", advanced=True, ge=1, le=1000
    )
    beta_weight: float = option(
        BETA_WEIGHT, "Weight of a day in a beta", "A higher one forgets faster.", advanced=True, ge=1e-4, le=0.2
    )

    @model_validator(mode="after")
    def _check_episodes(self) -> "MarketStressOptions":
        if self.episode_end > self.episode_start:
            raise ValueError("episode_end is above episode_start; lower it")
        return self

    @property
    def method(self) -> Method:
        return Method(**{name: getattr(self, name) for name in Method._fields})
