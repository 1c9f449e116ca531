"""Requests and replies about monitors, their readings and their alerts."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, StringConstraints, computed_field

from estimation.attribution import OTHER_SERIES, Cause
from estimation.inputs.frequency import Frequency
from estimation.market.spans import Span
from estimation.market.stress import State
from estimation.notation import Notation
from estimation.registry import FIRST_LOOK, get_model
from estimation.result import Status
from service.monitors.schedules import PRESETS
from service.runs.views import RemedyView
from service.views import Id, Name, Notes, Paging, Relabel, Request, View

Schedule = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200),
    Field(description=f"One of {', '.join(PRESETS)}, or a cron expression of five fields."),
]
Timezone = Annotated[str, Field(max_length=100, description="An IANA name, such as Europe/Paris.")]
StaleDays = Annotated[int, Field(ge=0, le=36_500, description="Null: by each series' frequency. 0: never stale.")]
KeptRuns = Annotated[int, Field(ge=1, le=10_000, description="Older refits are deleted. Readings never are.")]
Origin = Literal["live", "replay"]
AlertKind = Literal[
    "rule", "stale_data", "failed_refresh", "failed_refit", "poor_verdict", "held_refit", "held_data", "overdue_refresh"
]
Column = Annotated[str, StringConstraints(min_length=1, max_length=2000)]


class RuleRequest(Request):
    """On a `reading`; on an input `series`, or its spread `over` another; or, with `unusual`, on any input series."""

    reading: Name | None = None
    series: Column | None = None
    over: Column | None = None
    condition: Literal["above", "below", "changed_by", "unusual"]
    threshold: float = Field(
        description="A reading's is in its unit, and a probability runs from 0 to 1. An input spread's is in basis "
        "points, and a yield's in percent. For unusual, it is in standard deviations."
    )
    periods: int = Field(1, ge=1, le=260, description="In a row; for changed_by and unusual, the span of the change.")
    clears_at: float | None = Field(None, description="The alert lasts until it is back here. Null: at the threshold.")
    clears_after: int = Field(1, ge=1, le=260, description="The periods in a row for which it must be back.")


class Firing(View):
    date: dt.date
    cleared_on: dt.date | None
    message: str


class RulePreview(View):
    """By today's history, which may differ from what was published at the time."""

    description: str
    summary: str
    times: int
    firings: list[Firing] = Field(description="The latest twenty, newest first.")


class WithdrawalRequest(Request):
    start: dt.date
    end: dt.date | None = Field(None, description="If left out, only the readings dated `start`.")
    name: Name | None = Field(None, description="If left out, every reading of those dates.")
    reason: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]


class Withdrawal(View):
    readings: int
    alerts: int = Field(description="Those for which a correction is sent.")


class MonitorSettings(Request):
    name: Name | None = None
    notes: Notes = ""
    schedule: Schedule | None = "weekdays"
    refit_schedule: Schedule | None = "monthly"
    timezone: Timezone = "UTC"
    stale_after_days: StaleDays | None = None
    keep_runs: KeptRuns = 12
    rules: list[RuleRequest] | None = Field(
        None, max_length=50, description="If left out, the monitor starts with its model's default rules."
    )


class MonitorRequest(MonitorSettings):
    run_id: Id


class StartRequest(MonitorSettings):
    dataset_id: Id
    model: str = FIRST_LOOK
    options: dict[str, Any] = Field({}, description="See the model's options at /models. The rest is proposed.")


class MonitorChange(Relabel):
    """What is left out stays as it is. Null switches a schedule off."""

    paused: bool | None = None
    schedule: Schedule | None = None
    refit_schedule: Schedule | None = None
    timezone: Timezone | None = None
    stale_after_days: StaleDays | None = None
    keep_runs: KeptRuns | None = None


class ReplayRequest(Request):
    start: dt.date = Field(description="The first estimate uses the data up to the end of this month.")
    end: dt.date | None = None
    refit_months: int = Field(12, ge=1, le=1200, description="Months between estimates.")


class ScheduleRequest(BaseModel):
    schedule: Schedule
    timezone: Timezone = "UTC"


class ScheduleView(View):
    description: str
    next_times: list[dt.datetime]


