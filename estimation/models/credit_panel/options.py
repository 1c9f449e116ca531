"""The options of the credit panel."""

import datetime as dt
from typing import Any, Literal

from estimation.inputs.frequency import Frequency
from estimation.inputs.units import Unit
from estimation.options import SamplerOptions, option


def _advanced(default: Any, title: str, description: str, **limits: Any) -> Any:
    return option(default, title, description, advanced=True, **limits)


class CreditPanelOptions(SamplerOptions):
    spreads: list[str] | None = option(
        None,
        "Spreads",
        "Spread levels named region_market. Their order counts: a shock to one moves later ones on the same day.",
        widget="columns",
    )
    global_factors: list[str] | None = option(
        None, "Global factors", "Levels of outside drivers, such as the VIX, in any unit.", widget="columns"
    )
    unit: Unit | None = option(None, "Unit of the spreads", "Results are converted from it.")
    specification: Literal["M1", "M2", "M3", "M4", "M5", "M6", "M7", "M8", "compare"] = option(
        "M7",
        "Specification",
        "M7 has common and regional factors, and each market reacts to global factors in its own way. "
        "'compare' weighs all eight against the data and reports on the winner; it takes several times as long.",
    )

    regions: dict[str, str] | None = _advanced(None, "Regions", "column:region, where a name does not tell it.")
    markets: dict[str, str] | None = _advanced(None, "Markets", "column:market, where a name does not tell it.")
    frequency: Frequency | None = _advanced(None, "Frequency", "A lower one uses the last quote of each period.")
    correlates: list[str] | None = _advanced(
        None, "Columns to correlate", "Their monthly changes are set against the indicators.", widget="columns"
    )
    lags: int = _advanced(1, "Lags of the spreads", "How many past changes each factor adds up.", ge=1, le=20)
    global_lags: int = _advanced(1, "Lags of the global factors", "How many past changes each adds up.", ge=1, le=20)
    training: int = _advanced(71, "Training rows", "The first changes set the priors; results start after them.", ge=20)
    window: int = _advanced(21, "Reading window", "The readings add up this many dates.", ge=1, le=1000)
    horizon: int = _advanced(10, "Horizon", "Dates ahead, for forecasts, responses and spillovers.", ge=1, le=60)
    response_dates: list[dt.date] = _advanced(
        [], "Dates of responses", "Responses and spillovers are stored for these and the last date.", max_length=24
    )

    drift_prior_share: float = _advanced(
        0.01, "Drift of the loadings", "Prior variance of a step, as a share of the training variance.", ge=1e-8, le=10
    )
    drift_prior_freedom: float | None = _advanced(
        None, "Weight of the drift prior", "Degrees of freedom. Empty: the number of training rows.", ge=3, le=1e6
    )
    first_loading_inflation: float = _advanced(
        4.0, "Doubt about the first loadings", "Their prior variance over the training variance.", ge=1e-4, le=1e4
    )
    volatility_prior_variance: float = _advanced(
        0.01, "Drift of the volatilities", "Prior variance of a step of a log variance.", ge=1e-6, le=10
    )
    volatility_prior_freedom: float = _advanced(5.0, "Weight of that prior", "Degrees of freedom.", ge=1, le=1e6)
    first_volatility_variance: float = _advanced(
        10.0, "Doubt about the first volatilities", "Prior variance of each first log variance.", ge=0.01, le=1000
    )
    rotation_prior_variance: float = _advanced(
        10_000.0, "Doubt about same-day links", "Prior variance of each free element of A.", ge=1e-6, le=1e8
    )
    factorisation_prior_scale: float | None = _advanced(
        None,
        "Size of the factorisation error",
        "Its variance's prior scale in M3, M4, M6 and M8. Empty: from autoregressions on the training rows.",
        ge=1e-8,
        le=1e4,
    )
    factorisation_prior_freedom: float = _advanced(
        1.0, "Weight of the factorisation prior", "Degrees of freedom.", ge=0.1, le=1e6
    )
    variance_floor: float = _advanced(
        0.003,
        "Variance floor",
        "Added to squared shocks, as a share of the median squared change, so that unchanged quotes do no harm.",
        ge=1e-8,
        le=1,
    )
    longest_unchanged: int = _advanced(
        4,
        "Unchanged quotes that count",
        "Later ones in a row are stale: they say nothing of the spread's volatility.",
        ge=1,
        le=10**6,
    )
    pilot_sweeps: int = _advanced(
        400, "Pilot sweeps", "For each specification, to shape the jumps of a comparison.", ge=40, le=10**6
    )
    warmup: int = _advanced(300, "Warm-up sweeps", "Discarded at the start of each chain.", ge=0, le=10**7)
    max_sweeps: int = _advanced(12_000, "Sweep budget", "A chain stops here, converged or not.", ge=20, le=10**8)
