"""From a table and resolved options to the series as modelled, and to the arrays of the estimation."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import PERIODS_A_YEAR, on_calendar, period_label
from estimation.inputs.maturities import maturity_words
from estimation.inputs.table import listed, missing_notes, stale_notes
from estimation.inputs.units import TO_PERCENT, UNIT_WORDS
from estimation.market.watched import Watched, in_percent
from estimation.models.term_premia.inputs.par import zero_from_par
from estimation.models.term_premia.inputs.roles import LAG_MONTHS, curve_families, years_of
from estimation.models.term_premia.maths.pricing import FACTORS
from estimation.models.term_premia.options import ResolvedOptions
from estimation.scrutiny.macro import outlying, without

FACTOR_NAMES = ["level", "slope", "curvature"]
_POSSIBLE_PERCENT = (-20, 300)
_PAR_STEMS = {"", "dgs", "gs", "svenpy"}


class Grid(NamedTuple):
    """The maturities."""

    periods: np.ndarray
    step: float  # a period, in years

    @property
    def years(self) -> np.ndarray:
        return self.periods / round(1 / self.step)

    def periods_in(self, years: float) -> int:
        return round(years / self.step)


class Sample(NamedTuple):
    """What the likelihood sees. A state is (1, factors, macro)."""

    weights: np.ndarray  # (factor, yield)
    yields: np.ndarray  # complete rows but the first, on which the likelihood is conditional
    before: np.ndarray  # states of consecutive complete rows
    after: np.ndarray

    def keeping(self, variables: list[int]) -> "Sample":
        kept = [0, *(1 + variable for variable in variables)]
        return self._replace(before=self.before[:, kept], after=self.after[:, kept])


def grid_of(options: ResolvedOptions) -> Grid:
    a_year = PERIODS_A_YEAR[options.frequency]
    return Grid(np.array([round((years_of(name, options) or 0) * a_year) for name in options.yields]), 1 / a_year)


def columns(options: ResolvedOptions) -> list[str]:
    return [*options.yields, *options.macro, *options.returns]


def watched(table: pd.DataFrame, options: ResolvedOptions) -> Watched:
    return Watched(in_percent(table, options.yields, options.unit), others=table[options.macro])


def as_given(table: pd.DataFrame, options: ResolvedOptions) -> pd.DataFrame:
    """Zero-coupon yields in percent, then the macro series, one row a period from the first complete row on."""
    series = on_calendar(table[options.yields + options.macro].dropna(how="all"), options.frequency, "last")
    complete = series.notna().all(axis=1)
    if not complete.any():
        raise InputError(
            f"No period has a value for each of {listed(series.columns)}. "
            f"Leave out '{series.count().idxmin()}', which has the fewest, or choose other dates."
        )
    series = series.loc[complete.idxmax() :].copy()
    yields = series[options.yields].to_numpy() * TO_PERCENT[options.unit]
    if options.yield_type == "par":
        yields = zero_from_par(yields, grid_of(options).years, options.coupons_a_year)
    if (impossible := np.argwhere((yields < _POSSIBLE_PERCENT[0]) | (yields > _POSSIBLE_PERCENT[1]))).size:
        row, column = impossible[0]
        raise InputError(
            f"'{options.yields[column]}' is {series.iat[row, column]:g} in "
            f"{period_label(series.index[row], options.frequency)}, which is not a plausible yield in "
            f"{UNIT_WORDS[options.unit]}. Correct the unit, or correct or empty that cell.",
            "unit",
        )
    series[options.yields] = yields
    return series


def outliers_of(given: pd.DataFrame, options: ResolvedOptions) -> pd.DataFrame:
    return outlying(given[options.macro], options.frequency) & options.screen_macro


def screened(given: pd.DataFrame, options: ResolvedOptions) -> pd.DataFrame:
    return without(given, outliers_of(given, options))


def modelled(table: pd.DataFrame, options: ResolvedOptions) -> pd.DataFrame:
    return screened(as_given(table, options), options)


def estimated_on(table: pd.DataFrame, options: ResolvedOptions) -> pd.DataFrame:
    """Screened after the cut, since a series that is out of range has not ended."""
    return screened(shortened(as_given(table, options), options)[0], options)


def headline_column(options: ResolvedOptions) -> str:
    return options.yields[int(np.abs(grid_of(options).years - options.headline_maturity).argmin())]


def leading(options: ResolvedOptions) -> dict[str, list[str]]:
    return {f"the {maturity_words(options.headline_maturity)} yield": [headline_column(options)]}


def shortened(series: pd.DataFrame, options: ResolvedOptions) -> tuple[pd.DataFrame, str | None]:
    """Cut where a macro series has ended for good, and say so."""
    ends = {f"'{name}'": series[name].last_valid_index() for name in options.macro}
    if not ends:
        return series, None
    first = min(ends, key=lambda name: ends[name])
    kept = series.loc[: ends[first]]
    if (len(series) - len(kept)) * 12 <= LAG_MONTHS * PERIODS_A_YEAR[options.frequency]:
        return series, None
    end, last = (period_label(frame.index[-1], options.frequency) for frame in (kept, series))
    return kept, f"{first} ends in {end}, so the sample is shortened to end there; other series run to {last}."


def principal_weights(yields: np.ndarray) -> np.ndarray:
    """Orthonormal, signed so that the factors rise with the level, the slope and the hump of the curve."""
    weights = np.linalg.eigh(np.cov(yields.T))[1].T[::-1][:FACTORS]
    position = np.linspace(-1, 1, yields.shape[1])
    shapes = np.array([np.ones_like(position), position, np.mean(position**2) - position**2])
    return weights * np.where(np.sum(weights * shapes, axis=1) < 0, -1, 1)[:, None]


def states_of(series: pd.DataFrame, weights: np.ndarray) -> np.ndarray:
    """(date, 1 + variable); NaN where a row does not reveal a variable."""
    values, count = series.to_numpy(), weights.shape[1]
    return np.c_[np.ones(len(values)), values[:, :count] @ weights.T, values[:, count:]]


def sample_of(series: pd.DataFrame, options: ResolvedOptions) -> Sample:
    yields = series[options.yields].dropna().to_numpy()
    weights = principal_weights(yields)
    states = states_of(series, weights)
    pairs = consecutive(series)
    return Sample(weights, yields[1:], states[:-1][pairs], states[1:][pairs])


def consecutive(series: pd.DataFrame) -> np.ndarray:
    complete = series.notna().all(axis=1).to_numpy()
    return complete[:-1] & complete[1:]


def data_notes(table: pd.DataFrame, series: pd.DataFrame, options: ResolvedOptions, pairs: int) -> list[str]:
    first, last = (period_label(series.index[end], options.frequency) for end in (0, -1))
    kind = "par yields and converted to zero-coupon" if options.yield_type == "par" else "zero-coupon"
    notes = [
        f"The sample is {options.frequency}, {first} to {last}. "
        f"Yields are read as {kind}, in {UNIT_WORDS[options.unit]}."
    ]
    used = table[options.yields + options.macro].dropna(how="all")
    regular = on_calendar(used, options.frequency, "last")
    if len(regular.dropna(how="all")) < len(used):
        notes.append("Each period takes the last value of each series within it.")
    if period_label(regular.index[0], options.frequency) != first:
        late = [name for name in regular if pd.isna(regular[name].iloc[0])]
        notes.append(f"Rows before {first} are left out, because these series start later: {listed(late)}.")
    if gaps := missing_notes(series):
        notes.append(
            f"{gaps[0]} Parameters rest on complete rows ({pairs} consecutive pairs); "
            "other dates are filtered from the values that they have."
        )
    if unused := [name for name in table.columns if name not in columns(options)]:
        notes.append(f"Columns not used: {listed(unused)}.")
    stems = {stem for stem, _ in curve_families(table[options.yields], options)}
    if options.yield_type == "zero" and stems & _PAR_STEMS and not options.known.of(options.yields[-1]).curve:
        notes.append("Columns named like these often hold par yields. If so, set the kind of yield to par.")
    if grid_of(options).years[0] >= 1:
        notes.append("No yield is shorter than a year, so the short rate is extrapolated. Add a bill rate if you can.")
    return notes + stale_notes(regular[options.yields], 6)
