"""Smoothed paths, parts and shares, each computed draw by draw."""

import numpy as np
import pandas as pd

from estimation.inference.summaries import banded, mean_and_band
from estimation.models.interbank_risk.inference.sampler import SIDES, InterbankTarget
from estimation.models.interbank_risk.inference.shares import COMPONENTS, PARTS, Snapshots
from estimation.models.interbank_risk.inputs.names import cds_bank, years
from estimation.models.interbank_risk.maths.structure import CREDIT
from estimation.progress import Progress
from estimation.result import tidy


def _decomposition(target: InterbankTarget, snapshots: Snapshots, progress: Progress) -> pd.DataFrame:
    design, frame, factors = target.design, target.frame, snapshots["factors"]
    size, with_regressors = len(design.factors), bool(design.options.spread_regressors)
    components = [*PARTS[: 2 + with_regressors], "noise"]
    regressors = target.paths[size:].astype(np.float32)
    summary = np.empty((3, len(design.spreads), len(components), len(frame)))
    for series, own in enumerate(design.liquidity_of):
        progress("Splitting the spreads", series / len(design.spreads))
        loadings = snapshots["coefficients"][:, design.slot[series]].astype(np.float32)
        parts = [loadings[:, [factor]] * factors[:, factor] for factor in (own, CREDIT)]
        if with_regressors:
            parts.append(loadings[:, size:] @ regressors)
        parts.append(frame.iloc[:, series].to_numpy(np.float32) - sum(parts))
        for component, part in enumerate(parts):
            summary[:, series, component] = mean_and_band(part, design.options.band)
    return tidy(*summary, series=design.spreads, component=components, date=frame.index)


def _by_bank(target: InterbankTarget, snapshots: Snapshots, shares: np.ndarray) -> dict[str, pd.DataFrame]:
    design, band = target.design, target.design.options.band
    spreads = np.arange(len(design.spreads))
    terms, weights = design.term_averages()
    keys = pd.DataFrame(
        {
            "series": design.spreads,
            "bank": [name.bank for name in design.names],
            "term": np.array(terms)[weights.argmax(axis=0)],
        }
    ).iloc[np.argsort(weights.argmax(axis=0), kind="stable")]
    loadings = snapshots["coefficients"][:, design.slot]
    both = np.stack([loadings[:, spreads, design.liquidity_of], loadings[:, spreads, CREDIT]], axis=-1)
    by_series = banded(shares, band, series=design.spreads, component=COMPONENTS)

    # A credit loading is shared across currencies, so one series of each bank and term stands for it.
    standing = {(name.bank, name.term): series for series, name in enumerate(design.names)}
    standing = dict(sorted(standing.items(), key=lambda item: years(item[0][1])))
    banks = [cds_bank(design.options.read_as.get(column, column)) for column in design.cds]
    for series, (column, bank) in enumerate(zip(design.cds, banks, strict=True), len(spreads)):
        standing[bank if banks.count(bank) == 1 else column, "cds"] = series
    value, lower, upper = mean_and_band(loadings[:, list(standing.values()), CREDIT], band)
    return {
        "variance_share": by_series,
        "variance_share_by_bank": keys.merge(by_series),
        "variance_share_by_term": banded(weights @ shares, band, term=terms, component=COMPONENTS),
        "loading": keys.merge(banded(both, band, series=design.spreads, risk=PARTS[:2])),
        "credit_loading": pd.DataFrame(list(standing), columns=["bank", "term"]).assign(
            value=value, lower=lower, upper=upper
        ),
    }


def _responses(target: InterbankTarget, snapshots: Snapshots) -> pd.DataFrame:
    design = target.design
    horizons = np.arange(design.options.response_horizon + 1)
    responses = snapshots["persistence"][..., None] ** horizons / np.sqrt(snapshots["shock_precision"][..., None])
    return banded(responses, design.options.band, factor=design.factors, regime=SIDES, horizon=horizons)


def smoothed_outputs(
    target: InterbankTarget, snapshots: Snapshots, shares: np.ndarray, visits: np.ndarray, progress: Progress
) -> dict[str, pd.DataFrame]:
    design, frame, band = target.design, target.frame, target.design.options.band
    outputs = {
        "observed": tidy(frame[design.series].to_numpy(), date=frame.index, series=design.series),
        "factor": banded(snapshots["factors"].mT, band, date=frame.index, factor=design.factors),
        "decomposition": _decomposition(target, snapshots, progress),
        "factor_response": _responses(target, snapshots),
        **_by_bank(target, snapshots, shares),
    }
    if design.switching:
        sweeps = visits.sum(axis=1, keepdims=True)
        outputs["state_probability"] = tidy(visits / sweeps, date=frame.index, state=design.states)
        outputs["bad_probability"] = tidy(visits @ design.is_bad / sweeps, date=frame.index, risk=design.switching)
        outputs["transition"] = banded(snapshots["transition"], band, from_state=design.states, to_state=design.states)
    return outputs
