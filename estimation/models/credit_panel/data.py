"""Proposing the columns' roles, and checking the table."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import frequency_of
from estimation.inputs.maturities import maturity_of
from estimation.inputs.plausibility import is_named_as_spreads
from estimation.inputs.table import listed, missing_notes, require_columns, require_usable, stale_notes, too_many
from estimation.inputs.units import UNIT_WORDS, require_unit, spread_unit
from estimation.models.credit_panel.options import CreditPanelOptions
from estimation.models.credit_panel.panel import (
    LONGEST_HOLIDAY,
    Panel,
    levels_of,
    panel_of,
    rows_before_results,
)
from estimation.models.credit_panel.priors import LEAST_TRAINING_CHANGES
from estimation.models.credit_panel.specifications import candidates

USUAL_MARKETS = ("sovereign", "corporate")
_SURELY_BP = 25.0  # a few regions in distress can stand at 20%
EVERY = "all"  # the one region and market of a list of issuers
_USUAL_FACTORS = ("credit", "ted")
MOST_PROPOSED_ISSUERS = 30
LEAST_CHANGES = 60
MOST_PROPOSED_FACTORS = 5
MOST_PROPOSED_CORRELATES = 30


def _named_roles(names: list[str], options: CreditPanelOptions) -> dict[str, tuple[str, str]]:
    """Region and market, of those columns whose options or name give both."""
    roles = {}
    for name in names:
        region, _, market = name.rpartition("_") if "_" in name else ("", "", "")
        roles[name] = ((options.regions or {}).get(name, region), (options.markets or {}).get(name, market))
    return {name: role for name, role in roles.items() if all(role)}


def _roles(names: list[str], options: CreditPanelOptions) -> dict[str, tuple[str, str]]:
    """A list of issuers is one region and one market, but for what the options say: no two of them share a region."""
    named, regions, markets = _named_roles(names, options), options.regions or {}, options.markets or {}
    sizes = Counter(region for region, _ in named.values())
    usual = any(market.lower() in USUAL_MARKETS for _, market in named.values())
    if usual or (max(sizes.values(), default=0) > 1 and (len(named) == len(names) or 2 * len(named) > len(names) > 3)):
        return named
    return {name: (regions.get(name, EVERY), markets.get(name, EVERY)) for name in names}


def _issuers(table: pd.DataFrame, names: list[str], options: CreditPanelOptions) -> list[str]:
    kinds = {name: options.known.kind(name) for name in names if table[name].notna().any()}
    spreads = [
        name for name, kind in kinds.items() if kind in ("spread", "credit") and name.lower() not in _USUAL_FACTORS
    ]
    unknown = [name for name, kind in kinds.items() if kind == "unknown"]
    return spreads if len(spreads) >= max(len(unknown), 2) else [name for name in kinds if name in {*spreads, *unknown}]


def _proposed_spreads(table: pd.DataFrame, options: CreditPanelOptions) -> list[str]:
    taken = {*(options.global_factors or []), *(options.correlates or [])}
    roles = _named_roles(free := [name for name in table.columns if name not in taken], options)
    regions = list(dict.fromkeys(region for region, market in roles.values() if market.lower() in USUAL_MARKETS))
    if not regions:
        sharing = Counter(part for role in roles.values() for part in enumerate(role))
        regions = [role[0] for role in roles.values() if max(sharing[part] for part in enumerate(role)) > 1]

    def place(name: str) -> tuple[int, int]:
        region, market = roles[name]
        return regions.index(region), (*USUAL_MARKETS, market.lower()).index(market.lower())

    named, issuers = (
        sorted((name for name, role in roles.items() if role[0] in regions), key=place),
        _issuers(table, free, options),
    )
    # Among issuers, south_africa and south_korea are no region called south.
    return (
        named
        if named and (2 * len(named) > len(issuers) or _roles(issuers, options).keys() != set(issuers))
        else issuers
    )


def propose(table: pd.DataFrame, options: CreditPanelOptions) -> dict[str, Any]:
    spreads = _proposed_spreads(table, options) if options.spreads is None else options.spreads
    roles = _roles(spreads, options)
    others = [name for name in table.columns if name not in spreads]
    drivers = [name for name in others if name not in (options.correlates or [])]
    proposal = {
        "global_factors": drivers if spreads and len(drivers) <= MOST_PROPOSED_FACTORS else [],
        "correlates": others[:MOST_PROPOSED_CORRELATES],
        "unit": options.known.unit(spreads) or spread_unit(table.filter(spreads), _SURELY_BP),
        "frequency": frequency_of(table.filter(spreads).dropna(how="all").index),
    }
    return {
        "spreads": spreads,
        "regions": {name: region for name, (region, _) in roles.items()},
        "markets": {name: market for name, (_, market) in roles.items()},
        **{
            name: value if getattr(options, name) is None else getattr(options, name)
            for name, value in proposal.items()
        },
    }


def resolve(table: pd.DataFrame, options: CreditPanelOptions) -> CreditPanelOptions:
    for name in ("spreads", "global_factors", "correlates", "regions", "markets"):
        chosen = list(getattr(options, name) or [])
        require_columns(table, chosen, name)
        if repeated := [column for column, count in Counter(chosen).items() if count > 1]:
            raise InputError(f"Column '{repeated[0]}' is listed twice in {name}. List it once.", name)
    resolved = options.model_copy(update=propose(table, options))
    if (
        not options.spreads
        and set((resolved.regions or {}).values()) == {EVERY}
        and len(resolved.spreads or ()) > MOST_PROPOSED_ISSUERS
    ):
        raise too_many(table[resolved.spreads], MOST_PROPOSED_ISSUERS, "issuers unasked", "spreads", 12)
    _check_roles(table, resolved)
    _check_lengths(table, resolved)
    unit = require_unit(resolved.unit, table[resolved.spreads], "the spreads", "unit")
    resolved = resolved.model_copy(update={"unit": unit})
    panel = panel_of(table, resolved)
    _check_training(panel)
    _check_independence(panel)
    for date in resolved.response_dates:
        panel.position(date, "response_dates")
    widest = max(int(np.diff(structure.edges).max()) for structure in candidates(resolved))
    if (resolved.drift_prior_freedom or resolved.training) <= widest + 1:
        raise InputError(
            f"The drift prior needs more than {widest + 1} degrees of freedom for {widest} loadings that drift "
            "together. Raise drift_prior_freedom.",
            "drift_prior_freedom",
        )
    return resolved


def suits(table: pd.DataFrame, options: CreditPanelOptions) -> bool:
    """Spreads of several markets in a few regions, or of a list of issuers. A list of maturities is no such panel."""
    spreads, markets = options.spreads or [], set((options.markets or {}).values())
    if any(options.known.kind(name) in ("rate", "other") for name in spreads):
        return False
    if len(markets) > 1:
        return not any(map(maturity_of, spreads))
    return options.frequency in ("daily", "weekly") and is_named_as_spreads(table[spreads], options.known)


def _check_roles(table: pd.DataFrame, options: CreditPanelOptions) -> None:
    spreads = options.spreads or []
    if len(spreads) < 2:
        raise InputError(
            "At least two spreads are needed. Supply a column for each issuer, or for each region and market (such "
            f"as asia_sovereign), or choose them as spreads=A,B. The columns are: {listed(table.columns)}.",
            "spreads",
        )
    for name in spreads:
        if name in (options.global_factors or []):
            raise InputError(f"Column '{name}' is both a spread and a global factor. Choose one.", "global_factors")
        if name not in (options.regions or {}):
            raise InputError(
                f"The region and market of '{name}' cannot be told. Name it region_market, such as "
                f"asia_sovereign, or set both regions={name}:REGION and markets={name}:MARKET.",
                "spreads",
            )


def _check_lengths(table: pd.DataFrame, options: CreditPanelOptions) -> None:
    require_usable(table[options.spreads], 2, "spreads")
    levels, first = levels_of(table, options), rows_before_results(options)
    if len(levels) < first + LEAST_CHANGES:
        raise InputError(
            f"The spreads {listed(options.spreads or [])} have {len(levels)} rows, and at least "
            f"{first + LEAST_CHANGES} are needed, since the first {first} only set the priors. Lengthen the sample, "
            "or lower training."
        )
    require_usable(levels, 2)
    for name, column in levels.items():
        role = "spreads" if name in (options.spreads or []) else "global_factors"
        last = column.last_valid_index()
        if role == "global_factors" and len(column.loc[last:]) - 1 > LONGEST_HOLIDAY:
            raise InputError(
                f"The global factor '{name}' ends on {last:%Y-%m-%d}, but the spreads run to "
                f"{levels.index[-1]:%Y-%m-%d}. Extend it, leave it out, or set end to {last:%Y-%m-%d}.",
                role,
            )
        changes = column.diff().iloc[first:].dropna()
        if len(changes) < LEAST_CHANGES // 2:
            raise InputError(
                f"Column '{name}' has {len(changes)} changes between consecutive rows after the training stretch, "
                f"and at least {LEAST_CHANGES // 2} are needed. Leave it out, or choose a lower frequency.",
                role,
            )
        if np.ptp(changes) <= 1e-9 * column.abs().max():
            raise InputError(
                f"Column '{name}' is flat, or moves by one fixed step, from {changes.index[0]:%Y-%m-%d} on. "
                "Leave it out.",
                role,
            )


def _training_changes(panel: Panel) -> pd.DataFrame:
    training = panel.training()
    return pd.DataFrame(training.standardised[:, training.rows].T, training.dates, panel.levels.columns)


def _check_training(panel: Panel) -> None:
    changes = _training_changes(panel)
    stretch = f"the training stretch, {changes.index[0]:%Y-%m-%d} to {changes.index[-1]:%Y-%m-%d}"
    if changes[panel.spreads].count().max() < LEAST_TRAINING_CHANGES:
        raise InputError(f"The spreads have too few values in {stretch}. Choose a later start.", "start")
    for name, column in changes.items():
        if column.count() >= LEAST_TRAINING_CHANGES and column.max() - column.min() < 1e-9:
            raise InputError(
                f"Column '{name}' is flat in {stretch}, so it cannot set a prior. Choose a later start, lengthen "
                "training, or empty the stale cells.",
                "start",
            )


def _check_independence(panel: Panel) -> None:
    """A copy in another unit, or an average of the others, would have a shock of no variance."""
    complete = panel.standardised[:, np.isfinite(panel.standardised).all(axis=0)].T
    if len(complete) <= 2 * complete.shape[1]:
        return
    centred = complete - complete.mean(axis=0)
    own_part = np.abs(np.diag(np.linalg.qr(centred, mode="r")))
    for name in panel.levels.columns[own_part < 1e-4 * np.linalg.norm(centred, axis=0)]:
        raise InputError(f"Column '{name}' only repeats a mix of the columns before it. Leave it out.")


def gap_notes(panel: Panel) -> list[str]:
    notes = missing_notes(panel.levels)
    if notes:
        notes.append("A change across a gap is not used to estimate, but is attributed on the day that quotes resume.")
    for name, column in panel.levels.items():
        last = column.last_valid_index()
        if last is not None and len(column.loc[last:]) - 1 > LONGEST_HOLIDAY:
            notes.append(f"'{name}' ends on {last:%Y-%m-%d}. Later readings leave it out.")
    return notes + stale_notes(panel.levels, LONGEST_HOLIDAY)


def _spike_notes(panel: Panel) -> list[str]:
    changes = panel.levels[panel.spreads].diff()
    usual = changes.abs().rolling(41, center=True, min_periods=10).quantile(0.75)
    spikes = (changes.abs() > 10 * usual) & (usual > 0) & ((changes + changes.shift(-1)).abs() < 0.3 * changes.abs())
    found = [f"{changes.columns[column]} on {changes.index[row]:%Y-%m-%d}" for row, column in np.argwhere(spikes)]
    return [f"One-day spikes were kept: {listed(found, 6)}. If they are misprints, empty them."] if found else []


def notes(table: pd.DataFrame, panel: Panel, options: CreditPanelOptions) -> list[str]:
    found = [
        f"Spreads, read as {UNIT_WORDS[options.unit or 'bp']}, in this order: {listed(panel.spreads)}. "
        f"Global factors: {listed(options.global_factors or ['none'])}.",
        f"The first {options.training} changes set the priors, so results start on {panel.dates[0]:%Y-%m-%d}.",
    ]
    if unused := [name for name in table.columns if name not in panel.levels]:
        found.append(f"Not in the model: {listed(unused)}.")
    if options.frequency == "daily" and len(table) > len(panel.levels):
        found.append(f"Dates without any spread were left out: {len(table) - len(panel.levels)}.")
    stale = dict(zip(panel.spreads, panel.stale.sum(axis=1), strict=True))
    if counted := [f"{name} ({count:,})" for name, count in stale.items() if count]:
        found.append(
            f"Changes within and just after long runs of unchanged quotes were not used to estimate: {listed(counted)}."
        )
    counts = _training_changes(panel).count()
    if len(untrained := counts.index[counts < LEAST_TRAINING_CHANGES]):
        found.append(f"Vague priors stand in for what the training stretch lacks: {listed(untrained)}.")
    return found + gap_notes(panel) + _spike_notes(panel)


def doubts(panel: Panel) -> list[str]:
    """Flaws of the data that the model can run on, but that make its answer unreliable."""
    spreads, found = panel.levels[panel.spreads], []
    changes = spreads.diff()
    for name, share in ((changes == 0).sum() / changes.count()).items():
        if share > 0.5:
            found.append(
                f"'{name}' does not move on {share:.0%} of dates, so its volatility is unreliable. Empty its stale "
                "quotes, or choose a lower frequency."
            )
    return found
