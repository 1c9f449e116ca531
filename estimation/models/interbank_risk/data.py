"""From a table and options to the series as modelled: roles, units, anchors, and every check of the input."""

import contextlib
from typing import Any

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import frequency_of, on_calendar
from estimation.inputs.maturities import maturity_label
from estimation.inputs.table import listed, require_columns, require_usable
from estimation.inputs.units import TO_PERCENT, Unit, guess_unit, settle_unit, typical_size
from estimation.market.watched import Watched, in_percent
from estimation.models.interbank_risk.names import NO_CURRENCY, NO_TERM, Name, read_name, role_of, years
from estimation.models.interbank_risk.options import InterbankOptions

LEAST_DATES = 40
LEAST_VALUES = 20
LEAST_ANCHOR_COVERAGE = 0.5
# Typical sizes in percent. A typical size of 3 to 7 with no OIS may be a rate in percent or a spread in basis points.
RATE_RANGE, OVER_OIS_RANGE, SPREAD_RANGE, CDS_RANGE = (0.3, 20.0), (0.03, 2.9), (0.07, 2.9), (0.1, 9.9)
_QUIET_CDS_BP = (5.0, 10.0)
ROLES = ("spreads", "ois", "cds")
REGRESSORS = ("spread_regressors", "cds_regressors")


def read_as(column: str, options: InterbankOptions) -> str:
    """The name that tells its role: the one given, or its own with what its file says of its kind and term."""
    if column in options.read_as:
        return options.read_as[column]
    stated, name = options.known.of(column), column
    if stated.maturity and read_name(column).term == NO_TERM and (months := 12 * stated.maturity) == round(months):
        name = f"{stated.family or column} {maturity_label(stated.maturity)}"
    return f"cds {name}" if stated.kind == "cds" and role_of(name) != "cds" else name


def name_of(column: str, options: InterbankOptions) -> Name:
    return read_name(read_as(column, options))


def regressors_of(options: InterbankOptions) -> list[str]:
    return list(dict.fromkeys([*options.spread_regressors, *options.cds_regressors]))


def columns(options: InterbankOptions) -> list[str]:
    return [*(options.spreads or []), *(options.ois or []), *(options.cds or []), *regressors_of(options)]


def ois_of(column: str, options: InterbankOptions) -> str:
    _, currency, term = name_of(column, options)
    at_term = {each: name.currency for each in options.ois or [] if (name := name_of(each, options)).term == term}
    matches = [each for each, own in at_term.items() if own == currency]
    matches = matches or [each for each, own in at_term.items() if NO_CURRENCY in (own, currency)]
    if len(matches) != 1:
        found = f"several OIS columns ({listed(matches)})" if matches else "no OIS column"
        raise InputError(
            f"'{column}' has {found} of its currency and term. Supply one named ois_<currency>_<term>, or leave "
            f"'{column}' out. If the columns are already spreads, choose no OIS columns.",
            "ois",
        )
    return matches[0]


def _over_ois(table: pd.DataFrame, options: InterbankOptions) -> pd.DataFrame:
    spreads = options.spreads or []
    if not options.ois:
        return table[spreads]
    return table[spreads] - table[[ois_of(column, options) for column in spreads]].to_numpy()


def watched(table: pd.DataFrame, options: InterbankOptions) -> Watched:
    spreads, cds = options.spreads or [], options.cds or []
    rates = [
        in_percent(table, [*spreads, *(options.ois or [])], options.unit),
        in_percent(table, cds, options.cds_unit),
    ]
    bases = {column: ois_of(column, options) if options.ois else None for column in spreads}
    families: dict[str, list[str]] = {}
    for column, base in bases.items():
        _, currency, term = name_of(column, options)
        family = families.setdefault(currency_words(currency, f"{term} spreads".removeprefix("any ")), [])
        family += [name for name in (column, base) if name and name not in family]
    others = table[regressors_of(options)]
    return Watched(pd.concat(rates, axis=1), bases | dict.fromkeys(cds), others, families | {"CDS": cds})


def currency_words(currency: str, words: str) -> str:
    return words if currency == NO_CURRENCY else f"{currency.upper()} {words}"


def leading(options: InterbankOptions) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for column in options.spreads or []:
        spread = currency_words(name_of(column, options).currency, "spread") + " over OIS" * bool(options.ois)
        groups.setdefault(f"the average {spread}", []).append(column)
    return groups | {"the average CDS": options.cds or []}


def essentials(options: InterbankOptions) -> dict[str, list[str]]:
    return {"the spreads": options.spreads or [], "OIS": options.ois or [], "the CDS": options.cds or []}


