"""A chain, where it starts, and the likelihood by which starts and variants are compared."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.inference.summaries import Quantity
from estimation.models.interbank_risk.inference.sweep import DEFAULT_SCHEME, run_sweeps, shears
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.maths.filtering import FilteredFactors, kim_filter
from estimation.models.interbank_risk.maths.passes import collapse, measure
from estimation.models.interbank_risk.maths.structure import (
    BAD,
    CREDIT,
    FIRST_FREE,
    GOOD,
    InterbankParameters,
    InterbankPrior,
    QuotePanel,
    Scheme,
    SweepState,
)

SIDES = ("good", "bad")


class InterbankTarget(NamedTuple):
    design: Design
    frame: pd.DataFrame
    panel: QuotePanel
    prior: InterbankPrior
    regressor_scale: np.ndarray
    paths: np.ndarray  # the regressors, under factors of zero

    @classmethod
    def of(cls, design: Design, frame: pd.DataFrame, regressor_scale: np.ndarray | None = None) -> "InterbankTarget":
        scale = design.regressor_scale(frame) if regressor_scale is None else regressor_scale
        return cls(design, frame, design.panel(frame), design.prior(), scale, design.paths(frame, scale))

    def filter(self, parameters: InterbankParameters) -> FilteredFactors:
        evidence = collapse(self.panel, parameters, self.paths)
        return kim_filter(evidence, parameters, self.panel.bit, self.prior.first_variance)

    def log_likelihood(self, parameters: InterbankParameters) -> float:
        """log p(quotes | parameters), with factors and regimes integrated out by Kim's filter.

        The filter leaves out the part that does not depend on the factors: the sum over quotes of (log(w / 2 pi) - w
        r^2) / 2, where w is the noise precision and r the quote less its regressors' part.
        """
        gram, cross = measure(self.panel, self.paths)
        loadings, noise = parameters.coefficients[self.panel.slot], parameters.noise_precision
        squares = self.panel.squares + np.einsum(
            "ip,ip->i", loadings, np.einsum("ipq,iq->ip", gram, loadings) - 2 * cross
        )
        constant = 0.5 * (self.panel.counts @ np.log(noise / (2 * np.pi)) - noise @ squares)
        return float(constant + self.filter(parameters).log_likelihood)

    def batch(self) -> int:
        """Sweeps between progress reports and between kept paths."""
        return int(np.clip(2e7 // self.panel.values.size, 2, 20))


def stacked(arrays: Mapping[str, np.ndarray]) -> InterbankParameters:
    """Parameters whose fields have a leading axis of draws."""
    return InterbankParameters(*(arrays[field] for field in InterbankParameters._fields))


def one_draw(draws: InterbankParameters, index: int) -> InterbankParameters:
    return InterbankParameters(*(np.array(field[index], dtype=float, order="C") for field in draws))


def mean_draw(draws: InterbankParameters) -> InterbankParameters:
    return InterbankParameters(*(field.mean(axis=0) for field in draws))


def quantities(design: Design) -> list[Quantity]:
    """The columns that `InterbankChain.advance` returns."""
    switching = [(name, SIDES if bit else ("",)) for name, bit in zip(design.factors, design.bit, strict=True)]
    keys = [(name, subject, "") for name, subject, _ in design.coefficients]
    keys += [("noise_sd", series, "") for series in design.series]
    for name in ("intercept", "persistence", "shock_sd"):
        keys += [(name, factor, side) for factor, sides in switching for side in sides]
    if design.switching:
        keys += [("transition", f"{origin} to {to}", "") for origin in design.states for to in design.states]
    described = []
    for name, subject, side in keys:
        words = f"the {name} of {subject}" + (f" in the {side} regime" if side else "")
        words = words.replace("_sd of", " size of").replace("cds", "CDS").replace("_", " ")
        described.append(Quantity(words, {"name": name, "subject": subject, "regime": side}))
    described += [Quantity(f"the latest {factor.replace('_', ' ')} factor") for factor in design.factors]
    return described + [Quantity(f"the latest probability of bad {risk}") for risk in design.switching]


class InterbankChain:
    def __init__(
        self, target: InterbankTarget, state: SweepState, rng: np.random.Generator, scheme: Scheme = DEFAULT_SCHEME
    ):
        self.target, self.state, self._rng, self._scheme = target, state, rng, scheme
        design = target.design
        self._moves = shears(target.panel)
        self.visits = np.zeros((len(state.regimes), len(design.states)), dtype=np.int64)
        self._ends = np.cumsum([*(field.size for field in state.parameters), len(design.factors), len(design.states)])
        self._sides = np.column_stack([np.ones(len(design.bit), bool), design.bit != 0]).ravel()
        path_scale = np.r_[np.ones(len(design.factors)), target.regressor_scale]
        self._coefficient_scale = path_scale[target.panel.source[FIRST_FREE:]]

    def advance(self, sweeps: int, tuning: bool) -> np.ndarray:
        design, rows = self.target.design, np.empty((sweeps, self._ends[-1]))
        visits = self.visits[:0] if tuning else self.visits
        run_sweeps(self._rng, self.target.panel, self.target.prior, self._scheme, self._moves, self.state, rows, visits)
        coefficients, noise, intercept, persistence, shock, transition, factors, latest = np.hsplit(
            rows, self._ends[:-1]
        )
        return np.hstack(
            [
                coefficients[:, FIRST_FREE:] / self._coefficient_scale,
                noise**-0.5,
                intercept[:, self._sides],
                persistence[:, self._sides],
                shock[:, self._sides] ** -0.5,
                transition if design.switching else transition[:, :0],
                factors,
                latest @ design.is_bad,
            ]
        )

    def snapshot(self) -> Mapping[str, np.ndarray]:
        factors = self.state.paths[: len(self.target.design.factors)].astype(np.float32)
        return {name: field.copy() for name, field in self.state.parameters._asdict().items()} | {"factors": factors}


def regression_start(target: InterbankTarget, factors: np.ndarray, rng: np.random.Generator) -> SweepState:
    """Least squares on a guess of the factors, with the regimes bad where a factor has lately been volatile."""
    design, panel, paths = target.design, target.panel, target.paths.copy()
    size, states = len(factors), len(design.states)
    paths[:size] = factors
    gram, cross = measure(panel, paths)
    count = len(panel.source)
    normal, right = np.diag(target.prior.coefficient_precision * 1e-2), np.zeros(count)
    np.add.at(normal, (panel.slot[:, :, None], panel.slot[:, None, :]), gram)
    np.add.at(right, panel.slot, cross)
    free = slice(FIRST_FREE, None)
    coefficients = np.r_[0.0, 1.0, np.linalg.solve(normal[free, free], right[free] - normal[free, 1])]
    is_loading = (panel.source >= 0) & (panel.source < size)
    coefficients[is_loading] = np.maximum(coefficients[is_loading], 0.01)
    residuals = target.frame[design.series] - (coefficients[panel.slot] @ paths).T
    # No series starts so precise that the factors can only copy it.
    squares = (residuals**2).mean().to_numpy()
    noise = 1 / np.maximum(squares, 0.25 * np.median(squares) + 1e-6)

    changes = pd.DataFrame(np.diff(factors, prepend=factors[:, :1]).T ** 2)
    volatility = changes.rolling(11, center=True, min_periods=1).mean()
    volatile = (volatility > volatility.quantile(rng.uniform(0.3, 0.8))).to_numpy()
    regimes = volatile[:, CREDIT] * design.bit[CREDIT] + (volatile[:, 1:].mean(axis=1) >= 0.5) * design.bit[-1]
    switches = design.bit != 0
    persistence = np.full((size, 2), 0.95)
    intercept, precision = np.empty((size, 2)), np.empty((size, 2))
    intercept[:, GOOD] = 0.05 * factors.mean(axis=1)
    intercept[:, BAD] = intercept[:, GOOD] + switches * 0.05 * (factors.std(axis=1) + 0.01)
    precision[:, BAD] = 1 / (changes.mean().to_numpy() + 1e-6)
    precision[:, GOOD] = precision[:, BAD] * np.where(switches, 10, 1)
    transition = 0.9 * np.eye(states) + 0.1 / states
    return SweepState(
        InterbankParameters(coefficients, noise, intercept, persistence, precision, transition), paths, regimes
    )


def first_guesses(target: InterbankTarget) -> list[np.ndarray]:
    """Factors to start from: credit as the typical CDS, and liquidity as the anchor or as each term in turn."""
    design = target.design
    filled = target.frame[design.series].interpolate(limit_direction="both")

    def like_anchor(columns: list[str], anchor: int) -> np.ndarray:
        typical, anchored = filled[columns].median(axis=1).to_numpy(), filled.iloc[:, anchor].to_numpy()
        return typical * np.sqrt((anchored @ anchored) / max(typical @ typical, 1e-12))

    credit = like_anchor(design.cds, design.anchors[CREDIT])
    guesses = []
    for term in sorted({name.term for name in design.names}):
        liquidity = []
        for currency, anchor in zip(design.currencies, design.anchors[1:], strict=True):
            own = [
                column
                for column, name in zip(design.spreads, design.names, strict=True)
                if name[1:] == (currency, term)
            ]
            liquidity.append(like_anchor(own or [design.series[anchor]], anchor))
        guesses.append(np.array([credit, *liquidity]))
    return guesses


def dispersed(target: InterbankTarget, factors: np.ndarray, rng: np.random.Generator) -> SweepState:
    """A start pushed far along the ridge, by many times the posterior's width, so that R-hat can tell."""
    moved = factors * np.exp(rng.uniform(-0.3, 0.3, (len(factors), 1)))
    moved[1:] += rng.uniform(-0.2, 0.2) * moved[1:].std(axis=1, keepdims=True) / moved[CREDIT].std() * moved[CREDIT]
    return regression_start(target, moved, rng)


def resumed(target: InterbankTarget, parameters: InterbankParameters) -> SweepState:
    """A start from an earlier fit's draw, with the paths that it implies for today's data."""
    filtered, paths = target.filter(parameters), target.paths.copy()
    paths[: len(target.panel.bit)] = filtered.mean.T
    return SweepState(parameters, paths, filtered.probability.argmax(axis=1))
