"""What, beyond the chains' convergence, the reader must know before trusting a fit."""

import numpy as np
import pandas as pd

from estimation.inputs.maturities import maturity_words
from estimation.models.cross_country.inference.labelling import exposure_gaps
from estimation.models.cross_country.inference.names import REGIME_NAMES, has_regimes
from estimation.models.cross_country.inference.rival_modes import RivalMode
from estimation.models.cross_country.inference.sampler import VariantPosterior
from estimation.models.cross_country.inputs.data import countries
from estimation.models.cross_country.maths.curves import OWN_REGIME
from estimation.models.cross_country.options import CrossCountryOptions
from estimation.result import VALUES, Remedy, Verdict

_APART_RHAT = 1.1
_POOR_FIT_BP = 50
_FEW_DATES = 8


def judged(
    verdict: Verdict,
    statistics: dict[str, float],
    outputs: dict[str, pd.DataFrame],
    options: CrossCountryOptions,
    rival_mode: RivalMode | None = None,
    apart: RivalMode | None = None,
) -> Verdict:
    if statistics["max_rhat"] > _APART_RHAT:
        curves = outputs["chain_correlation"].groupby("maturity")["value"].agg(["min", "max"])
        years = (curves["max"] - curves["min"]).idxmax()
        verdict = verdict.worsened(
            "failed",
            "The data allows several answers, as the chains sit in different modes: their latest "
            f"{maturity_words(years)} correlations run from {curves.loc[years, 'min']:.2f} to "
            f"{curves.loc[years, 'max']:.2f}. If more sweeps do not help, read each chain's curve as one possible "
            "answer, or choose a simpler variant.",
        )
    elif rival_mode:
        verdict = verdict.worsened(
            "caution",
            "The correlations are less certain than their bands: another mode fits about as well, and puts the "
            f"average {maturity_words(rival_mode.years)} correlation at {rival_mode.rival:.2f}, not "
            f"{rival_mode.shown:.2f}. The bands cover only the mode shown. Compare runs with other seeds, and rely on "
            "what they agree on.",
        )
    if apart:
        verdict = verdict.worsened(
            "caution",
            "Another run may give other correlations: two independent searches ended in different modes, which put "
            f"the average {maturity_words(apart.years)} correlation at {apart.shown:.2f} (the better fit, shown here) "
            f"and {apart.rival:.2f}. Raise starts and search_rounds.",
            Remedy(
                "Search more widely",
                {
                    "starts": min(max(2 * options.starts, 16), 1000),
                    "search_rounds": min(max(2 * options.search_rounds, 30), 1000),
                },
            ),
        )
    errors = outputs["pricing_error_bp"].set_index("series")["value"]
    if errors.max() > _POOR_FIT_BP:
        verdict = verdict.worsened(
            "caution",
            f"The model prices these curves poorly: '{errors.idxmax()}' is typically off by {errors.max():.0f} basis "
            "points. Check for wrong cells, wrong maturities or another issuer's yields.",
        )
    return verdict


def sample_disagreement(outputs: dict[str, pd.DataFrame]) -> list[str]:
    """A sentence where the model's average correlation and the sample's each lie outside the other's band."""
    if "sample_correlation" not in outputs:
        return []
    model = outputs["correlation"].groupby("maturity")[VALUES].mean()
    model, sample = model.align(outputs["sample_correlation"].set_index("maturity"), join="inner", axis=0)
    near = model["value"].between(sample["lower"], sample["upper"])
    near |= sample["value"].between(model["lower"], model["upper"])
    if (gaps := (sample["value"] - model["value"])[~near]).empty:
        return []
    years = gaps.abs().idxmax()
    return [
        f"The model may {'overstate' if gaps[years] > 0 else 'understate'} the hedge: its {maturity_words(years)} "
        f"correlation averages {model.loc[years, 'value']:.2f}, while that of the yields' changes was "
        f"{sample.loc[years, 'value']:.2f}."
    ]


def regime_notes(estimate: VariantPosterior, options: CrossCountryOptions) -> list[str]:
    if not has_regimes(options):
        return []
    snapshots, notes = estimate.posterior.snapshots, []
    ordered = (exposure_gaps(snapshots["values"], estimate.target) > 0).mean(axis=0)
    for side, country in enumerate(countries(options)):
        high = OWN_REGIME[side, snapshots["regimes"]].mean(axis=0)
        dates = np.array([(1 - high).sum(), high.sum()])
        if dates.min() < _FEW_DATES:
            notes.append(
                f"'{country}' is in its {REGIME_NAMES[dates.argmin()]} regime on about {dates.min():.0f} of "
                f"{len(high)} dates. That marks an episode, not a lasting state, and its parameters lean on the prior."
            )
        if ordered[side] < options.band:
            notes.append(
                f"The regimes of '{country}' differ little in their exposure to the common level: the high one has "
                f"more with a probability of {ordered[side]:.0%}. The parameters show how else they differ."
            )
    return notes


def limit_notes(options: CrossCountryOptions, longest_years: float) -> list[str]:
    notes = ["Correlations are of returns in each bond's own currency, as for a holder who hedges the exchange rate."]
    if has_regimes(options):
        notes.append(
            "Bond prices are a log-linear approximation over future regimes, and the headline correlation leaves out "
            "the variance of price jumps at a change of regime."
        )
    if max(options.maturities) > longest_years:
        notes.append(f"Beyond {longest_years:g} years, correlations are the model's extrapolation.")
    return notes
