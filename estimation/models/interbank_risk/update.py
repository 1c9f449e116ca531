"""Filtered paths and readings, averaged over stored parameter draws."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from estimation.inference.summaries import banded, normal_half_width
from estimation.models.interbank_risk.inference.sampler import InterbankTarget, one_draw, stacked
from estimation.models.interbank_risk.inputs.data import modelled
from estimation.models.interbank_risk.maths.design import Design
from estimation.models.interbank_risk.maths.filtering import FilteredFactors
from estimation.models.interbank_risk.maths.structure import CREDIT, InterbankParameters
from estimation.models.interbank_risk.reporting.finding import credit_beside_the_headline
from estimation.models.interbank_risk.reporting.screening import last_date_notes, suspect_notes, suspect_quotes
from estimation.result import Fit, OneStep, Update, tidy
from estimation.scrutiny.rows import is_live
from estimation.scrutiny.surprise import normal_rank

RECENT_DATES = 5
_RANK_DRAWS = 4


class FilteredDraws(NamedTuple):
    """Every array has a leading axis of draws."""

    target: InterbankTarget
    parameters: InterbankParameters
    filtered: FilteredFactors

    @property
    def loadings(self) -> np.ndarray:
        """(draw, series, path)."""
        return self.parameters.coefficients[:, self.target.panel.slot]


def filter_draws(fitted: Fit, table: pd.DataFrame) -> FilteredDraws:
    target = InterbankTarget.of(
        Design(fitted.options), modelled(table, fitted.options), fitted.state["regressor_scale"]
    )
    draws = stacked(fitted.state)
    passes = [target.filter(one_draw(draws, index)) for index in range(len(draws.transition))]
    return FilteredDraws(target, draws, FilteredFactors._make(map(np.array, zip(*passes, strict=True))))


def _normal_band(mean: np.ndarray, variance: np.ndarray, band: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of a normal with the mean and variance of the mixture over draws."""
    centre = mean.mean(axis=0)
    reach = normal_half_width(band) * np.sqrt(np.maximum(variance.mean(axis=0), 0.0) + mean.var(axis=0))
    return centre, centre - reach, centre + reach


def _live_weights(target: InterbankTarget, inside: np.ndarray) -> np.ndarray:
    """(date, average, spread): equal over those `inside` (average, spread) that have not ended; NaN if all have."""
    live = is_live(target.frame[target.design.spreads], target.design.options.frequency or "daily").to_numpy()
    counted = live[:, None] & inside
    return counted / np.where(counted.any(axis=2), counted.sum(axis=2), np.nan)[..., None]


def _parts(draws: FilteredDraws, weights: np.ndarray, dates: slice) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance (draw, date, average, liquidity or credit) of averages of one currency's spreads."""
    factors = len(draws.target.design.factors)
    loadings = np.tensordot(draws.loadings[:, : weights.shape[2], :factors], weights[dates], (1, 2))
    loadings = np.moveaxis(loadings, 1, -1)  # (draw, date, average, factor)

    def split(moment: np.ndarray, weight: np.ndarray) -> np.ndarray:
        parts = moment[:, dates, None] * weight
        return np.stack([parts[..., CREDIT + 1 :].sum(axis=-1), parts[..., CREDIT]], axis=-1)

    return split(draws.filtered.mean, loadings), split(draws.filtered.variance, loadings**2)


def _latest_split(draws: FilteredDraws) -> pd.DataFrame:
    target, design = draws.target, draws.target.design
    terms, weights = design.term_averages()
    weights = _live_weights(target, weights > 0)[-1]
    factors, band = len(design.factors), design.options.band
    mean, variance = _parts(draws, weights[None], slice(-1, None))
    pieces = [tidy(*_normal_band(mean[:, 0], variance[:, 0], band), term=terms, component=["liquidity", "credit"])]
    loadings = draws.loadings[:, : len(design.spreads)]
    driven = loadings[..., factors:] @ target.paths[factors:, -1]
    if design.options.spread_regressors:
        pieces.append(banded((driven @ weights.T)[..., None], band, term=terms, component=["regressors"]))
    fitted = (driven + np.einsum("dif,df->di", loadings[..., :factors], draws.filtered.mean[:, -1])).mean(axis=0)
    residuals = target.frame[design.spreads].iloc[-1] - fitted
    noise = np.array([[residuals[inside > 0].mean()] for inside in weights])
    pieces.append(tidy(noise, term=terms, component=["noise"]).dropna(subset="value"))
    return pd.concat(pieces).dropna(subset="value").assign(date=target.frame.index[-1])