def modelled(table: pd.DataFrame, options: InterbankOptions) -> pd.DataFrame:
    """Spreads then CDS in percent, then the regressors. A series is missing wherever one of its regressors is."""
    assert options.unit and options.cds_unit and options.frequency
    parts = [
        _over_ois(table, options) * TO_PERCENT[options.unit],
        table[options.cds] * TO_PERCENT[options.cds_unit],
        table[regressors_of(options)],
    ]
    frame = on_calendar(pd.concat(parts, axis=1), options.frequency, "last").copy()
    for series, regressors in ((options.spreads, options.spread_regressors), (options.cds, options.cds_regressors)):
        if regressors:
            frame.loc[frame[regressors].isna().any(axis=1), series] = float("nan")
    return frame


def _roles(table: pd.DataFrame, options: InterbankOptions) -> dict[str, Any]:
    taken = set(columns(options))
    free = {column: role_of(read_as(column, options)) for column in table.columns if column not in taken}
    roles = {role: getattr(options, role) for role in ROLES}
    return {
        role: [column for column, own in free.items() if own == role] if chosen is None else chosen
        for role, chosen in roles.items()
    }


def _unit(table: pd.DataFrame, options: InterbankOptions) -> Unit:
    chosen = options.unit or options.known.unit([*(options.spreads or ()), *(options.ois or ())])
    if options.ois:
        # The level of rates tells the unit best, unless rates are near zero.
        by_spread = guess_unit(_over_ois(table, options), OVER_OIS_RANGE)
        by_level = guess_unit(table[options.spreads], RATE_RANGE)
        chosen = chosen or (by_level if by_level == "percent" else by_spread or by_level)
    return settle_unit(_over_ois(table, options), chosen, SPREAD_RANGE, "the spreads", "unit")


def _quiet_cds(cds: pd.DataFrame) -> Unit | None:
    """Before 2007 banks' CDS stood at 5 to 10 basis points, which would pass for percent."""
    return "bp" if _QUIET_CDS_BP[0] <= typical_size(cds) <= _QUIET_CDS_BP[1] else None


def _cds_unit(table: pd.DataFrame, options: InterbankOptions) -> Unit:
    return settle_unit(
        table[options.cds],
        options.cds_unit or options.known.unit(options.cds or ()) or _quiet_cds(table[options.cds]),
        CDS_RANGE,
        "the CDS",
        "cds_unit",
    )


def coverage(frame: pd.DataFrame) -> pd.Series:
    """The share of the dates with any of these series on which each is quoted."""
    return frame.dropna(how="all").notna().mean()


def anchor_candidates(options: InterbankOptions) -> dict[str, list[str]]:
    """For each currency, its spreads at the anchor term, in the order of the columns."""
    names = {column: name_of(column, options) for column in options.spreads or []}
    candidates = {}
    for currency in dict.fromkeys(name.currency for name in names.values()):
        own = {column: name.term for column, name in names.items() if name.currency == currency}
        terms = sorted(dict.fromkeys(own.values()), key=years)
        term = (options.anchor_term or terms[0]).lower()
        if term not in terms:
            raise InputError(
                f"No {currency.upper()} spread has the term '{term}'. Choose from: {listed(terms)}.", "anchor_term"
            )
        candidates[currency] = [column for column in own if own[column] == term]
    return candidates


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


def propose(table: pd.DataFrame, options: InterbankOptions) -> dict[str, Any]:
    """The anchors are left open, so that they follow the anchor term when a form changes it."""
    proposal = _roles(table, options) | {"frequency": options.frequency or frequency_of(table.index)}
    options = options.model_copy(update=proposal)
    for name, settle in (("unit", _unit), ("cds_unit", _cds_unit)):
        with contextlib.suppress(InputError):
            require_columns(table, columns(options))
            proposal[name] = settle(table, options)
    return proposal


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
    options = options.model_copy(update=_roles(table, options))
    _check_roles(table, options)
    _require_dates(table)
    for role in ("spreads", "cds"):
        require_usable(table[getattr(options, role)], LEAST_VALUES, role)
    frequency = options.frequency or frequency_of(table.index)
    options = options.model_copy(
        update={"unit": _unit(table, options), "cds_unit": _cds_unit(table, options), "frequency": frequency}
    )
    frame = modelled(table, options)
    _check_series(frame, options)
    anchors = _anchors(frame[options.spreads], options)
    return options.model_copy(update={"anchors": anchors, "credit_anchor": _credit_anchor(frame[options.cds], options)})
