"""The board of a model's input series at their last date, and the state of the market that they show."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.inputs.frequency import Frequency, frequency_of
from estimation.market.moves import LEAST_SHARP_BP, SHARP, Moves
from estimation.market.spans import RHYTHMS, SPAN_DAYS, Span, rows_before
from estimation.market.stress import Stress, mean_of
from estimation.market.watched import Watched
from estimation.notation import BP, PERCENT

UNUSUAL_RANK = 0.9
_LARGE_BP_A_DAY = 7  # about 15 bp a week, and 30 a month
SPARKLINE_POINTS = 53
SPARKLINE_DAYS: dict[Frequency, int] = {
    "daily": 365,
    "weekly": 365,
    "monthly": 1096,
    "quarterly": 3653,
    "annual": 10958,
}


@dataclass(frozen=True)
class Survey:
    """`board` has a row a series: `series`, `over`, `unit`, `date`, `current`, `level`, `score`, `sparkline` and
    `periods_unchanged`; for each span `change_SPAN`, `rank_SPAN` and `surprise_SPAN`; and for the two shortest,
    `common_SPAN` and `own_SPAN`.

    Changes are in basis points, except those of a series that is neither a spread nor a yield.
    """

    date: pd.Timestamp
    frequency: Frequency
    board: pd.DataFrame
    stress: Stress | None  # None without spreads
    caveats: tuple[str, ...] = ()  # sentences that must go wherever its summary does

    @property
    def focus(self) -> Span:
        return RHYTHMS[self.frequency].focus

    @property
    def level(self) -> float | None:
        """The stress index today, if the history is long enough to rank."""
        if self.stress is None or self.stress.index.empty or self.stress.index.index[-1] != self.date:
            return None
        return float(self.stress.index.iloc[-1])

    @cached_property
    def priced(self) -> pd.DataFrame:
        """The spreads, or else the yields, that are still quoted. One that is `late` has no move to tell of."""
        rows = self.board[self.board["current"] & (self.board["unit"] == (BP if self.stress else PERCENT))]
        late = rows["date"] < self.date - pd.Timedelta(days=1.3 * SPAN_DAYS[self.focus])  # in calendar days
        moves = rows.filter(regex="^(change|rank|surprise|common|own)_").mask(late, axis=0)
        return rows.assign(late=late, **moves)

    @cached_property
    def sharp(self) -> pd.DataFrame:
        """Those of `priced` that made a sharp move over the span in focus, largest first."""
        rows, span = self.priced, self.focus
        sizes = rows[f"change_{span}"].abs()
        sharp = (rows[f"surprise_{span}"].abs() >= SHARP) & (sizes >= LEAST_SHARP_BP)
        if self.stress is None:  # yields have no score to show a turbulent spell, in which no move is a surprise
            sharp |= (rows[f"rank_{span}"] >= UNUSUAL_RANK) & (sizes >= _LARGE_BP_A_DAY * np.sqrt(SPAN_DAYS[span]))
        return rows[sharp].sort_values(f"change_{span}", key=lambda changes: -changes.abs(), kind="stable")

    def average_change(self, span: Span) -> tuple[float, float]:
        """The mean and the median change of the spreads that are quoted at both ends, so that no newcomer moves it."""
        assert self.stress is not None
        spreads = self.stress.carried(self.stress.spreads.tail(2 * self.stress.rhythm.year + self.stress.carry))
        start = rows_before(spreads.index, span, self.frequency)[-1]
        changes = (spreads.iloc[[-1]] - spreads.iloc[start]) if start >= 0 else spreads.iloc[[-1]] * np.nan
        known = changes.iloc[0].dropna()
        return float(mean_of(changes, self.stress.weights).iloc[0]), float(known.median()) if len(known) else np.nan


def sparklines(levels: pd.DataFrame, frequency: Frequency) -> list[list[float]]:
    """Each series' recent past, thinned, with NaN where it has no quote."""
    recent = levels[levels.index >= levels.index[-1] - pd.Timedelta(days=SPARKLINE_DAYS[frequency])]
    rows = np.unique(np.linspace(0, len(recent) - 1, SPARKLINE_POINTS).round().astype(int))
    return recent.ffill(limit=RHYTHMS[frequency].carry).iloc[rows].T.to_numpy().tolist()


def _rows(moves: Moves, unit: str) -> pd.DataFrame:
    levels, last, scale = moves.levels, moves.last_rows, 100 if unit == PERCENT else 1
    columns = {
        "series": levels.columns,
        "unit": unit,
        "date": levels.index[last],
        "current": last >= len(levels) - 1 - moves.rhythm.carry,
        "level": levels.to_numpy()[last, np.arange(len(last))],
        "periods_unchanged": moves.periods_unchanged(),
        "sparkline": sparklines(levels, moves.frequency),
    }
    for place, span in enumerate(moves.rhythm.spans):
        change, rank, surprise, common = moves.latest(span).to_numpy().T
        columns |= {f"change_{span}": scale * change, f"rank_{span}": rank, f"surprise_{span}": surprise}
        if place < 2 and unit:
            columns |= {f"common_{span}": scale * common, f"own_{span}": scale * (change - common)}
    return pd.DataFrame(columns).dropna(subset="level")


def survey(watched: Watched, moves: Moves | None = None, stress: Stress | None = None) -> Survey:
    """`moves` and `stress` are those of the spreads, where the caller has them already."""
    spreads, yields = moves.levels if moves else watched.spreads_bp(), watched.yields()
    dates = (yields if spreads.empty else spreads).index
    frequency = moves.frequency if moves else frequency_of(dates)
    blocks = []
    if not spreads.empty:
        stress = stress or Stress(spreads, frequency)
        rows = _rows(moves or Moves(spreads, frequency), BP)
        blocks.append(rows.assign(score=rows["series"].map(stress.scores.iloc[-1])))
    if not yields.empty:
        blocks.append(_rows(Moves(yields, frequency), PERCENT))
    for _, column in watched.others.items():
        if len(quoted := column.dropna()):
            blocks.append(_rows(Moves(quoted.to_frame(), frequency_of(quoted.index)), ""))
    board = pd.concat(blocks, ignore_index=True)
    board.insert(1, "over", [watched.spreads.get(name) or "" for name in board["series"]])
    return Survey(dates[-1], frequency, board if "score" in board else board.assign(score=np.nan), stress)