class RuleView(View):
    id: int
    reading: str = Field(description="Empty in a rule on input series.")
    series: str | None
    over: str | None
    condition: str
    threshold: float
    periods: int
    clears_at: float | None
    clears_after: int | None
    description: str
    clearing: str = Field(description="When its alert clears, in words.")

    @property
    def is_level(self) -> bool:
        return self.condition in ("above", "below")


class Described(View):
    name: str
    title: str
    unit: str


class PartView(View):
    cause: Cause
    series: str | None = Field(
        description="Null among new observations: the move had every series stood still. "
        f"In a large panel the smaller movers are taken together, as {OTHER_SERIES}; market-stress names them all."
    )
    value: float


class SpanChange(View):
    span: Span
    date: dt.date = Field(description="At the start of the span.")
    value: float = Field(description="At that date, as revised today.")
    change: float


class Current(Described):
    """A reading as it stands, and as it last stood at the date before."""

    date: dt.date
    value: float
    lower: float | None
    upper: float | None
    band: float | None = Field(None, description="The probability between `lower` and `upper`.")
    previous_date: dt.date | None
    previous_value: float | None
    change: float | None
    changes: list[SpanChange] = Field([], description="Over fixed spans, whenever the data arrived.")
    standing: str = Field("", description="Where it stands in its own history.")
    series: str | None = Field(None, description="The series that the reading is about, if it names one.")
    withdrawn: str | None = Field(None, description="The reason, if it was withdrawn and has not been corrected.")


class Explained(Current):
    parts: list[PartView] = Field(description="They add up to `change`.")


class SeriesMove(View):
    series: str
    over: str | None
    unit: str = Field(description="Of the level: bp for a spread, percent for a yield.")
    date: dt.date
    level: float
    span: Span = Field(description="The one that `company` speaks of.")
    changes_bp: dict[Span, float | None]
    ranks: dict[Span, float | None] = Field(description="The share of earlier changes that were smaller.")
    company: str = Field(description="Whether it moved with the market or alone; empty if that cannot be said.")


class MarketView(View):
    """What a monitor's input series did. It owes nothing to the model's estimate."""

    date: dt.date
    frequency: Frequency
    span: Span = Field(description="Of `change_bp` and of the sharp moves.")
    sentences: list[str]
    other_moves: list[str] = Field(description="A sentence on any large move that `sentences` do not name.")
    stress: float | None = Field(description="The index of its spreads; null without spreads, or under a year of them.")
    state: State | None
    since: dt.date | None = Field(description="The start of the episode, or of the state.")
    subject: str | None = Field(description="What `spread_bp` is.")
    spread_bp: float | None
    change_bp: float | None
    widening_sharply: int = Field(description="The number of spreads that are; without spreads, of yields rising.")
    narrowing_sharply: int
    moves: list[SeriesMove] = Field(description="The largest. The board has all.")
    book: list[str] = Field([], description="Sentences on what it did to a portfolio's positions, and on their risk.")

    @property
    def text(self) -> str:
        return " ".join([*self.sentences, *self.other_moves])

    @property
    def _is_sharp(self) -> bool:
        return bool(self.widening_sharply or (self.narrowing_sharply and self.subject is None))

    @computed_field(description="The state, or elevated where a calm market has sharp moves.")  # type: ignore[prop-decorator]
    @property
    def tone(self) -> State | None:
        return "elevated" if self._is_sharp and self.state in (None, "calm") else self.state

    @computed_field(description="The tone, as a card says it.")  # type: ignore[prop-decorator]
    @property
    def words(self) -> str:
        if self.tone != self.state:
            return "Sharp widening" if self.subject else "Large moves in yields"
        if self.state is None:
            return "Too little history to rank" if self.subject else "Ordinary moves"
        return "Calm" if self.state == "calm" else f"{self.state.capitalize()} stress"


class JobView(View):
    id: int
    kind: str
    status: str
    stage: str | None
    fraction: float | None
    error: str | None


class Judgement(View):
    reasons: list[str] = Field([], description="For the verdict: first the newest data's, then the estimate's.")
    remedies: list[RemedyView] = Field([], description="Changes of options that the monitor's page offers.")
    caveats: list[str] = Field([], description="What must be read with the headline, whatever the verdict.")
    wrong_data: bool = Field(False, description="A quote is almost surely wrong, so the market's figures are too.")


