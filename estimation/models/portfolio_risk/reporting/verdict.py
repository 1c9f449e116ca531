"""Why a date's figures may not be trusted: first the backtest, then proxies and stale quotes."""

import pandas as pd

from estimation.inputs.table import listed
from estimation.models.portfolio_risk.inference.assessment import Assessment, Horizon
from estimation.models.portfolio_risk.inference.backtest import RECENT, ZONES
from estimation.models.portfolio_risk.maths.book import Book
from estimation.models.portfolio_risk.options import PortfolioOptions
from estimation.notation import number
from estimation.result import BEST_FIRST, Doubt, Remedy, Verdict

_UNLIKELY = 0.01  # the chance that a right forecast has had so many breaches
# A doubt on some series matters once they hold this share of the risk, and proxies once they give this share of it.
_MATERIAL = 0.1
_ADVICE = "Take it and the expected shortfall as too low, and look at the worst periods and at scenarios."


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def recent_record(seen: Assessment, date: pd.Timestamp) -> str:
    breaches, forecasts, _ = seen.short.backtest.recent.loc[date]
    expected = number(forecasts * (1 - seen.options.confidence), digits=1)
    broken = f"broken {times(breaches)}" if breaches else "not broken"
    return f"{broken} in the last {forecasts} {seen.period}s, against {expected} expected"


def _zones(seen: Assessment) -> list[Doubt]:
    recent, doubts = seen.short.backtest.recent, []
    for zone in (2, 1):
        if len(dates := recent.index[recent["zone"] == zone]):
            reason = f"The value at risk was {recent_record(seen, dates[-1])}. That is Basel's {ZONES[zone]} zone."
            chance = " A right forecast lands there about one year in ten." * (zone == 1)
            advice = _ADVICE if zone == 2 else "It may be too low, so look at the worst periods too."
            doubts.append(Doubt(dates, Verdict(BEST_FIRST[zone], (f"{reason}{chance} {advice}",))))
    return doubts


def _whole_record(seen: Assessment, horizon: Horizon) -> list[Doubt]:
    record = horizon.backtest.so_far
    if (record := record[record["chance"] < _UNLIKELY]).empty:
        return []
    breaches, trials = (int(record[name].iloc[-1]) for name in ("breaches", "trials"))
    reason = (
        f"The value at risk over {seen.span(horizon.periods)} was broken too often in the whole history: "
        f"{times(breaches)} in {trials:,}, against {number(trials * (1 - seen.options.confidence), digits=1)} "
        f"expected. {_ADVICE}"
    )
    return [Doubt(record.index, Verdict("caution", (reason,)))]


def backtest_doubts(seen: Assessment) -> list[Doubt]:
    doubts = [*_zones(seen), *(doubt for horizon in seen.horizons for doubt in _whole_record(seen, horizon))]
    return [doubt._replace(leading=True) for doubt in doubts]


def _untested(seen: Assessment) -> list[Doubt]:
    dates = seen.short.value_at_risk.dropna().index[:RECENT]
    reason = (
        f"The history is short: the value at risk rests on {seen.short.scenarios[dates[-1]]:.0f} scenarios, and has "
        f"been tested on fewer than {RECENT} {seen.period}s. Supply a longer history; five years give all the "
        "scenarios."
    )
    return [Doubt(dates, Verdict("caution", (reason,)))]


def with_positions(seen: Assessment, series: pd.Index) -> str:
    return listed((f"'{name}' ({listed(seen.book.positions_on(name), 2)})" for name in series), 4)


def _of_the_last_date(seen: Assessment) -> list[str]:
    history, shares, reasons = seen.history, seen.risk_shares, []
    stopped = shares.index[history.carried[history.held].iloc[-1].isna().to_numpy()]
    if len(stopped := stopped.difference(list(seen.options.proxies), sort=False)):
        reasons.append(
            f"Quotes have stopped for {with_positions(seen, stopped)}. The other series stand in, so their profit and "
            "risk are guesses. Let those positions follow another series, or name a proxy."
        )
    proxied = seen.short.simulation.proxied_shares() * shares
    if proxied.sum() > _MATERIAL:
        reasons.append(
            f"Proxies give {proxied.sum():.0%} of the scenarios' moves, above all for "
            f"{with_positions(seen, proxied[proxied > 0].nlargest(3).index)}. A proxy misses a series' own shocks, so "
            "a hedge looks better than it is. Supply the missing history, or shorten the window."
        )
    recent = history.carried[history.held].tail(history.rhythm.stale + 1)
    stale = shares.index[((recent.max() == recent.min()) & recent.notna().all()).to_numpy()]
    # By their usual moves, since the volatility of a stale quote has already shrunk.
    usual = seen.book.exposures.abs() * history.own_changes[history.held].tail(RECENT).abs().mean().fillna(0)
    gross = seen.book.exposures.abs()
    if max(usual[stale].sum() / (usual.sum() or 1), gross[stale].sum() / gross.sum()) > _MATERIAL:
        reasons.append(
            f"Quotes have not moved for {history.rhythm.stale} {seen.period}s or more in "
            f"{with_positions(seen, stale)}. If they are stale, the risk is understated. Check the source, or let "
            "those positions follow another series."
        )
    return reasons


def other_doubts(seen: Assessment) -> list[Doubt]:
    last = [Doubt(seen.history.dates[-1:], Verdict("caution", (reason,))) for reason in _of_the_last_date(seen)]
    return [*last, *_untested(seen)]


def sign_verdict(options: PortfolioOptions) -> Verdict:
    """Many systems report a long bond's PV01 as negative. A book of nothing but hedges is rarer than that habit."""
    given = [each for each in options.positions if each.pv01]
    opposed = [each for each in given if each.value and (each.value > 0) != ((each.pv01 or 0) > 0)]
    pv01 = Book(options).rows["pv01"]
    mostly_short = bool(given) and -pv01[pv01 < 0].sum() > 0.8 * pv01.abs().sum()
    if options.pv01_is or not (mostly_short or 2 * len(opposed) > len(given)):
        return Verdict()
    reason = (
        "As read, these positions mostly gain when spreads and yields rise, because their PV01s are negative. If the "
        "file writes a loss as negative, every profit here has the wrong sign. Say which it is, under pv01_is."
    )
    remedies = (
        Remedy("Negative means a loss: turn the signs", {"pv01_is": "profit"}),
        Remedy("The book is short: keep the signs", {"pv01_is": "loss"}),
    )
    return Verdict("caution", (reason,), remedies)
