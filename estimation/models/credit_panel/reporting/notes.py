"""What a reader should know about the input."""

import numpy as np
import pandas as pd

from estimation.inputs.table import listed, missing_notes, stale_notes
from estimation.inputs.units import UNIT_WORDS
from estimation.models.credit_panel.inference.priors import LEAST_TRAINING_CHANGES
from estimation.models.credit_panel.inputs.data import LONGEST_HOLIDAY, SpreadPanel
from estimation.models.credit_panel.inputs.roles import training_changes
from estimation.models.credit_panel.options import CreditPanelOptions


def gap_notes(panel: SpreadPanel) -> list[str]:
    notes = missing_notes(panel.levels)
    if notes:
        notes.append("A change across a gap is not used to estimate, but is attributed on the day that quotes resume.")
    for name, column in panel.levels.items():
        last = column.last_valid_index()
        if last is not None and len(column.loc[last:]) - 1 > LONGEST_HOLIDAY:
            notes.append(f"'{name}' ends on {last:%Y-%m-%d}. Later readings leave it out.")
    return notes + stale_notes(panel.levels, LONGEST_HOLIDAY)


def _spike_notes(panel: SpreadPanel) -> list[str]:
    changes = panel.levels[panel.spreads].diff()
    usual = changes.abs().rolling(41, center=True, min_periods=10).quantile(0.75)
    spikes = (changes.abs() > 10 * usual) & (usual > 0) & ((changes + changes.shift(-1)).abs() < 0.3 * changes.abs())
    found = [f"{changes.columns[column]} on {changes.index[row]:%Y-%m-%d}" for row, column in np.argwhere(spikes)]
    return [f"One-day spikes were kept: {listed(found, 6)}. If they are misprints, empty them."] if found else []


def notes(table: pd.DataFrame, panel: SpreadPanel, options: CreditPanelOptions) -> list[str]:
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
    counts = training_changes(panel).count()
    if len(untrained := counts.index[counts < LEAST_TRAINING_CHANGES]):
        found.append(f"Vague priors stand in for what the training stretch lacks: {listed(untrained)}.")
    return found + gap_notes(panel) + _spike_notes(panel)


def doubts(panel: SpreadPanel) -> list[str]:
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
