"""Proposing the columns' roles, and checking the table."""

from collections import Counter
from typing import Any

import pandas as pd

from estimation.inputs.frequency import frequency_of
from estimation.inputs.maturities import maturity_of
from estimation.inputs.plausibility import is_named_as_spreads
from estimation.inputs.units import spread_unit
from estimation.models.credit_panel.inputs.data import SpreadPanel
from estimation.models.credit_panel.options import CreditPanelOptions

USUAL_MARKETS = ("sovereign", "corporate")
_SURELY_BP = 25.0  # a few regions in distress can stand at 20%
EVERY = "all"  # the one region and market of a list of issuers
_USUAL_FACTORS = ("credit", "ted")
MOST_PROPOSED_ISSUERS = 30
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


def suits(table: pd.DataFrame, options: CreditPanelOptions) -> bool:
    """Spreads of several markets in a few regions, or of a list of issuers. A list of maturities is no such panel."""
    spreads, markets = options.spreads or [], set((options.markets or {}).values())
    if any(options.known.kind(name) in ("rate", "other") for name in spreads):
        return False
    if len(markets) > 1:
        return not any(map(maturity_of, spreads))
    return options.frequency in ("daily", "weekly") and is_named_as_spreads(table[spreads], options.known)


def training_changes(panel: SpreadPanel) -> pd.DataFrame:
    training = panel.training()
    return pd.DataFrame(training.standardised[:, training.rows].T, training.dates, panel.levels.columns)
