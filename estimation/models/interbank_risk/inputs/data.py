"""From a table and options to the series as modelled: roles, units, anchors, and every check of the input."""

import pandas as pd

from estimation.errors import InputError
from estimation.inputs.frequency import on_calendar
from estimation.inputs.maturities import maturity_label
from estimation.inputs.table import listed
from estimation.inputs.units import TO_PERCENT
from estimation.market.watched import Watched, in_percent
from estimation.models.interbank_risk.inputs.names import NO_CURRENCY, NO_TERM, Name, read_name, role_of, years
from estimation.models.interbank_risk.options import InterbankOptions

LEAST_DATES = 40
LEAST_VALUES = 20
LEAST_ANCHOR_COVERAGE = 0.5
# Typical sizes in percent. A typical size of 3 to 7 with no OIS may be a rate in percent or a spread in basis points.
RATE_RANGE, OVER_OIS_RANGE, SPREAD_RANGE, CDS_RANGE = (0.3, 20.0), (0.03, 2.9), (0.07, 2.9), (0.1, 9.9)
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


def over_ois(table: pd.DataFrame, options: InterbankOptions) -> pd.DataFrame:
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
        over_ois(table, options) * TO_PERCENT[options.unit],
        table[options.cds] * TO_PERCENT[options.cds_unit],
        table[regressors_of(options)],
    ]
    frame = on_calendar(pd.concat(parts, axis=1), options.frequency, "last").copy()
    for series, regressors in ((options.spreads, options.spread_regressors), (options.cds, options.cds_regressors)):
        if regressors:
            frame.loc[frame[regressors].isna().any(axis=1), series] = float("nan")
    return frame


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
