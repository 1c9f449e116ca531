"""Shocks typed by series or group, and what the other series would do with them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimation.errors import InputError
from estimation.inputs.table import listed
from estimation.models.portfolio_risk.inputs.matching import Matcher, spelling
from estimation.models.portfolio_risk.maths.book import NO_GROUP, Book

EVERY_SERIES = "all"
# Some thirty days of changes cannot tell apart many series that move alike. Weaker directions are left out.
_LEAST_EIGENVALUE_SHARE = 0.01


def shocked_series(shocks: Mapping[str, float], book: Book, columns: Sequence[str]) -> dict[str, float]:
    """In basis points. A series' own shock overrides its group's, and a group's overrides that of `all`."""
    matcher, held = Matcher(columns), Matcher(list(book.exposures.index))
    members = {group: rows.unique() for group, rows in book.rows.groupby("group")["series"] if group != NO_GROUP}
    groups = {spelling(str(group)): group for group in members}
    own, of_group, of_all = dict[str, float](), dict[str, tuple[str, float]](), dict[str, float]()
    for name, size in shocks.items():
        if name not in columns and spelling(name) in groups:
            for series in members[groups[spelling(name)]]:
                other, earlier = of_group.setdefault(series, (name, size))
                if earlier != size and series not in shocks:
                    raise InputError(
                        f"The groups '{other}' and '{name}' both hold '{series}', and have different shocks. Give that "
                        "series a shock of its own.",
                        "shocks",
                    )
        elif name not in columns and name.lower() == EVERY_SERIES:
            of_all = dict.fromkeys(book.exposures.index, size)
        elif series := matcher.named(name) or held.proposed(name):
            own[series] = size
        else:
            known = listed([*matcher.nearest(name), *members, EVERY_SERIES])
            raise InputError(f"There is no series or group '{name}' to shock. Try: {known}.", "shocks")
    return of_all | {series: size for series, (_, size) in of_group.items()} | own


def following(changes: pd.DataFrame, shocks: pd.Series, decay: float) -> pd.Series:
    """The expected move of every series, given the `shocks` to some of them, s.

    E[d | d[s] = shocks] = C[:, s] C[s, s]^-1 shocks, where C = sum over k of decay^k d[T-k] d[T-k]' and the `changes` d
    are (date, series).
    """
    weighted = changes.fillna(0).mul(np.sqrt(decay) ** np.arange(len(changes))[::-1], axis=0)
    sizes = np.linalg.norm(given := weighted[shocks.index].to_numpy(), axis=0)
    if not sizes.all():
        still = listed(shocks.index[sizes == 0])
        raise InputError(f"Nothing can follow a series that has not moved: {still}. Let the others stay.", "others")
    given = given / sizes
    inverse = np.linalg.pinv(given.T @ given, rtol=_LEAST_EIGENVALUE_SHARE, hermitian=True)
    return weighted.T @ (given @ (inverse @ (shocks.to_numpy() / sizes)))
