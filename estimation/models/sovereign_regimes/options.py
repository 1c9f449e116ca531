"""What can be set in the sovereign-regimes model."""

from typing import Literal

from estimation.inputs.units import Unit
from estimation.options import Options, option

ModelledFrequency = Literal["daily", "weekly", "monthly", "quarterly"]


class SovereignOptions(Options):
    benchmark: str | None = option(
        None, "Benchmark", "The yield subtracted from the others. Empty if the columns are spreads.", widget="column"
    )
    series: list[str] | None = option(
        None, "Countries", "The columns to model, at least two. Empty: all but the benchmark.", widget="columns"
    )
    quoted_as: Literal["yields", "spreads"] | None = option(
        None, "The columns are", "Yields need a benchmark. Spreads are used as they stand."
    )
    unit: Unit | None = option(None, "Unit", "Of the columns. Results are in percentage points whatever it is.")
    frequency: ModelledFrequency | None = option(
        None, "Frequency", "Finer data is averaged to it. The model was designed for monthly averages."
    )
    estimator: Literal["ordered", "free"] = option(
        "ordered",
        "Estimator",
        "Ordered: no loading is lower in crisis, and regimes tend to last. Free: the paper's maximum likelihood.",
        advanced=True,
    )
    horizon: int = option(
        12, "Horizon", "Periods of forecast, and of response to a shock.", advanced=True, ge=1, le=260
    )
    starts: int | None = option(
        None,
        "Starts",
        "Maximisations from random points, as the likelihood has many maxima. Empty: 96, down to 24 on large tables.",
        advanced=True,
        ge=1,
        le=20_000,
    )
    refinements: float = option(
        1.0,
        "Refinements a start",
        "Further maximisations, from the best maxima with a part redrawn, as a share of the starts.",
        advanced=True,
        ge=0,
        le=10,
    )
    max_evaluations: int = option(
        3000, "Evaluations a start", "The optimiser stops here, converged or not.", advanced=True, ge=10, le=100_000
    )
    tolerance: float = option(
        1e-4, "Tolerance", "The optimiser ends when its steps gain less log-likelihood.", advanced=True, ge=1e-9, le=0.1
    )
    least_loading: float = option(
        1e-4,
        "Least own loading",
        "In percentage points. Without a floor the likelihood is unbounded.",
        advanced=True,
        ge=1e-6,
        le=0.1,
    )
    material_ratio: float = option(
        2.0,
        "Least crisis-to-calm ratio",
        "The verdict warns unless spreads move this many times as much in crisis as in calm.",
        advanced=True,
        ge=1,
        le=100,
    )
    material_move: float = option(
        0.05,
        "Least move in a crisis",
        "The verdict warns unless spreads typically move this many percentage points a month in crisis.",
        advanced=True,
        ge=0,
        le=10,
    )
    bootstrap: int = option(
        0,
        "Bootstrap samples",
        "For a valid p-value of the test against one regime; 99 is usual. 0 skips it.",
        advanced=True,
        ge=0,
        le=9999,
    )
    bootstrap_starts: int = option(
        6, "Starts a bootstrap sample", "Starts for each sample's two-regime fit.", advanced=True, ge=1, le=1000
    )
