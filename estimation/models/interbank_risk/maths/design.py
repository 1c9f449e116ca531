"""Which series loads on what, and the arrays and priors that follow from it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.models.interbank_risk.inputs.data import name_of, regressors_of
from estimation.models.interbank_risk.inputs.names import Name, years
from estimation.models.interbank_risk.maths.structure import CREDIT, FIRST_FREE, ONE, InterbankPrior, QuotePanel
from estimation.models.interbank_risk.options import InterbankOptions

STATES = ("both_good", "liquidity_bad", "credit_bad", "both_bad")
RISKS = ("liquidity", "credit")


class Coefficient(NamedTuple):
    name: str  # liquidity_loading, credit_loading, cds_loading or regressor
    subject: str
    path: int


class Design:
    """Everything that resolved options say about the model's shape."""

    def __init__(self, options: InterbankOptions) -> None:
        self.options = options
        self.spreads, self.cds = options.spreads or [], options.cds or []
        self.series = [*self.spreads, *self.cds]
        self.names: list[Name] = [name_of(column, options) for column in self.spreads]
        self.currencies = sorted({name.currency for name in self.names})
        self.factors = ["credit", *(f"liquidity_{currency}" for currency in self.currencies)]
        self.regressors = regressors_of(options)
        self.liquidity_of = np.array([1 + self.currencies.index(name.currency) for name in self.names])
        anchors = [self.series.index(column) for column in options.anchors or []]
        self.anchors = [self.series.index(str(options.credit_anchor)), *sorted(anchors, key=self.liquidity_of.item)]

        liquidity_bit = int(options.liquidity_switches)
        credit_bit = int(options.credit_switches) << liquidity_bit
        self.bit = np.array([credit_bit] + [liquidity_bit] * len(self.currencies), dtype=np.int64)
        regimes = np.arange((liquidity_bit | credit_bit) + 1)
        self.is_bad = np.column_stack([regimes & liquidity_bit != 0, regimes & credit_bit != 0])  # (regime, risk)
        self.states = [STATES[liquidity + 2 * credit] for liquidity, credit in self.is_bad.tolist()]
        self.switching = [risk for risk, bad in zip(RISKS, self.is_bad.T, strict=True) if bad.any()]
        self.is_bad = self.is_bad[:, self.is_bad.any(axis=0)]

        self.coefficients: dict[Coefficient, int] = {}
        self.slot = np.zeros((len(self.series), len(self.factors) + len(self.regressors)), dtype=np.int64)
        self._assign_slots()

    def _load(self, series: int, name: str, subject: str, path: int) -> None:
        coefficient = Coefficient(name, subject, path)
        self.slot[series, path] = self.coefficients.setdefault(coefficient, FIRST_FREE + len(self.coefficients))

    def _assign_slots(self) -> None:
        path_of = {column: len(self.factors) + index for index, column in enumerate(self.regressors)}
        without_credit = {(self.names[series].bank, self.names[series].term) for series in self.anchors[1:]}
        for series, (bank, currency, term) in enumerate(self.names):
            if series not in self.anchors:
                self._load(series, "liquidity_loading", self.series[series], int(self.liquidity_of[series]))
            if (bank, term) not in without_credit:
                self._load(series, "credit_loading", f"{bank}_{term}", CREDIT)
            for column in self.options.spread_regressors:
                self._load(series, "regressor", f"{column} on {currency.upper()} {term}", path_of[column])
        for series in range(len(self.spreads), len(self.series)):
            if series not in self.anchors:
                self._load(series, "cds_loading", self.series[series], CREDIT)
            for column in self.options.cds_regressors:
                self._load(series, "regressor", f"{column} on CDS", path_of[column])
        self.slot[self.anchors, range(len(self.factors))] = ONE

    def term_averages(self) -> tuple[list[str], np.ndarray]:
        """Labels such as "EUR 3m", and the (label, spread) weights that average over banks."""
        pairs = sorted({name[1:] for name in self.names}, key=lambda pair: (pair[0], years(pair[1]), pair[1]))
        inside = np.array([[name[1:] == pair for name in self.names] for pair in pairs])
        labels = [f"{currency.upper()} {term}".removeprefix("ALL ") for currency, term in pairs]
        return labels, inside / inside.sum(axis=1, keepdims=True)

    def regressor_scale(self, frame: pd.DataFrame) -> np.ndarray:
        """Regressors are divided by their root mean square, so that their unit does not meet the prior."""
        return np.sqrt((frame[self.regressors] ** 2).mean().to_numpy(dtype=float))

    def paths(self, frame: pd.DataFrame, regressor_scale: np.ndarray) -> np.ndarray:
        """With the factors at zero. A regressor's gaps hold its last value, which only forecasts and parts read."""
        regressors = frame[self.regressors].ffill().fillna(0.0).to_numpy(dtype=float) / regressor_scale
        return np.ascontiguousarray(np.vstack([np.zeros((len(self.factors), len(frame))), regressors.T]))

    def panel(self, frame: pd.DataFrame) -> QuotePanel:
        values = np.array(frame[self.series].to_numpy().T, order="C")
        seen = ~np.isnan(values)
        values[~seen] = 0.0
        series, edges = np.nonzero(np.diff(seen, axis=1, prepend=False, append=False))
        runs = np.column_stack([series[::2], edges[::2], edges[1::2]])
        order = np.argsort(self.slot, axis=None, kind="stable")
        first_member = np.searchsorted(self.slot.ravel()[order], np.arange(FIRST_FREE + len(self.coefficients) + 1))
        source = np.array([-1] * FIRST_FREE + [coefficient.path for coefficient in self.coefficients])
        members = order // self.slot.shape[1]
        squares = (values**2).sum(axis=1)
        return QuotePanel(values, runs, seen.sum(axis=1), squares, self.slot, source, members, first_member, self.bit)

    def prior(self) -> InterbankPrior:
        options = self.options
        means = [getattr(options, f"{coefficient.name}_mean") for coefficient in self.coefficients]
        variances = [getattr(options, f"{coefficient.name}_variance") for coefficient in self.coefficients]
        sizes = [len(self.spreads), len(self.cds)]
        freedom = np.repeat([options.spread_noise_freedom, options.cds_noise_freedom], sizes)
        precision = np.repeat([options.spread_noise_precision, options.cds_noise_precision], sizes)
        return InterbankPrior(
            coefficient_mean=np.array([0.0, 1.0, *means]),
            coefficient_precision=1 / np.array([1.0, 1.0, *variances]),
            noise_shape=freedom / 2,
            noise_rate=freedom / (2 * precision),
            intercept_mean=options.intercept_mean,
            persistence_mean=options.persistence_mean,
            dynamics_precision=1 / options.dynamics_variance,
            shock_shape=options.shock_freedom / 2,
            shock_rate=options.shock_freedom / (2 * options.shock_precision),
            ratio_shape=options.variance_ratio_freedom / 2,
            ratio_rate=options.variance_ratio_freedom / (2 * options.variance_ratio),
            concentration=options.transition_concentration,
            first_variance=options.first_date_variance,
        )