class LimitUse(View):
    reading: str
    title: str
    unit: str
    limit: float
    used: float = Field(description="As a share of the limit; above 1 it is broken.")

    @property
    def words(self) -> str:
        limit = Notation(self.unit).level(self.limit)
        # A limit that holds is never rounded up to 100%, nor a broken one down to it.
        if self.used > 1:
            return f"{self.title} is over its limit, at {max(round(100 * self.used), 101)}% of {limit}"
        return f"{self.title} uses {min(round(100 * self.used), 99 + (self.used == 1))}% of its limit of {limit}"


class MonitorSummary(View):
    id: int
    name: str
    model: str
    dataset_id: int
    dataset_name: str
    simulated: bool
    paused: bool
    run_id: int | None = Field(description="The estimate in force; null until the first has finished.")
    verdict: Status | None = Field(description="Of the latest readings: their estimate, and the newest data.")
    judgement: Judgement | None = Field(description="Null until the first refresh.")
    frequency: Frequency | None
    headline: Current | None
    sparkline: list[float] = Field(description="The headline's last 60 periods, as revised.")
    sparkline_start: dt.date | None
    market: MarketView | None = Field(description="Null until the first refresh.")
    limits: list[LimitUse] = Field([], description="A portfolio's rules on amounts of money, the fullest first.")
    stale: bool
    open_alerts: int
    market_alerts: int = Field(description="Those of the open alerts that a rule raised.")
    held_alerts: int = Field(description="Those on data that is held as implausible.")
    overdue: bool = Field(description="Whether a refresh has waited too long for a worker.")
    trouble: str | None = Field(description="Why its last refresh or estimate failed, if it did.")
    published_at: dt.datetime | None
    checked_at: dt.datetime | None
    next_refresh_at: dt.datetime | None

    def notation(self, reading: Described) -> Notation:
        return get_model(self.model).notation(reading.unit)


class MonitorView(MonitorSummary):
    notes: str
    created_by: str
    created_at: dt.datetime
    options: dict[str, Any] = Field(description="Of every refit.")
    schedule: str | None
    refit_schedule: str | None
    timezone: str
    next_refreshes: list[dt.datetime]
    next_refits: list[dt.datetime]
    stale_after_days: int | None
    keep_runs: int
    published_run_id: int | None
    published_version: int | None
    awaited_run_id: int | None
    held_run_id: int | None = Field(description="A refit that waits to be accepted or discarded.")
    described: list[Described] = Field(description="The readings that rules can name.")
    latest: list[Explained]
    remarks: list[str]
    rules: list[RuleView]
    jobs: list[JobView] = Field(description="Queued or running.")
    replay: JobView | None = Field(description="The latest, for a week after it has ended.")

    def thresholds(self, reading: str) -> list[float]:
        return [rule.threshold for rule in self.rules if rule.reading == reading and rule.is_level]


class ReadingFilter(BaseModel):
    name: Name | None = None
    origin: Origin | None = None
    start: dt.date | None = None
    end: dt.date | None = None


class ReadingSearch(ReadingFilter, Paging):
    pass


class PublishedView(View):
    date: dt.date
    name: str
    origin: Origin
    unit: str
    value: float
    lower: float | None
    upper: float | None
    verdict: Status
    published_at: dt.datetime
    dataset_version: int
    run_id: int | None = Field(description="The run may since have been pruned.")
    withdrawn_at: dt.datetime | None
    withdrawn_by: str | None
    withdrawal_reason: str | None


class MoveSearch(Paging):
    name: Name | None = None


class MoveView(View):
    name: str
    published_at: dt.datetime
    dataset_version: int
    run_id: int
    previous_date: dt.date
    previous_value: float
    date: dt.date
    value: float
    parts: list[PartView] = Field(description="They add up to `value` less `previous_value`.")


class AlertSearch(Paging):
    monitor_id: Id | None = None
    open: bool | None = None
    market: bool | None = Field(None, description="True: those that a rule raised. False: housekeeping.")


class AlertView(View):
    id: int
    monitor_id: int
    monitor_name: str
    kind: AlertKind
    message: str
    date: dt.date | None = Field(description="Of the reading that met the rule.")
    value: float | None
    escalated_on: dt.date | None = Field(description="Of the worst reading that it has told of, if later.")
    correction: str | None = Field(description="What was sent when the readings behind it were withdrawn.")
    fired_at: dt.datetime
    resolved_at: dt.datetime | None
    acknowledged_at: dt.datetime | None
    acknowledged_by: str | None
