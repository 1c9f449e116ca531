"""Completing the options, and every check of the input."""

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import frequency_of
from estimation.inputs.table import listed, require_columns, require_usable
from estimation.inputs.units import typical_size
from estimation.models.interbank_risk.inputs.data import (
    LEAST_ANCHOR_COVERAGE,
    LEAST_DATES,
    LEAST_VALUES,
    REGRESSORS,
    ROLES,
    anchor_candidates,
    coverage,
    modelled,
    name_of,
)
from estimation.models.interbank_risk.inputs.names import Name
from estimation.models.interbank_risk.inputs.roles import proposed_cds_unit, proposed_roles, proposed_unit
from estimation.models.interbank_risk.options import InterbankOptions


def _require_quoted(column: str, share: float, option: str) -> None:
    if not share >= LEAST_ANCHOR_COVERAGE:
        raise InputError(
            f"The anchor '{column}' is mostly empty: it is quoted on {share:.0%} of the dates, and a factor takes its "
            f"meaning from its anchor. Choose a better-quoted series in {option}, or shorten the sample.",
            option,
        )


def _anchors(spreads: pd.DataFrame, options: InterbankOptions) -> list[str]:
    candidates, chosen = anchor_candidates(options), options.anchors or []
    currency_of = {column: name_of(column, options).currency for column in spreads}
    for column in chosen:
        if column not in currency_of:
            raise InputError(f"The anchor '{column}' is not a spread. Choose from: {listed(spreads)}.", "anchors")
        if options.anchor_term and column not in candidates[currency_of[column]]:
            raise InputError(
                f"The anchor '{column}' is not of the term {options.anchor_term}. Clear anchors or anchor_term.",
                "anchors",
            )
    shares = pd.concat(
        coverage(spreads[[column for column in spreads if currency_of[column] == each]]) for each in candidates
    )
    usable = {each: [c for c in own if shares[c] >= LEAST_ANCHOR_COVERAGE] or own for each, own in candidates.items()}
    # One bank for all currencies, if there is one: its credit loading is shared, and is zero in all of them.
    everywhere = set.intersection(*({name_of(column, options).bank for column in own} for own in usable.values()))
    banks = [name_of(column, options).bank for column in [*chosen, *spreads]]
    bank = next((each for each in banks if each in everywhere), None)
    anchors = []
    for currency, own in usable.items():
        given = [column for column in chosen if currency_of[column] == currency]
        if len(given) > 1:
            raise InputError(f"{listed(given)} are anchors of the same currency. Keep one.", "anchors")
        anchors.append([*given, *(column for column in own if name_of(column, options).bank == bank), *own][0])
        _require_quoted(anchors[-1], shares[anchors[-1]], "anchors")
    return anchors


def _credit_anchor(cds: pd.DataFrame, options: InterbankOptions) -> str:
    shares = coverage(cds)
    anchor = options.credit_anchor or str((shares >= LEAST_ANCHOR_COVERAGE).idxmax())
    if anchor not in cds:
        raise InputError(f"The credit anchor '{anchor}' is not a CDS. Choose from: {listed(cds)}.", "credit_anchor")
    _require_quoted(anchor, shares[anchor], "credit_anchor")
    return anchor


def _check_roles(table: pd.DataFrame, options: InterbankOptions) -> None:
    require_columns(table, options.read_as, "read_as")
    role_by_column: dict[str, str] = {}
    for role in (*ROLES, *REGRESSORS):
        require_columns(table, getattr(options, role), role)
        for column in getattr(options, role):
            earlier = role_by_column.get(column)
            if earlier and (earlier, role) != REGRESSORS:
                raise InputError(f"Column '{column}' is chosen twice, in {earlier} and in {role}. Keep one.", role)
            role_by_column[column] = role
    if not options.spreads:
        raise InputError(
            "No column holds a money-market spread or rate. Name them <bank>_<currency>_<term>, such as alder_eur_3m, "
            "or choose them in spreads.",
            "spreads",
        )
    if not options.cds:
        raise InputError(
            "There is no CDS column, and without one credit cannot be identified: nothing tells it from liquidity. "
            "Add at least one bank's CDS, named <bank>_cds, or choose the columns in cds.",
            "cds",
        )
    column_by_name: dict[Name, str] = {}
    for column in options.spreads:
        if (twin := column_by_name.setdefault(name_of(column, options), column)) != column:
            raise InputError(
                f"'{twin}' and '{column}' name the same bank, currency and term. Leave one out, or tell them apart in "
                "read_as.",
                "spreads",
            )


def _require_dates(frame: pd.DataFrame) -> None:
    if len(frame) < LEAST_DATES:
        raise InputError(f"The sample has {len(frame)} dates, and at least {LEAST_DATES} are needed. Lengthen it.")


def _check_series(frame: pd.DataFrame, options: InterbankOptions) -> None:
    _require_dates(frame)
    for role in (*REGRESSORS, "spreads", "cds"):
        require_usable(frame[getattr(options, role)], LEAST_VALUES, role)
    if (
        len(frame[options.spreads].dropna(how="all").index.intersection(frame[options.cds].dropna(how="all").index))
        < LEAST_VALUES
    ):
        raise InputError(
            f"Spreads and CDS are quoted together on fewer than {LEAST_VALUES} dates, so credit cannot be identified. "
            "Supply both for the same dates.",
            "cds",
        )
    for role, unit in (("spreads", "unit"), ("cds", "cds_unit")):
        sizes = frame[getattr(options, role)].apply(typical_size)
        if sizes.max() > 50:
            raise InputError(
                f"'{sizes.idxmax()}' is typically {sizes.max():.0f} percent when read in {getattr(options, unit)}. "
                f"Correct {unit}, or convert the column to the unit of the others.",
                unit,
            )


def resolve(table: pd.DataFrame, options: InterbankOptions) -> InterbankOptions:
    options = options.model_copy(update=proposed_roles(table, options))
    _check_roles(table, options)
    _require_dates(table)
    for role in ("spreads", "cds"):
        require_usable(table[getattr(options, role)], LEAST_VALUES, role)
    frequency = options.frequency or frequency_of(table.index)
    options = options.model_copy(
        update={
            "unit": proposed_unit(table, options),
            "cds_unit": proposed_cds_unit(table, options),
            "frequency": frequency,
        }
    )
    frame = modelled(table, options)
    _check_series(frame, options)
    anchors = _anchors(frame[options.spreads], options)
    return options.model_copy(update={"anchors": anchors, "credit_anchor": _credit_anchor(frame[options.cds], options)})
