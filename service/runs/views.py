"""Requests and replies about runs."""

import datetime as dt
from typing import Any, Literal

from pydantic import Field

from service.views import LARGEST_INTEGER, Id, Name, Request, Search, View

RunStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class RunRequest(Request):
    dataset_id: Id
    model: str
    options: dict[str, Any] = Field({}, description="See the model's options at /models. The rest is proposed.")
    seed: int = Field(0, ge=0, le=LARGEST_INTEGER)
    dataset_version: Id | None = Field(None, description="The latest, if left out.")
    name: Name | None = None
    warm_start_run_id: Id | None = Field(None, description="Start from this run's estimates.")
    same_start_as_run_id: Id | None = Field(None, description="Start where this run started, to reproduce it.")


class Problem(View):
    option: str | None
    message: str


class Role(View):
    title: str
    columns: list[str]


class Plan(View):
    """What a request would do. It can be launched when `problem` is null."""

    options: dict[str, Any] = Field(description="Resolved; or, when there is a problem, as far as can be proposed.")
    roles: list[Role] = Field([], description="How the dataset's columns are assigned.")
    problem: Problem | None = None
    seconds: float | None = None
    megabytes: float | None = None


class RunSearch(Search):
    status: RunStatus | None = None
    model: str | None = Field(None, max_length=100)
    dataset_id: Id | None = None
    monitor_id: Id | None = None


class RemedyView(View):
    label: str
    options: dict[str, Any] = Field(description="Estimate again with these in place of the run's own.")


class VerdictView(View):
    status: Literal["ok", "caution", "failed"]
    reasons: list[str]


class ProgressView(View):
    stage: str
    fraction: float | None
    seconds_left: float | None


class OutputView(View):
    name: str
    title: str
    unit: str
    explanation: str
    keys: list[str]
    path: Literal["filtered", "smoothed"] | None


class ReadingView(View):
    name: str
    title: str
    unit: str
    date: dt.date
    value: float
    lower: float | None
    upper: float | None
    series: str | None = Field(None, description="The series that the reading is about, if it names one.")


class RunSummary(View):
    id: int
    name: str
    model: str
    status: RunStatus
    dataset_id: int
    dataset_name: str
    dataset_version: int
    simulated: bool
    monitor_id: int | None
    created_by: str
    created_at: dt.datetime
    started_at: dt.datetime | None
    finished_at: dt.datetime | None
    progress: ProgressView | None
    error: str | None
    verdict: VerdictView | None
    finding: str | None


class RunView(RunSummary):
    notes: str
    requested: dict[str, Any] = Field(description="The options as they were given.")
    options: dict[str, Any] = Field(description="All options, resolved.")
    seed: int
    warm_started: bool
    engine_version: str | None
    data_digest: str
    attempt: int
    estimated_seconds: float | None
    remedies: list[RemedyView] = Field(description="Changes of options that may answer the verdict's reasons.")
    remarks: list[str] = Field(description="What the model assumed or left out.")
    statistics: dict[str, float]
    readings: list[ReadingView]
    outputs: list[OutputView]


def fields_of(row: dict[str, Any]) -> dict[str, Any]:
    """Nest what the table keeps flat."""
    return row | {
        "progress": row if row["status"] == "running" else None,
        "verdict": {"status": row["verdict"], "reasons": row["reasons"]} if row["verdict"] else None,
        "remedies": row.get("remedies") or [],
    }
