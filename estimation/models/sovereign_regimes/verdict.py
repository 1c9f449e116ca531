"""Whether the fit can be trusted, and what it says, in words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIODS_A_YEAR, period_label
from estimation.inputs.table import listed
from estimation.models.sovereign_regimes.data import frequency
from estimation.models.sovereign_regimes.diagnostics import Rival, episodes
from estimation.models.sovereign_regimes.one_regime import OneRegimeTest
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.search import Search
from estimation.notation import SPREADS
from estimation.result import Verdict

_LEAST_DATES = 6
_LEAST_EPISODE_MONTHS = 3
# Maxima closer than this in log-likelihood fit about equally well.
_CLOSE = 2.0
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter"}


class Contrast(NamedTuple):
    """How the data differs between the regimes, as (calm, crisis)."""

    dates: np.ndarray
    move: np.ndarray  # the root mean square change of the spreads, in percentage points a period
    episodes: int


def contrast(spreads: np.ndarray, crisis: np.ndarray) -> Contrast:
    weights, moves = np.array([1 - crisis, crisis]), np.diff(spreads, axis=0)
    # A move across a change of regime is the crisis's doing.
    turbulent = np.maximum(crisis[1:], crisis[:-1])
    shares = np.array([1 - turbulent, turbulent])
    squares = shares @ np.nansum(moves**2, axis=1) / np.maximum(shares @ np.isfinite(moves).sum(axis=1), 1e-300)
    return Contrast(weights.sum(axis=1), np.sqrt(squares), len(episodes(crisis)))


def no_real_crisis(seen: Contrast, test: OneRegimeTest, options: SovereignOptions) -> str | None:
    """Why the two regimes should not be read as calm and crisis, if so."""
    period, a_month = _PERIODS[frequency(options)], PERIODS_A_YEAR[frequency(options)] / 12
    calm, crisis = seen.move
    if seen.dates.min() < 0.5:
        cause = "every date falls in one regime"
    elif crisis < options.material_ratio * calm or crisis * np.sqrt(a_month) < options.material_move:
        cause = f"spreads move {_bp(crisis)} a {period} in the 'crisis' regime and {_bp(calm)} in the calm one"
    elif np.fmax(test.chi_squared_p_value, test.bootstrap_p_value) > 0.05:
        cause = "one regime fits about as well as two"
    else:
        return None
    return (
        f"The sample shows no real crisis regime: {cause}. Do not read the crisis probability or its episodes as "
        "a crisis. Estimate on a sample that holds both a calm period and a crisis."
    )


def _contenders(found: Search, maxima: list[Rival]) -> list[Rival]:
    """Maxima that fit about as well as the best; and the two runners-up, if the best may itself be only one."""
    close = [rival for rival in maxima[1:] if maxima[0].log_likelihood - rival.log_likelihood < _CLOSE]
    return close if found.confirmed else max(close, maxima[1:3], key=len)


def search_notes(found: Search, maxima: list[Rival]) -> list[str]:
    if found.confirmed:
        return []
    note = "Fewer than two independent starts reached the best maximum, so another seed may find a higher one."
    if contenders := _contenders(found, maxima):
        most = max(rival.dates_classed_differently for rival in contenders)
        note += f" The next highest class up to {most} dates differently."
    return [note]


def _search_warnings(found: Search, maxima: list[Rival], dates: int) -> list[str]:
    warnings = []
    if not found.best.converged:
        warnings.append("The best climb stopped before the top. Raise the evaluations a climb (max_evaluations).")
    if found.agreeing([*found.starts, *found.refinements]) < 2:
        warnings.append(
            "Only one climb reached the best maximum, so a higher one may exist. "
            "Raise the number of starts, or choose fewer countries."
        )
    for rival in _contenders(found, maxima):
        disagree_today = abs(rival.crisis_probability - maxima[0].crisis_probability) > 0.5
        if disagree_today or rival.dates_classed_differently > dates / 10:
            warnings.append(
                f"Another of the highest maxima classes {rival.dates_classed_differently} of {dates} dates "
                f"differently, and puts the latest crisis probability at {percent(rival.crisis_probability)}. "
                "Treat the dating as uncertain; more starts or a longer sample may settle it."
            )
            break
    return warnings


def _regime_warnings(seen: Contrast, options: SovereignOptions) -> list[str]:
    if seen.dates.min() < _LEAST_DATES:
        return [
            f"The {('calm', 'crisis')[int(seen.dates.argmin())]} regime covers only about {seen.dates.min():.0f} of "
            "the dates, too few to estimate its loadings. Lengthen the sample, or estimate again with more data."
        ]
    months = seen.dates[1] / max(seen.episodes, 1) * 12 / PERIODS_A_YEAR[frequency(options)]
    if months < _LEAST_EPISODE_MONTHS:
        return [
            f"The crisis regime comes in {seen.episodes} bursts of {months:.1f} months on average, so it marks "
            "jumps, not lasting crises. Check those dates for misprints, and average daily or weekly data to monthly."
        ]
    return []


def judge(found: Search, maxima: list[Rival], seen: Contrast, doubt: str | None, options: SovereignOptions) -> Verdict:
    reasons = [doubt] if doubt else _regime_warnings(seen, options)
    reasons += _search_warnings(found, maxima, round(seen.dates.sum()))
    return Verdict("caution" if reasons else "ok", tuple(reasons))


def _bp(points: float) -> str:
    return SPREADS.level(100 * points)


def percent(probability: float) -> str:
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def finding(crisis: np.ndarray, dates: pd.Index, seen: Contrast, material: bool, options: SovereignOptions) -> str:
    """`crisis` is smoothed, which at the last date is the filtered reading."""

    def when(position: int) -> str:
        return period_label(dates[position], frequency(options))

    period, (calm_move, crisis_move) = _PERIODS[frequency(options)], map(_bp, seen.move)
    if not material:
        return (
            f"The sample to {when(-1)} shows no real crisis regime. Its two regimes are much alike, so the "
            f"crisis probability ({percent(crisis[-1])}) says nothing about a crisis."
        )
    runs = episodes(crisis)
    if crisis[-1] > 0.5:
        state = f"in the crisis regime (probability {percent(crisis[-1])}), which began in {when(runs[-1, 0])}"
    else:
        state = f"in the calm regime (crisis probability {percent(crisis[-1])})"
        state += f"; the last crisis ended in {when(runs[-1, 1])}" if len(runs) else ""
    sentence = f"In {when(-1)} spreads are {state}."
    if frequency(options) in ("daily", "weekly"):
        sentence = sentence.replace("In ", "On ", 1).replace("began in", "began on").replace("ended in", "ended on")
    return f"{sentence} They typically move {crisis_move} a {period} in crisis, and {calm_move} in calm."


def estimate_notes(outputs: dict[str, pd.DataFrame], common_ar: float) -> list[str]:
    notes = []
    if common_ar > 0.95:
        notes.append(
            f"The common factor is close to a random walk (persistence {common_ar:.3f}), so the intercepts are weakly "
            "identified. Do not rely on the test of pure contagion, or on the level of the own and common premia."
        )
    if flagged := len(outputs["flagged_parameters"]):
        notes.append(
            f"Estimates on a boundary or not identified have no standard error: {flagged} here, listed as flagged."
        )
    rejected = outputs["ljung_box"].query("of == 'errors' and lag == 12 and statistic == 'p_value' and value < 0.01")
    if len(rejected):
        notes.append(
            f"Prediction errors are autocorrelated for {listed(rejected['series'])} (Ljung-Box at 12 lags, 1% level), "
            "so standard errors and forecast bands may be too narrow."
        )
    return notes