def _readings(draws: FilteredDraws, outputs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    design, dates = draws.target.design, draws.target.frame.index
    pieces = []
    if design.switching:
        bad = outputs["filtered_bad_probability"]
        pieces.append(bad.assign(name="bad_" + bad["risk"] + "_probability"))
    factors = outputs["filtered_factor"]
    pieces.append(factors.assign(name=factors["factor"]))
    inside = np.array([[name.currency == currency for name in design.names] for currency in design.currencies])
    mean, variance = _parts(draws, _live_weights(draws.target, inside), slice(None))
    names = [f"{risk}_part_{currency}" for currency in design.currencies for risk in ("liquidity", "credit")]
    shape = (*mean.shape[:2], -1)
    pieces.append(
        tidy(*_normal_band(mean.reshape(shape), variance.reshape(shape), design.options.band), date=dates, name=names)
    )
    readings = pd.concat(pieces, ignore_index=True)[["name", "date", "value", "lower", "upper"]]
    for currency, unquoted in zip(design.currencies, np.isnan(mean[0, :, :, 0]).T, strict=True):
        readings = readings[~((readings["name"] == f"liquidity_{currency}") & readings["date"].isin(dates[unquoted]))]
    return readings.dropna(subset="value").reset_index(drop=True)


def _one_step(draws: FilteredDraws) -> OneStep:
    """A mixture over the coming regime and a few draws, from the last date's factors as one normal for each."""
    target, design, frame = draws.target, draws.target.design, draws.target.frame[draws.target.design.series]
    picks = np.unique(np.linspace(0, len(draws.loadings) - 1, _RANK_DRAWS).astype(int))
    parameters, size = InterbankParameters._make(each[picks] for each in draws.parameters), len(design.factors)
    chance = draws.filtered.probability[picks, :-1] @ parameters.transition / len(picks)  # (draw, date, regime)
    sides = slice(None), np.arange(size), np.minimum(np.arange(len(design.states))[:, None] & design.bit, 1)
    level, slope, precision = (each[sides][:, None] for each in parameters[2:5])  # (draw, 1, regime, factor)
    mean = level + slope * draws.filtered.mean[picks, :-1, None]
    variance = slope**2 * draws.filtered.variance[picks, :-1, None] + 1 / precision
    loadings = draws.loadings[picks].mT[:, None]  # (draw, 1, path, series)
    centre = mean @ loadings[:, :, :size] + target.paths[size:, 1:].T[:, None] @ loadings[:, :, size:]
    sd = np.sqrt(variance @ loadings[:, :, :size] ** 2 + 1 / parameters.noise_precision[:, None, None])
    scores = np.nan_to_num(frame.to_numpy()[1:, None] - centre) / sd
    errors = normal_rank(scores, np.log(chance)[..., None], axis=(0, 2))
    return OneStep.of(frame.iloc[1:], (chance[..., None] * centre).sum(axis=(0, 2)), errors)


def summarise_filter(draws: FilteredDraws) -> Update:
    design, dates, filtered = draws.target.design, draws.target.frame.index, draws.filtered
    band = design.options.band
    outputs = {
        "filtered_factor": tidy(
            *_normal_band(filtered.mean, filtered.variance, band), date=dates, factor=design.factors
        ),
        "latest_split": _latest_split(draws),
    }
    if design.switching:
        bad = np.minimum(filtered.probability @ design.is_bad, 1.0)
        outputs["filtered_state_probability"] = banded(filtered.probability, band, date=dates, state=design.states)
        outputs["filtered_bad_probability"] = banded(bad, band, date=dates, risk=design.switching)
    notes = last_date_notes(draws.target.frame, design)
    return Update(_readings(draws, outputs), outputs, notes, one_step=_one_step(draws))


def latest(fitted: Fit, table: pd.DataFrame) -> dict[str, float]:
    """The means of `_readings` at the last date that has each."""
    draws = filter_draws(fitted, table)
    design, filtered = draws.target.design, draws.filtered
    values = dict(zip(design.factors, filtered.mean[:, -1].mean(axis=0), strict=True))
    bad = np.minimum(filtered.probability[:, -1] @ design.is_bad, 1.0).mean(axis=0)
    values |= {f"bad_{risk}_probability": chance for risk, chance in zip(design.switching, bad, strict=False)}
    inside = np.array([[name.currency == currency for name in design.names] for currency in design.currencies])
    weights = _live_weights(draws.target, inside)
    for place, currency in enumerate(design.currencies):
        for last in np.flatnonzero(~np.isnan(weights[:, place, 0]))[-1:]:
            liquidity, credit = _parts(draws, weights, slice(last, last + 1))[0][:, 0, place].mean(axis=0)
            own = filtered.mean[:, last, CREDIT + 1 + place].mean()
            values |= {
                f"liquidity_part_{currency}": liquidity,
                f"credit_part_{currency}": credit,
                f"liquidity_{currency}": own,
            }
    return values


def update(fitted: Fit, table: pd.DataFrame) -> Update:
    draws = filter_draws(fitted, table)
    updated, frame = summarise_filter(draws), draws.target.frame
    suspects = suspect_quotes(frame.tail(10 * RECENT_DATES), draws.target.design)
    updated.notes += suspect_notes(suspects[suspects["date"].isin(frame.index[-RECENT_DATES:])])
    updated.caveats += credit_beside_the_headline(draws.target.design, updated.readings)
    updated.caveats += [str(each) for each in fitted.state.get("caveats", ())]
    return updated
