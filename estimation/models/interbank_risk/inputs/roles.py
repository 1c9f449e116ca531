"""Proposing the part that each column plays, from its name and values."""

import contextlib
from typing import Any

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import frequency_of
from estimation.inputs.table import require_columns
from estimation.inputs.units import Unit, guess_unit, settle_unit, typical_size
from estimation.models.interbank_risk.inputs.data import (
    CDS_RANGE,
    OVER_OIS_RANGE,
    RATE_RANGE,
    ROLES,
    SPREAD_RANGE,
    columns,
    over_ois,
    read_as,
)
from estimation.models.interbank_risk.inputs.names import role_of
from estimation.models.interbank_risk.options import InterbankOptions

_QUIET_CDS_BP = (5.0, 10.0)


def proposed_roles(table: pd.DataFrame, options: InterbankOptions) -> dict[str, Any]:
    taken = set(columns(options))
    free = {column: role_of(read_as(column, options)) for column in table.columns if column not in taken}
    roles = {role: getattr(options, role) for role in ROLES}
    return {
        role: [column for column, own in free.items() if own == role] if chosen is None else chosen
        for role, chosen in roles.items()
    }


def proposed_unit(table: pd.DataFrame, options: InterbankOptions) -> Unit:
    chosen = options.unit or options.known.unit([*(options.spreads or ()), *(options.ois or ())])
    if options.ois:
        # The level of rates tells the unit best, unless rates are near zero.
        by_spread = guess_unit(over_ois(table, options), OVER_OIS_RANGE)
        by_level = guess_unit(table[options.spreads], RATE_RANGE)
        chosen = chosen or (by_level if by_level == "percent" else by_spread or by_level)
    return settle_unit(over_ois(table, options), chosen, SPREAD_RANGE, "the spreads", "unit")


def _quiet_cds(cds: pd.DataFrame) -> Unit | None:
    """Before 2007 banks' CDS stood at 5 to 10 basis points, which would pass for percent."""
    return "bp" if _QUIET_CDS_BP[0] <= typical_size(cds) <= _QUIET_CDS_BP[1] else None


def proposed_cds_unit(table: pd.DataFrame, options: InterbankOptions) -> Unit:
    return settle_unit(
        table[options.cds],
        options.cds_unit or options.known.unit(options.cds or ()) or _quiet_cds(table[options.cds]),
        CDS_RANGE,
        "the CDS",
        "cds_unit",
    )


def propose(table: pd.DataFrame, options: InterbankOptions) -> dict[str, Any]:
    """The anchors are left open, so that they follow the anchor term when a form changes it."""
    proposal = proposed_roles(table, options) | {"frequency": options.frequency or frequency_of(table.index)}
    options = options.model_copy(update=proposal)
    for name, settle in (("unit", proposed_unit), ("cds_unit", proposed_cds_unit)):
        with contextlib.suppress(InputError):
            require_columns(table, columns(options))
            proposal[name] = settle(table, options)
    return proposal
