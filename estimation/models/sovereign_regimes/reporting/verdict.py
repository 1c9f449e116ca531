"""Whether the fit can be trusted, and what it says, in words."""

import numpy as np
import pandas as pd

from estimation.inputs.frequency import PERIOD_WORDS, PERIODS_A_YEAR, Frequency, latest_label, period_label
from estimation.inputs.table import listed
from estimation.models.sovereign_regimes.inference.one_regime import OneRegimeTest
from estimation.models.sovereign_regimes.inference.search import Search
from estimation.models.sovereign_regimes.inputs.data import frequency
from estimation.models.sovereign_regimes.maths.turbulence import Contrast, episodes
from estimation.models.sovereign_regimes.options import SovereignOptions
from estimation.models.sovereign_regimes.reporting.diagnostics import Rival
from estimation.notation import SPREADS
from estimation.result import Remedy, Verdict

_LEAST_DATES = 6
_LEAST_EPISODE_MONTHS = 3
# Maxima close in height fit about equally well; an unsettled search may also end on a near one.
_CLOSE, _NEAR = 2.0, 12.0
_RUNNERS_UP, _LEAST_STARTS = 4, 6
_SAME_DATING = 0.1  # the share of dates that two fits may class differently


def no_real_crisis(seen: Contrast, test: OneRegimeTest, options: SovereignOptions) -> str | None:
    """Why the two regimes should not be read as calm and crisis, if so."""
    period, a_month = PERIOD_WORDS[frequency(options)], PERIODS_A_YEAR[frequency(options)] / 12
    calm, crisis = seen.move
    if seen.dates.min() < 0.5:
        cause = "every date falls in one regime"
    elif crisis < options.material_ratio * calm or crisis * np.sqrt(a_month) < options.material_move:
        cause = f"spreads move {_bp(crisis)} a {period} in one regime and {_bp(calm)} in the other"
    elif np.fmax(test.chi_squared_p_value, test.bootstrap_p_value) > 0.05:
        cause = "one regime fits about as well as two"
    else:
        return None
    return (
        f"The sample shows no real crisis regime: {cause}. No crisis probability is shown or alerted on; go by the "
        "volatility. Estimate on a sample that holds both a calm period and a crisis."
    )


def _contenders(found: Search, maxima: list[Rival]) -> list[Rival]:
    """Maxima that fit about as well as the best. If few starts reached that, another seed may end on a runner-up."""
    close, near = (
        [rival for rival in maxima[1:] if maxima[0].log_posterior - rival.log_posterior < gap]
        for gap in (_CLOSE, _NEAR)
    )
    return close if found.confirmed else max(close, near[:_RUNNERS_UP], key=len)


def search_notes(found: Search, maxima: list[Rival]) -> list[str]:
    if found.confirmed:
        return []
    note = "Another seed may find a slightly better fit, as fewer than two independent starts reached this one."
    if contenders := _contenders(found, maxima):
        most = max(rival.dates_classed_differently for rival in contenders)
        note += f" The next best fits class up to {most} dates differently."
    return [note]


def dating_caveats(found: Search, maxima: list[Rival]) -> list[str]:
    """For a difference too small for the verdict. A search that met near rivals may have missed one that differs."""
    sentence = "Another seed may date past crises somewhat differently, as the search did not settle on one fit."
    return [sentence] * (bool(_contenders(found, maxima)) and not found.confirmed)


def _search_verdict(found: Search, maxima: list[Rival], dates: int, options: SovereignOptions) -> Verdict:
    """Rivals that give the same answer are no cause for caution, however many there are."""
    verdict, starts = Verdict(), options.starts or 1
    wider = Remedy("Search more widely", {"starts": min(max(4 * starts, 24), 20_000)})
    if not found.best.converged:
        verdict = verdict.worsened(
            "caution",
            "The estimate was cut short, so its numbers could still change. Raise max_evaluations.",
            Remedy("Let the estimate finish", {"max_evaluations": min(max(4 * options.max_evaluations, 3000), 10**5)}),
        )
    if len(reached := [*found.starts, *found.refinements]) < _LEAST_STARTS and found.agreeing(reached) < 2:
        reason = "Too few fits were tried to know whether another would date the crises differently. Raise starts."
        verdict = verdict.worsened("caution", reason, wider)
    for rival in _contenders(found, maxima):
        disagree_today = abs(rival.crisis_probability - maxima[0].crisis_probability) > 0.5
        if disagree_today or rival.dates_classed_differently > _SAME_DATING * dates:
            today = f"today's crisis probability at {percent(rival.crisis_probability)}"
            return verdict.worsened(
                "caution",
                "The dating of the crises is uncertain, and another seed may give another: a fit that is about as "
                f"good classes {rival.dates_classed_differently} of {dates} dates differently, and "
                f"{'puts' if disagree_today else 'also puts'} {today}. More starts or a longer sample may settle it.",
                wider,
            )
    return verdict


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
    if doubt:  # there is no dating to be unsure of
        return Verdict("caution", (doubt,))
    reasons = tuple(_regime_warnings(seen, options))
    regimes = Verdict("caution" if reasons else "ok", reasons)
    return regimes | _search_verdict(found, maxima, round(seen.dates.sum()), options)


def _bp(points: float) -> str:
    return SPREADS.level(100 * points)


def percent(probability: float) -> str:
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{probability:.0%}"


def finding(
    crisis: np.ndarray, readings: pd.DataFrame, seen: Contrast, options: SovereignOptions, native: Frequency
) -> str:
    """`crisis` is smoothed, which at the last date is the filtered reading."""
    paths, period = readings.pivot(index="date", columns="name", values="value"), PERIOD_WORDS[frequency(options)]
    on = "on" if frequency(options) in ("daily", "weekly") else "in"
    now, volatility = latest_label(paths.index[-1], frequency(options), native), paths["volatility_bp"].iloc[-1]
    today = f"The model puts their volatility at {SPREADS.level(volatility)} a {period}"
    if "crisis_probability" not in paths:
        today = today.replace("their", "a spread's")
        return f"The sample ends with {now}, and shows no real crisis regime, so it has no crisis probability. {today}."

    def when(position: int) -> str:
        return f"{on} {period_label(paths.index[position], frequency(options))}"

    runs = episodes(crisis)
    if crisis[-1] > 0.5:
        began = f"which began {when(runs[-1, 0])}" if runs[-1, 0] < len(crisis) - 1 else "which has just begun"
        state = f"in the crisis regime (probability {percent(crisis[-1])}), {began}"
    else:
        state = f"in the calm regime (crisis probability {percent(crisis[-1])})"
        state += f"; the last crisis ended {when(runs[-1, 1])}" if len(runs) else ""
    calm_move, crisis_move = map(_bp, seen.move)
    return (
        f"{on.capitalize() if 'unfinished' not in now else 'In'} {now} spreads are {state}. {today}; they typically "
        f"move {crisis_move} in crisis, and {calm_move} in calm."
    )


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
