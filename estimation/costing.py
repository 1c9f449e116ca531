"""What another model's answer would cost a book: a forecast, a scenario or the response to a shock, in money."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.names import title_of
from estimation.inputs.table import listed
from estimation.notation import SPREADS
from estimation.result import Fit, tidy

WHOLE_BOOK = "(whole book)"


class MarketPath(NamedTuple):
    """Moves from today's levels, in basis points. Arrays end in (step, series)."""

    series: Sequence[str]
    steps: Sequence[int]  # periods ahead
    centre: np.ndarray
    draws: np.ndarray | None = None  # joint, (draw, step, series)
    bounds: np.ndarray | None = None  # each series' own band, (2, step, series), where there are no draws

    @classmethod
    def of_draws(cls, series: Sequence[str], draws: np.ndarray, first_step: int = 0) -> "MarketPath":
        return cls(series, range(first_step, first_step + draws.shape[1]), np.median(draws, axis=0), draws)


class Case(NamedTuple):
    """`path` takes the shock's size on impact in basis points, if the case is `sized`; None is the model's own size."""

    title: str
    path: Callable[[float | None], MarketPath]
    sized: bool = False
    remark: str = ""


class Finished(NamedTuple):
    """A run, as far as its cases need it. `table` holds the rows that it was fitted to."""

    fit: Fit
    table: pd.DataFrame
    output: Callable[[str], pd.DataFrame]


class Costing(NamedTuple):
    """`rows` has the keys horizon and series, and a profit: a loss is negative. `WHOLE_BOOK` is their total."""

    rows: pd.DataFrame
    remarks: list[str]


def last_levels(run: Finished, series: Sequence[str]) -> np.ndarray:
    """In percent."""
    observed = run.output("observed").dropna(subset="value").sort_values("date")
    return observed.groupby("series", observed=True)["value"].last()[list(series)].to_numpy()


def stored_forecast(run: Finished, series: Sequence[str], remark: str = "") -> Case:
    """From the output `forecast`, which is in percent and has a band for each series alone."""

    def path(_: float | None) -> MarketPath:
        wide = run.output("forecast").pivot(index="date", columns="series")
        names = [name for name in series if name in wide["value"]]
        centre, *bounds = (100 * (wide[each][names] - last_levels(run, names)) for each in ("value", "lower", "upper"))
        return MarketPath(names, range(1, len(wide) + 1), centre.to_numpy(), bounds=np.array(bounds))

    return Case("The forecast", path, remark=remark)


def _band_of_each(path: MarketPath, pv01: np.ndarray, band: float) -> np.ndarray:
    """(2, step, series): a hedge turns its series' band round."""
    if path.draws is not None:
        return np.quantile(-pv01 * path.draws, [(1 - band) / 2, (1 + band) / 2], axis=0)
    return np.full((2, *path.centre.shape), np.nan) if path.bounds is None else np.sort(-pv01 * path.bounds, axis=0)


def _moves(path: MarketPath, held: np.ndarray) -> str:
    """A shock is told at its impact, and a forecast at its end."""
    is_shock = path.steps[0] == 0
    moves = pd.Series(path.centre[0 if is_shock else -1], path.series)[held]
    named = (f"{title_of(name)} {SPREADS.change(moves[name])}" for name in moves.abs().sort_values().index[::-1])
    return f"The moves {'on impact' if is_shock else 'by the end'}: {listed(named, 5)}."


def cost_of(case: Case, exposures: pd.Series, band: float, size_bp: float | None = None) -> Costing:
    """profit[h] = -sum_i pv01[i] move[h, i], from the net pv01 by series.

    The total has a band only if the model gives joint draws, or one series carries it all: bands do not add up.
    """
    if size_bp is not None and not case.sized:
        raise InputError(f"{case.title} has no size in basis points to set. Leave the size empty.", "size_bp")
    path, exposures = case.path(size_bp), exposures[exposures != 0]
    pv01 = exposures.reindex(list(path.series), fill_value=0.0).to_numpy()
    if not (held := pv01 != 0).any():
        raise InputError(f"The book holds none of the series that this moves: {listed(path.series, 6)}.")
    each, bands, remarks = -pv01 * path.centre, _band_of_each(path, pv01, band), [_moves(path, held), case.remark]
    if path.draws is not None:
        whole = np.quantile(path.draws @ -pv01, [(1 - band) / 2, (1 + band) / 2], axis=0)
    else:
        whole = bands[..., held][..., 0] if held.sum() == 1 else np.full((2, len(each)), np.nan)
        apart = "The model gives a band for each series alone. Bands do not add up, so the total has none."
        remarks += [apart] * bool(held.sum() > 1 and path.bounds is not None)
    if len(still := exposures.index.difference(list(path.series), sort=False)):
        share = exposures[still].abs().sum() / exposures.abs().sum()
        remarks.append(f"Held still, as this does not move them: {listed(still, 6)}, with {share:.0%} of the PV01.")
    values = np.column_stack([each.sum(axis=1), each[:, held]]) + 0.0
    lower, upper = np.concatenate([whole[..., None], bands[..., held]], axis=-1)
    names = [WHOLE_BOOK, *np.array(path.series)[held].tolist()]
    return Costing(tidy(values, lower, upper, horizon=path.steps, series=names), list(filter(None, remarks)))


def chosen_case(cases: Mapping[str, Case], name: str | None) -> tuple[str, Case]:
    if (name := name or next(iter(cases), "")) not in cases:
        raise InputError(f"This run has no case {name!r} to price. It has: {listed(cases, 30) or 'none'}.", "case")
    return name, cases[name]
