"""The eight specifications, and the loadings that each gives a panel."""

from typing import NamedTuple

import numpy as np

from estimation.models.credit_panel.options import CreditPanelOptions


class Specification(NamedTuple):
    market_factor: bool
    global_by_market: bool
    exact: bool


SPECIFICATIONS = {
    "M1": Specification(True, False, True),
    "M2": Specification(True, True, True),
    "M3": Specification(True, False, False),
    "M4": Specification(True, True, False),
    "M5": Specification(False, False, True),
    "M6": Specification(False, False, False),
    "M7": Specification(False, True, True),
    "M8": Specification(False, True, False),
}


def in_words(name: str) -> str:
    chosen = SPECIFICATIONS[name]
    factors = "market factors" if chosen.market_factor else "no market factors"
    loadings = "global loadings by market" if chosen.global_by_market else "shared global loadings"
    return f"{factors}, {loadings}, {'exact' if chosen.exact else 'inexact'} factorisation"


class LoadingLayout(NamedTuple):
    """Loadings come in blocks, one for each component of a spread's move."""

    specification: str
    exact: bool
    loadings: list[str]
    components: list[str]
    edges: np.ndarray  # component c owns the loadings from edges[c] to edges[c + 1]
    membership: np.ndarray  # (spread, loading): 1 where the loading enters the spread's equation
    sources: np.ndarray  # (loading, spreads then global factors): 1 where the lagged change is part of its factor

    def blocks(self) -> list[slice]:
        return [slice(first, stop) for first, stop in zip(self.edges[:-1], self.edges[1:], strict=True)]

    def loadings_of(self, spread: int) -> np.ndarray:
        """The one loading of each component that enters a spread's equation."""
        return np.flatnonzero(self.membership[spread])


def _groups(spreads: list[str], roles: dict[str, str]) -> dict[str, np.ndarray]:
    """Who belongs to each region or market. A single one would repeat the common factor, so there is then none."""
    labels = [roles[name] for name in spreads]
    groups = {group: np.array([label == group for label in labels], float) for group in labels}
    return groups if len(groups) > 1 else {}


def structure_of(options: CreditPanelOptions, specification: str) -> LoadingLayout:
    chosen = SPECIFICATIONS[specification]
    spreads, factors = options.spreads or [], options.global_factors or []
    regions, markets = _groups(spreads, options.regions or {}), _groups(spreads, options.markets or {})
    everyone, no_factor = np.ones(len(spreads)), np.zeros(len(factors))

    def own_lags(groups: dict[str, np.ndarray], prefix: str) -> list[tuple[str, np.ndarray, np.ndarray]]:
        return [(prefix + name, members, np.r_[members, no_factor]) for name, members in groups.items()]

    blocks = {
        "common": own_lags({"common": everyone}, ""),
        "regional": own_lags(regions, "region_"),
        "market": own_lags(markets if chosen.market_factor else {}, "market_"),
    }
    by_market = {f"_{name}": members for name, members in markets.items() if chosen.global_by_market}
    for factor, unit in zip(factors, np.eye(len(factors)), strict=True):
        blocks[f"global_{factor}"] = [
            (f"global_{factor}{suffix}", members, np.r_[0 * everyone, unit])
            for suffix, members in (by_market or {"": everyone}).items()
        ]
    blocks = {component: block for component, block in blocks.items() if block}
    names, members, sources = zip(*(loading for block in blocks.values() for loading in block), strict=True)
    edges = np.cumsum([0, *map(len, blocks.values())])
    membership = np.ascontiguousarray(np.transpose(members))
    return LoadingLayout(specification, chosen.exact, list(names), list(blocks), edges, membership, np.array(sources))


def candidates(options: CreditPanelOptions) -> list[LoadingLayout]:
    """What a run estimates. With one market or no global factor some specifications coincide, and count once."""
    if options.specification != "compare":
        return [structure_of(options, options.specification)]
    distinct: dict[tuple[object, ...], LoadingLayout] = {}
    for name in reversed(SPECIFICATIONS):
        structure = structure_of(options, name)
        distinct.setdefault((structure.exact, *structure.loadings), structure)
    return list(distinct.values())[::-1]
